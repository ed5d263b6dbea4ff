import math

import pytest

from geocov.errors import InputError
from geocov.read.sites import read_sites
from geocov.read.tables.numbers import UNREADABLE, parse_quantity
from geocov.read.tables.units import FREQUENCY, GAIN, LENGTH, POWER


@pytest.mark.parametrize(
    ("cell", "units", "expected"),
    [
        ("−72 dBm", POWER, -72),
        ("20W", POWER, 43.0103),
        ("250 mW", POWER, 23.9794),
        ("10 dBW", POWER, 40),
        ("3,5 GHz", FREQUENCY, 3500),
        ("1\u00a0900", FREQUENCY, 1900),
        ("1.842,5", FREQUENCY, 1842.5),
        ("1,842.5", FREQUENCY, 1842.5),
        ("1.9E+09 Hz", FREQUENCY, 1900),
        ("50 ft", LENGTH, 15.24),
        ("１２", LENGTH, 12),
        ("15 dBd", GAIN, 17.15),
    ],
)
def test_quantities(cell, units, expected):
    assert parse_quantity(cell, units) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("cell", ["20-30", "20/30", "about 20", "20 m", "0 W", "inf", "1.2.3"])
def test_junk_is_not_a_number(cell):
    assert parse_quantity(cell, POWER) == UNREADABLE


@pytest.mark.parametrize("cell", ["", " - ", "N/A", "null"])
def test_missing_is_not_junk(cell):
    assert math.isnan(parse_quantity(cell, POWER))


@pytest.mark.parametrize(
    ("text", "frequency_mhz"),
    [
        ('lat,lon,frequency\n60.17,24.94,"1,900"', 1900),
        ("lat;lon;frequency\n60,17;24,94;1.900", 1900),
        ("lat;lon;frequency (GHz)\n60,170;24,940;3,555", 3555),
        ("lat,lon,frequency (GHz)\n60.17,24.94,3.555", 3555),
    ],
)
def test_the_tables_decimal_mark_settles_three_digits(tmp_path, text, frequency_mhz):
    (tmp_path / "s.csv").write_text(text)
    assert read_sites(tmp_path / "s.csv")["frequency_mhz"].tolist() == [frequency_mhz]


def test_three_digits_are_refused_where_both_marks_are_in_use(tmp_path):
    (tmp_path / "s.csv").write_text("lat;lon;height;cost\n60.17;24.94;6,5;1,500")
    with pytest.raises(InputError, match="row 2, column 'cost': '1,500' could hold"):
        read_sites(tmp_path / "s.csv")
