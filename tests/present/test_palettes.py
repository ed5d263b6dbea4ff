import numpy as np
import pytest

from geocov.present.shared import palettes


def test_a_value_on_a_break_takes_the_colour_below():
    codes = palettes.LEVEL.codes([-200, -100, -99.99, 10, np.nan])
    assert codes.tolist() == [1, 2, 3, 9, 0]
    assert palettes.LEVEL.labels[1] == "−110 to −100 dBm"


def test_shares_are_labelled_as_percentages():
    assert palettes.PROBABILITY.legend[0][1] == "above 95%"
    assert palettes.PROBABILITY.codes(np.float32([0.1])).tolist() == [1]


@pytest.mark.parametrize("name", ["LEVEL", "PATH_LOSS", "SINR", "UNCERTAINTY", "PROBABILITY"])
def test_a_ramp_keeps_its_order_in_grey(name):
    scale = getattr(palettes, name)
    grey = (palettes.rgba_table(scale)[1:, :3] / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]
    assert len(grey) == len(scale.breaks) + 1
    assert abs(np.sign(np.diff(grey)).sum()) == len(scale.breaks)


def test_codes_of_no_class_are_left_out():
    assert palettes.STREET_CLASS.codes([0, 1, 4, 5]).tolist() == [0, 1, 4, 0]
