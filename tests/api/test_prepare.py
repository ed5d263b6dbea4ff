"""A prepared city serves each call as the file would, and is not built again for it."""

import pandas as pd
import pytest

import geocov
from geocov.api.shared import city_loading, flat_city
from tests.support.cities import grid_town


@pytest.fixture
def built(monkeypatch):
    """The reach of each scene that is built."""
    reaches, build = [], flat_city.build_scene
    for module in (flat_city, city_loading):
        monkeypatch.setattr(module, "build_scene", lambda c, m: reaches.append(m) or build(c, m))
    return reaches


def test_any_radius_gives_the_files_levels_and_only_a_new_reach_is_built(tmp_path, built):
    town = grid_town(7)
    path, sites = town.save(tmp_path / "town.osm"), town.sites((-700, -600))
    points = town.points(*((u, v) for u in range(-650, 700, 100) for v in range(-650, 700, 100)))
    city = geocov.prepare(osm=path, radius_m=1200)
    radii_m = (500, 1100, 1200, 1300, 1300, 1000)
    found = [geocov.predict(sites, points, osm=city, radius_m=radius_m) for radius_m in radii_m]
    assert built == [1200, 1300]
    for radius_m, levels in zip(radii_m, found, strict=True):
        expected = geocov.predict(sites, points, osm=path, radius_m=radius_m)
        pd.testing.assert_frame_equal(levels, expected)


def test_another_building_height_is_prepared_once(grid, built):
    town, path, _ = grid
    city = geocov.prepare(osm=path)
    for _ in range(2):
        geocov.predict(town.sites((0, 0)), town.points((9, 0)), osm=city, building_height_m=9)
    assert len(built) == 2
