"""What the releases from 0.3.0 on also promised: service, diffs and advice."""

from pathlib import Path

import pandas as pd
import pytest

import geocov

RELEASES = sorted(Path(__file__).parent.glob("release-*"))[2:]
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_a_run_opens_with_its_rates_and_its_people(release):
    run = geocov.Run(release / "run")
    for layer in ("downlink", "uplink", "overlap"):
        assert run.raster(layer).count() == run.summary["coverage"]["cells"]
    assert run.vector("buildings")["people"].sum() == pytest.approx(500, abs=0.5)


def test_a_diff_opens_whole(release):
    diff = geocov.Diff(release / "diff")
    assert diff.raster().max() == pytest.approx(diff.summary["greatest_gain_db"], abs=0.1)
    gained_km = diff.vector("gained")["length_m"].sum() / 1000
    assert gained_km == pytest.approx(diff.summary["gained_km"], abs=0.01)
    assert list(diff.vector("antennas")["id"]) == ["B"]


def test_advice_opens_whole(release):
    advice, given = geocov.Advice(release / "optimize"), pd.read_csv(release / "sectors.csv")
    advised, changes = advice.sites.set_index("id"), advice.changes
    assert list(advised.index) == list(given["id"])
    assert len(changes)
    for change in changes.itertuples():
        assert advised.loc[change.id, change.change] == change.after
