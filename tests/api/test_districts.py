"""A run in districts gives what one whole city gives, and each district is work that is kept."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx

import geocov
from geocov.api.shared import flat_city, map_sources
from tests.support import rasters
from tests.support.districts import RADIUS_M, force_districts, long_town, masts
from tests.support.terrain import save_terrain

TOWN = long_town()
SITES = masts(TOWN)
ALL = {"threshold_dbm": -75, "indoor": "traditional", "population": 9000, "per_site": True}


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    return {"osm": TOWN.save(tmp_path_factory.mktemp("long") / "a.osm"), "radius_m": RADIUS_M}


@pytest.fixture(scope="module")
def both(tmp_path_factory, options):
    """The same run as one district, and as several."""
    whole = geocov.run(SITES, tmp_path_factory.mktemp("whole"), **options, **ALL)
    with pytest.MonkeyPatch.context() as monkeypatch:
        force_districts(monkeypatch)
        parts = geocov.run(SITES, tmp_path_factory.mktemp("parts"), **options, **ALL)
    assert (whole.summary["districts"], parts.summary["districts"] >= 3) == (1, True)
    return whole, parts


@pytest.fixture
def built(monkeypatch):
    """Force districts, and return a list that grows by one whenever a city is prepared."""
    force_districts(monkeypatch)
    calls, build = [], flat_city.build_city
    monkeypatch.setattr(flat_city, "build_city", lambda *a, **k: calls.append(1) or build(*a, **k))
    return calls


def assert_alike(whole, parts, layer="coverage", within=0.5):
    one, other = whole.raster(layer), parts.raster(layer)
    assert (one.mask != other.mask).mean() < 1e-4
    assert (abs(one.astype(float) - other) <= within).mean() >= 0.999


@pytest.mark.parametrize("layer", ["coverage", "sinr_1800mhz", "best_server", "downlink"])
def test_the_rasters_have_no_seam(both, layer):
    assert_alike(*both, layer)


def test_streets_and_buildings_count_once(both):
    street_km = (3 * 3000 + 31 * 200) / 1000
    for run in both:
        buildings, indoor = run.vector("buildings"), run.summary["coverage"]["indoor"]
        assert run.summary["coverage"]["street_km"] == approx(street_km, abs=0.001)
        assert run.summary["city"]["street_km"] == approx(street_km, abs=0.001)
        assert len(buildings) == buildings["building"].nunique() == 60
        assert run.summary["city"]["buildings"] == indoor["buildings"]["total"] == 60
        assert buildings["people"].sum() == approx(9000) == indoor["people"]["total"]
        in_range_m = 1000 * run.summary["coverage"]["street_km_in_range"]
        assert run.vector("streets")["length_m"].sum() == approx(in_range_m, rel=0.001)


def test_the_figures_are_those_of_the_whole(both):
    whole, parts = (run.summary["coverage"] for run in both)
    for name in ("covered_km", "class_shares", "cells", "masts", "handover_corners", "holes"):
        assert parts[name] == approx(whole[name], rel=0.002, abs=0.002)
    for name in ("mean", "median", "p5"):
        assert parts["sinr_db"][name] == approx(whole["sinr_db"][name], abs=0.5)
    assert parts["indoor"]["people"] == approx(whole["indoor"]["people"], abs=0.002)
    assert [c["antennas"] for c in parts["carriers"]] == [4, 3]
    one, other = (run.vector("sites") for run in both)
    for name, within in {"served_km": 0.011, "neighbours_m": 1, "reach_m": 6}.items():
        assert other[name].to_numpy() == approx(one[name].to_numpy(), abs=within, nan_ok=True)
    assert other["placement"].equals(one["placement"])


def test_a_hole_runs_on_across_borders(tmp_path, options, built):
    run = geocov.run(SITES, tmp_path, **options | {"radius_m": 300}, threshold_dbm=0)
    holes = run.vector("holes")
    assert run.summary["districts"] >= 3
    assert holes["name"][:3].sort_values().tolist() == ["Avenue -100", "Avenue 0", "Avenue 100"]
    assert (holes["length_m"][:3] > 2700).all()


def test_a_sites_own_raster_is_whole(both):
    for name in SITES["id"]:
        one, other = (rasters.cells(run.folder / f"sites/{name}.tif") for run in both)
        assert len(other) == approx(len(one), abs=2)
        assert other["value"].mean() == approx(one["value"].mean(), abs=0.02)


def test_notes_are_said_once_with_all_their_sites(both):
    roofs = [[w for w in run.summary["warnings"] if "stand on the roof" in w] for run in both]
    assert [sorted(own.split(": ")[1][:-1].split(", ")) for own in roofs[1]] == [list("ACEG")]
    assert len(roofs[0]) == 1


def test_terrain_and_people_are_read_for_each_district(tmp_path, options, monkeypatch):
    terrain = save_terrain(
        tmp_path / "dem.tif", TOWN, lambda u, v: 100 + 8 * np.sin(u / 300), half=4000
    )
    (west,), (north,) = TOWN.lon_lat([-1400], [80])
    grid = 20, 1, 1, 4326, rasterio.transform.from_origin(west, north, 0.0018, 0.0014), "float32"
    with rasterio.open(tmp_path / "people.tif", "w", "GTiff", *grid) as raster:
        raster.write(np.full((1, 20), 50, np.float32), 1)
    options = options | {"terrain": terrain, "population": tmp_path / "people.tif"}
    whole = geocov.run(SITES, tmp_path / "whole", **options)
    force_districts(monkeypatch)
    parts = geocov.run(SITES, tmp_path / "parts", **options)
    assert_alike(whole, parts)
    assert_alike(whole, parts, "ground", 0.05)
    assert parts.vector("buildings")["people"].sum() == approx(20 * 50)
    assert parts.summary["inputs"] == whole.summary["inputs"]


def test_an_area_counts_where_no_site_reaches(tmp_path, options, built):
    area = shapely.Polygon(
        np.column_stack(TOWN.lon_lat([-1600, 1600, 1600, -1600], [-150, -150, 150, 150]))
    )
    alone = geocov.run(SITES[:1], tmp_path / "alone", **options)
    counted = geocov.run(SITES[:1], tmp_path / "area", area=area, indoor="efficient", **options)
    assert counted.summary["coverage"]["street_km"] == approx(15.2, abs=0.001)
    assert counted.summary["coverage"]["indoor"]["buildings"]["total"] == 60
    assert alone.summary["coverage"]["street_km"] < 15
    assert any("--area" in text for text in alone.summary["warnings"])


def test_a_moved_mast_recomputes_only_what_it_reaches(tmp_path, options, built):
    first = geocov.run(SITES, tmp_path / "out", **options)
    assert len(built) >= first.summary["districts"]
    built.clear()
    again = geocov.run(SITES, tmp_path / "out", overwrite=True, **options)
    assert (built, again.summary["tiles"]["computed"]) == ([], 0)

    moved = SITES.assign(lon=SITES["lon"] + 2e-4 * (SITES["id"] == "A"))
    again = geocov.run(moved, tmp_path / "out", overwrite=True, **options)
    assert 0 < len(built) < first.summary["districts"]
    assert again.summary["tiles"]["reused"] > again.summary["tiles"]["computed"] > 0
    fresh = geocov.run(moved, tmp_path / "fresh", **options)
    assert rasters.read_all(again.folder) == rasters.read_all(fresh.folder)
    assert again.summary["coverage"] == fresh.summary["coverage"]


def test_a_new_first_row_renumbers_the_servers_of_kept_districts(tmp_path, options, built):
    geocov.run(SITES[1:], tmp_path / "out", **options)
    again = geocov.run(SITES, tmp_path / "out", overwrite=True, **options)
    assert again.summary["tiles"]["reused"]
    fresh = geocov.run(SITES, tmp_path / "fresh", **options)
    assert rasters.read_all(again.folder) == rasters.read_all(fresh.folder)


def test_an_interrupted_run_goes_on_from_its_districts(tmp_path, options, built):
    def interrupt(stage, done, total):
        if stage == "mapping the districts" and done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        geocov.run(SITES, tmp_path / "out", progress=interrupt, workers=1, **options)
    built.clear()
    resumed, count = geocov.run(SITES, tmp_path / "out", **options), len(built)
    fresh = geocov.run(SITES, tmp_path / "fresh", workers=8, **options)
    assert count == len(built) - count - 2
    assert rasters.read_all(resumed.folder) == rasters.read_all(fresh.folder)


def test_a_bad_district_is_named_and_the_others_are_kept(tmp_path, options, built, monkeypatch):
    build, bad = flat_city.build_city, []

    def failing(extract, frame, **keywords):
        if not bad:
            bad.append(f"lat {frame.lat:.3f}, lon {frame.lon:.3f}")
            raise shapely.errors.GEOSException("TopologyException")
        return build(extract, frame=frame, **keywords)

    monkeypatch.setattr(flat_city, "build_city", failing)
    with pytest.raises(geocov.InputError, match="TopologyException") as error:
        geocov.run(SITES, tmp_path, **options)
    assert bad[0] in str(error.value)
    built.clear()
    geocov.run(SITES, tmp_path, **options)
    assert len(built) == 1


def test_a_damaged_district_is_mapped_again(tmp_path, options, built):
    before = rasters.read_all(geocov.run(SITES, tmp_path, **options).folder)
    largest = max(tmp_path.rglob("*.npz"), key=lambda path: path.stat().st_size)
    largest.write_bytes(largest.read_bytes()[:-200])
    built.clear()
    assert rasters.read_all(geocov.run(SITES, tmp_path, overwrite=True, **options).folder) == before
    assert len(built) == 1


def test_the_cut_and_the_districts_serve_the_next_command(
    tmp_path, options, built, cities, monkeypatch
):
    run = geocov.run(SITES, tmp_path / "out", **options)
    cells = rasters.cells(run.folder / "coverage.tif", 300)
    built.clear()
    monkeypatch.setattr(map_sources, "each_source", None)
    found = geocov.predict(SITES, cells, **options)
    assert found["power_dbm"].to_numpy() == approx(cells["value"].to_numpy(), abs=0.005)
    assert not built


@pytest.mark.parametrize("start", [0, 4096, -3000])
def test_a_damaged_cut_is_made_again(tmp_path, options, built, cities, start):
    before = rasters.read_all(geocov.run(SITES, tmp_path / "one", **options).folder)
    (cut,) = cities.glob("*.cut")
    data = bytearray(cut.read_bytes())
    data[start : start + 2999] = bytes(2999)
    cut.write_bytes(data)
    for city in cities.glob("*.npz"):
        city.unlink()
    assert rasters.read_all(geocov.run(SITES, tmp_path / "other", **options).folder) == before


def test_a_cut_beyond_the_cache_is_noted(tmp_path, options, built, cities, monkeypatch):
    monkeypatch.setenv("GEOCOV_CITY_CACHE_MB", "0.001")
    run = geocov.run(SITES, tmp_path / "out", **options)
    assert any("GEOCOV_CITY_CACHE_MB" in text for text in run.summary["warnings"])


def test_layers_and_lidar_are_cut_like_an_extract(tmp_path, monkeypatch):
    def shapes(kind, make):
        own = [points for points, tags in TOWN.ways if kind in tags]
        lonlat = [np.column_stack(TOWN.lon_lat(*np.transpose(points))) for points in own]
        return gpd.GeoDataFrame(geometry=list(map(make, lonlat)), crs=4326)

    options = {
        "streets": shapes("highway", shapely.LineString),
        "buildings": shapes("building", shapely.Polygon),
        "heights": save_terrain(tmp_path / "h.tif", TOWN, lambda u, v: 21 + 0 * u, half=395),
        "radius_m": RADIUS_M,
    }
    whole = geocov.run(SITES, tmp_path / "whole", **options)
    force_districts(monkeypatch)
    parts = geocov.run(SITES, tmp_path / "parts", **options)
    assert parts.summary["districts"] >= 3
    assert (parts.vector("buildings")["height_m"] == 21).sum() == 8 * 2
    assert_alike(whole, parts)


@pytest.mark.parametrize("with_lidar", [False, True])
def test_a_site_among_buildings_with_no_street_is_refused(tmp_path, built, with_lidar):
    town = long_town(0.2)
    town.box(20_000, 10, 20_030, 40, building="yes")
    sites, options = town.sites((0, 3), (20_000, 0)), {"osm": town.save(tmp_path / "a.osm")}
    if with_lidar:
        options["heights"] = save_terrain(tmp_path / "h.tif", town, lambda u, v: 21 + 0 * u)
    with pytest.raises(geocov.InputError, match=r"Site 'B'.*reaches nothing"):
        geocov.run(sites, tmp_path / "out", radius_m=RADIUS_M, **options)
    with pytest.raises(geocov.InputError, match=r"Site 'B'.*reaches nothing"):
        geocov.predict(sites, sites[["lat", "lon"]], radius_m=RADIUS_M, **options)
    options |= {"radius_m": RADIUS_M, "skip_off_map": True}
    assert geocov.predict(sites, sites[["lat", "lon"]], **options)["street_class"].tolist() == [
        1,
        0,
    ]


def test_lidar_of_another_place_is_refused(tmp_path, options, built):
    heights = save_terrain(tmp_path / "h.tif", long_town(lat=49), lambda u, v: 21 + 0 * u)
    with pytest.raises(geocov.InputError, match="covers no building"):
        geocov.run(SITES, tmp_path / "out", heights=heights, **options)


def test_points_in_districts_without_sites_are_out_of_range(options, built, monkeypatch):
    points = TOWN.points(*((u, v) for u in range(-2800, 2801, 400) for v in (-1200, 0, 1200)))
    found = geocov.predict(SITES[:2], points, **options)
    monkeypatch.undo()
    whole = geocov.predict(SITES[:2], points, **options)
    assert found["power_dbm"].to_numpy() == approx(
        whole["power_dbm"].to_numpy(), abs=0.05, nan_ok=True
    )


def test_a_diff_says_when_the_districts_have_followed_the_sites(tmp_path, options, built):
    runs = [geocov.run(SITES[:n], tmp_path / str(n), **options) for n in (1, 7)]
    (text,) = geocov.diff(*runs, tmp_path / "diff").summary["warnings"]
    assert "same --area" in text


def test_points_open_only_their_districts_and_keep_their_order(options, built, monkeypatch):
    points = TOWN.points(
        (-1400, 0), (9000, 0), (-1300, 0), (-1350, 100), site_id=["", "", "G", "A"]
    )
    found = geocov.predict(SITES, points, **options)
    assert len(built) == 1
    monkeypatch.undo()
    pd.testing.assert_frame_equal(
        found, geocov.predict(SITES, points, **options), atol=0.02, check_dtype=False
    )
    assert found["street_class"].gt(0).tolist() == [True, False, False, True]
