import math

import pytest

from geocov.read.maps.values import length_m, number


@pytest.mark.parametrize(
    ("text", "expected_m"),
    [
        ("7", 7), ("7 m", 7), ("7M", 7), ("3,5", 3.5), (" 12.5 metres", 12.5), ("~4", 4),
        ("16'3\"", 4.953), ("16′ 3″", 4.953), ("10'", 3.048), ("20 ft", 6.096), ("4;6", 6),
        ("4-6 m", 6), ("-3", -3),
    ],
)  # fmt: skip
def test_lengths(text, expected_m):
    assert length_m(text) == pytest.approx(expected_m)


@pytest.mark.parametrize("text", [None, "", "narrow", "nan", "inf", "3 floors", "1.2.3"])
def test_what_is_no_length(text):
    assert math.isnan(length_m(text))


def test_numbers():
    assert [number(text) for text in ("2", "2;3", "2,5", "-1")] == [2, 3, 2.5, -1]
    assert math.isnan(number("2 m"))
