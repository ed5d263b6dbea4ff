import os

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from geocov.errors import OutputError
from geocov.read.points import read_points
from geocov.read.sites import read_sites
from geocov.write.csv_out import write_table


def test_formulas_become_text_and_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"id": ["=1+1", "@a", "-5", "b"], "dbm": [-72.5, -1, 0.1, None]})
    write_table(frame, tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines == ["id,dbm", "'=1+1,-72.5", "'@a,-1.0", "'-5,0.1", "b,"]
    assert frame["id"][0] == "=1+1"


NAMES = st.text("=+-@#'\",;|/ \t\n07aö<", min_size=1, max_size=6).map(str.strip).filter(bool)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(NAMES, min_size=1, max_size=4, unique=True))
@example(["0\n#", "0"])
@example(["007", "'=a", "#1", '="7"', "NA", "id", "---"])
def test_ids_come_back(tmp_path_factory, ids):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    sites = read_sites(pd.DataFrame({"id": ids, "lat": -33.123456789012, "lon": 1 / 3}))
    write_table(sites.assign(site_id=ids), path)
    assert read_sites(path)["id"].tolist() == read_points(path)[0]["site_id"].tolist() == ids
    pd.testing.assert_frame_equal(read_sites(path), sites, check_exact=True)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OutputError, match="No space left"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / "t.csv")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("t.csv", "old")]
