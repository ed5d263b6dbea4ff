"""`cells="outdoors"`: what always holds, with and without terrain."""

import numpy as np
import pytest
import shapely
from pytest import approx

import geocov
from tests.support import rasters
from tests.support.cities import Town, grid_town
from tests.support.terrain import save_terrain


def hills(u, v):
    return 12 * np.sin(u / 90) + 9 * np.cos(v / 70) + 0.03 * u


def campus(**where):
    """A small grid with a park, a pavilion in it and a block with a courtyard."""
    town = grid_town(1, **where)
    town.ways = [way for way in town.ways if way[0][0] not in ((-40, 10), (60, 10))]
    town.box(-40, 10, 40, 90, leisure="park").box(-12, 40, 9, 55, building="yes", height=8)
    for box in ((60, 10, 140, 30), (60, 70, 140, 90), (60, 30, 80, 70), (120, 30, 140, 70)):
        town.box(*box)
    built = [shapely.Polygon(points) for points, tags in town.ways if "building" in tags]
    return town, shapely.union_all(built)


def three_sites(town, turn_deg=0):
    azimuths = {"azimuth_deg": [np.nan, 40 + turn_deg, np.nan]}
    return town.sites((-20, 3), (-100, -50), (53, 60), height_m=[6, 36, 21], **azimuths)


@pytest.fixture(scope="module", params=["flat", "hills"])
def mapped(request, tmp_path_factory):
    folder, (town, built) = tmp_path_factory.mktemp("outdoors"), campus()
    terrain = None if request.param == "flat" else save_terrain(folder / "z.tif", town, hills)
    options = {"osm": geocov.prepare(osm=town.save(folder / "a.osm"), terrain=terrain)}
    options["radius_m"] = 220
    run = geocov.run(three_sites(town), folder / "run", cells="outdoors", **options)
    return town, built, run, options


def test_all_open_ground_in_range_has_a_value_and_nothing_else(mapped):
    town, built, run, _ = mapped
    uv = np.random.default_rng(0).uniform(-340, 300, (6000, 2))
    values = rasters.sample(run.folder / "coverage.tif", town.points(*uv))
    sites, points = shapely.multipoints([(-20, 3), (-100, -50), (53, 60)]), shapely.points(uv)
    distance_m = shapely.distance(points, sites)
    assert np.isfinite(values[(shapely.distance(points, built) > 1.5) & (distance_m < 218)]).all()
    assert np.isnan(values[shapely.contains(built.buffer(-1.5), points) | (distance_m > 222)]).all()
    open_km2 = (sites.buffer(220, quad_segs=64) - built).area / 1e6
    assert run.summary["coverage"]["outdoors"]["km2_in_range"] == approx(open_km2, rel=0.02)


@pytest.mark.parametrize("model", ["urban", "street"])
def test_a_cell_is_the_point_query_whatever_the_tiles(tmp_path, mapped, model):
    town, _, run, options = mapped
    sites, how = three_sites(town), {"tile_size": 37, "workers": 3, "cells": "outdoors"}
    again = geocov.run(sites[::-1], tmp_path, model=model, **how, **options)
    cells = rasters.cells(tmp_path / "coverage.tif", 1500)
    asked = geocov.predict(sites, cells[["lat", "lon"]], model=model, **options)
    assert set(asked["ground"]) == {"street", "open ground"}
    assert list(asked["power_dbm"]) == approx(list(cells["value"]), abs=0.006)
    assert (asked["path_loss_db"] >= asked["free_space_db"] - 0.01)[asked.street_class > 1].all()
    if model == "urban":
        assert np.array_equal(again.raster().filled(0), run.raster().filled(0))


def test_street_cells_keep_their_values_and_an_area_limits_the_figures(tmp_path, mapped):
    town, built, run, options = mapped
    streets = geocov.run(three_sites(town), tmp_path / "streets", **options)
    cells = rasters.cells(streets.folder / "coverage.tif", 1000)
    assert list(rasters.sample(run.folder / "coverage.tif", cells)) == list(cells["value"])
    assert "outdoors" not in streets.summary["coverage"]

    park = shapely.box(-50, 0, 50, 100)
    area = shapely.transform(park, town.lon_lat, interleaved=False)
    how = {"cells": "outdoors", "area": area, "threshold_dbm": -150}
    within = geocov.run(three_sites(town), tmp_path / "park", **how, **options)
    figures = within.summary["coverage"]["outdoors"]
    assert figures["covered_km2"] == approx((park - built).area / 1e6, rel=0.03)


def test_moving_raising_turning_and_redrawing_change_nothing(tmp_path):
    uv = np.random.default_rng(1).uniform(-150, 150, (1500, 2))
    uv = uv[shapely.distance(shapely.points(uv), campus()[1]) > 0.1]
    found = []
    for where, lift_m in (({}, 0), ({"lat": -33.0, "lon": 151.0, "turn_deg": 37.0}, 900)):
        town = campus(**where)[0]
        if lift_m:
            town.ways = [(points[::-1], tags) for points, tags in town.ways[::-1]]
        path = tmp_path / f"{lift_m}.tif"
        terrain = save_terrain(
            path, town, lambda u, v, z=lift_m: hills(u, v) + z, pixel=4, half=500
        )
        sites, osm = three_sites(town, town.turn_deg), town.save(tmp_path / f"{lift_m}.osm")
        points = town.points(*uv, site_id=np.resize(sites["id"], len(uv)))
        found.append(geocov.predict(sites, points, osm=osm, terrain=terrain))
    assert (found[0]["street_class"] == found[1]["street_class"]).mean() >= 0.99
    assert ((found[0]["power_dbm"] - found[1]["power_dbm"]).abs() < 0.2).mean() >= 0.98


def test_ground_far_from_any_street_has_values(tmp_path):
    town = Town().street((-30, 0), (30, 0))
    osm = town.save(tmp_path / "a.osm")
    how = {"cells": "outdoors", "resolution_m": 25, "radius_m": 1500, "tile_size": 16}
    run = geocov.run(town.sites((0, 0), height_m=30), tmp_path / "run", osm=osm, **how)
    assert run.raster().count() * 25**2 == approx(np.pi * 1500**2, rel=0.01)
    assert any("About 98% of the sites' range" in note for note in run.summary["warnings"])
