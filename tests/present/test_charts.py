import re
from xml.etree import ElementTree

import numpy as np
import pytest

from geocov.errors import InputError
from geocov.present.shared.charts import Bars, Chart, Series, bars_markup, chart_markup


def paths(*series, **options):
    figure = ElementTree.fromstring(chart_markup(Chart("<b>", "x", "y", series, **options)))
    return [path.get("d") for path in figure.iter("path") if "series" in path.get("class")]


def test_a_line_runs_between_the_corners_and_breaks_at_a_gap():
    (path,) = paths(Series("a", [0, 5, 7, 10], [0, 5, np.nan, 10]))
    assert path == "M58 254h0L290 135M522 16h0"


def test_a_thinned_line_keeps_its_one_peak():
    y = np.zeros(1_000_000)
    y[123_457] = 10
    (path,) = paths(Series("a", np.arange(len(y)), y))
    assert path.count("L") < 6000
    assert " 16L" in path


@pytest.mark.parametrize("values", [[], [np.nan], [3.0], [np.inf, 1e-12]])
def test_data_without_a_range_still_draws(values):
    markup = chart_markup(Chart("t", "x", "y", [Series("a", values, values)], diagonal=True))
    markup += bars_markup(Bars("t", ["a"] * len(values), values))
    assert not re.search(r"nan|inf", markup)


def test_bars_grow_both_ways_from_zero():
    figure = ElementTree.fromstring(bars_markup(Bars("t", ["a", "<b>"], [-1, 3], "dB")))
    (x0, w0), (x1, w1) = [(float(r.get("x")), float(r.get("width"))) for r in figure.iter("rect")]
    assert x0 + w0 == pytest.approx(x1)
    assert w1 / w0 == pytest.approx(3, rel=0.01)
    assert [text.text for text in figure.iter("text")] == ["a", "−1.0 dB", "<b>", "3.0 dB"]


def test_series_of_unequal_length_are_refused():
    with pytest.raises(InputError, match="2 x values and 1 y"):
        paths(Series("a", [1, 2], [1]))
