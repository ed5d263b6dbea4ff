"""What the releases from 0.2.0 on also promised: `urban`, terrain and profiles."""

from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import geocov

RELEASES = sorted(Path(__file__).parent.glob("release-*"))[1:]
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.mark.parametrize("column", ["urban_dbm", "terrain_dbm"])
def test_the_default_model_gives_the_levels_that_it_gave(release, column):
    levels = pd.read_csv(release / "levels.csv")
    terrain = release / "terrain.tif" if column == "terrain_dbm" else None
    found = geocov.predict(
        release / "sectors.csv", levels, osm=release / "area.osm.pbf", terrain=terrain
    )
    assert list(found["power_dbm"]) == pytest.approx(list(levels[column]), abs=0.02)


def test_a_profile_opens_whole(release):
    profile = geocov.Profile(release / "profile")
    levels = [profile.budget(point)["level_dbm"].iloc[-1] for point in profile.vector()["point"]]
    assert levels == pytest.approx(list(profile.vector()["power_dbm"]), abs=0.02)
    for kind in ("section", "path", "budget"):
        assert profile.plot(kind=kind, ax=Figure().subplots()).has_data()
