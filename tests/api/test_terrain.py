import hashlib
import re

import numpy as np
import pytest

import geocov
from tests.support.cities import grid_town
from tests.support.terrain import ground_under, save_terrain


def notes(grid, terrain, site=(0, 0), city=None, **options):
    town = grid[0]
    found = geocov.predict(
        town.sites(site), town.points(site), osm=city or grid[2], terrain=terrain, **options
    )
    return [text for text in found.attrs["warnings"] if "terrain" in text or "feet" in text]


def west_only(tmp_path, town):
    return save_terrain(tmp_path / "west.tif", town, lambda u, v: np.where(u < 0, 50, np.nan))


def test_a_raster_that_misses_the_streets_in_range_is_refused_with_the_share(tmp_path, grid):
    path = west_only(tmp_path, grid[0])
    with pytest.raises(geocov.InputError, match=r"west.tif.* (49|50|51)% of the street length in"):
        notes(grid, path)
    assert notes(grid, path, (-250, 0), radius_m=200) == []


def test_a_raster_of_another_place_is_refused_even_without_sites(tmp_path, grid):
    path = save_terrain(tmp_path / "a.tif", grid_town(lat=-33, lon=151), lambda *_: 5, crs=32756)
    with pytest.raises(geocov.InputError, match="100% of the street length"):
        geocov.prepare(osm=grid[2], terrain=path)


def test_a_small_gap_is_noted_with_its_size_and_its_sites(tmp_path, grid):
    def holed(u, v):
        return np.where((abs(u) < 40) & (abs(v) < 40), np.nan, 50)

    gap, site = notes(grid, save_terrain(tmp_path / "a.tif", grid[0], holed))
    streets, area = map(float, re.findall(r"([\d.]+)%", gap))
    # 80 m of 7 rows of 700 m and 8 columns of 600 m; 80 m square of 700 by 600 m.
    assert (streets, area) == pytest.approx((8000 / 9700, 6400 / 4200), abs=0.15)
    assert "no height at A" in site


def test_a_tiny_gap_is_noted_in_plain_words(tmp_path, grid):
    def holed(u, v):
        return np.where((abs(u - 5) < 8) & (abs(v - 50) < 8), np.nan, 50)

    (gap,) = notes(grid, save_terrain(tmp_path / "a.tif", grid[0], holed))
    assert "less than 0.1%" in gap
    assert "under" not in gap


def test_zeros_and_undeclared_feet_are_never_silent(tmp_path, grid):
    low = save_terrain(tmp_path / "a.tif", grid[0], lambda u, v: np.where(u < 0, 5, 0))
    assert "exactly 0 m" in notes(grid, low)[0]
    cliff = save_terrain(tmp_path / "c.tif", grid[0], lambda u, v: np.where(u < 0, 20, 0))
    with pytest.raises(geocov.InputError, match=r"no height under 5.%.*off a cliff to exactly 0 m"):
        notes(grid, cliff)
    crs = "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"
    feet = save_terrain(tmp_path / "b.tif", grid[0], lambda *_: 9, crs=crs, pixel=90, half=4000)
    assert "b.tif: the CRS is in feet" in notes(grid, feet)[0]


def test_a_prepared_city_keeps_its_terrain_until_it_is_given_another(tmp_path, grid):
    town, _, flat = grid
    city = geocov.prepare(osm=flat, terrain=west_only(tmp_path, town))
    (tmp_path / "west.tif").unlink()
    with pytest.raises(geocov.InputError, match=r"west\.tif"):
        notes(grid, None, city=city)
    other = save_terrain(tmp_path / "b.tif", town, lambda *_: 70)
    assert notes(grid, other, city=city) == []
    cities = flat, city, geocov.prepare(osm=city), geocov.prepare(osm=city, terrain=other)
    found_m = [ground_under(c, town, -9, 0)[0] for c in cities]
    assert found_m == pytest.approx([0, 50, 50, 70])


def test_a_run_records_its_terrain(tmp_path, grid):
    town, _, city = grid
    path = save_terrain(tmp_path / "a.tif", town, lambda u, v: 90 + u / 20, pixel=30)
    city = geocov.prepare(osm=city, terrain=path)
    run = geocov.run(town.sites((0, 0)), tmp_path / "out", osm=city, resolution_m=10)
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert run.summary["inputs"].count({"name": "a.tif", "sha256": digest}) == 1
    assert run.summary["terrain"]["sources"] == ["a.tif"]
    assert run.summary["terrain"]["resolution_m"] == 30
