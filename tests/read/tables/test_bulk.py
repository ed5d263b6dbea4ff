"""A long table reads the same whether or not it can be taken in bulk."""

import pandas as pd
import pytest

import geocov
from geocov.read.tables import delimited

ROWS = [f'"s, {n}",-33.{n:05},"25.5", -{60 + n % 50}' for n in range(5100)]
ODD_ROWS = {
    "none": None,
    "a comment": "# 1,2,3,4",
    "a blank": ",,,",
    "the header again": "site,lat,lon,rsrp",
    "a long row": "a,60,25,-70,5",
    "a short row": "a,60,25",
    "inches": '5" mast, 6",60,25,-70',
    "a line break": '"a\nb",60,25,-70',
}


@pytest.mark.parametrize("odd", ODD_ROWS)
def test_the_same_rows_come_either_way(tmp_path, monkeypatch, odd):
    rows = [*ROWS[:5050], *filter(None, [ODD_ROWS[odd]]), *ROWS[5050:]]
    (tmp_path / "log.csv").write_text("\n".join(["site,lat,lon,rsrp", *rows, ""]))
    taken, in_bulk = [], delimited.read_in_bulk
    monkeypatch.setattr(delimited, "read_in_bulk", lambda *a: taken.append(in_bulk(*a)) or taken[0])
    quick = geocov.read_logs(tmp_path / "log.csv")
    monkeypatch.setattr(delimited, "read_in_bulk", lambda *_: None)
    careful = geocov.read_logs(tmp_path / "log.csv")
    assert (taken[0] is not None) == (odd == "none")
    pd.testing.assert_frame_equal(quick, careful)
    assert quick.attrs == careful.attrs
