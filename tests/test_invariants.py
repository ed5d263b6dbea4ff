"""What always holds, whatever the city, the sites and the way of computing."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import osmium
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import geocov
from tests.support import rasters
from tests.support.cities import GEOD, Town

MODELS = st.sampled_from(["urban", "street", "schenk"])
SEEDS = st.integers(0, 10_000)
few = settings(max_examples=5)


def crooked_town(seed, **where):
    """A grid with its junctions shaken, and buildings of all heights in its blocks."""
    rng, town = np.random.default_rng(seed), Town(**where)
    steps = range(5)
    node = {
        (i, j): tuple(90.0 * np.array([i - 2, j - 2]) + rng.uniform(-22, 22, 2))
        for i in steps
        for j in steps
    }
    for i in steps:
        town.street(*[node[i, j] for j in steps], name=f"Column {i}")
        town.street(*[node[j, i] for j in steps], name=f"Row {i}")
    blocks = []
    for i, j in itertools.product(steps[:-1], repeat=2):
        ring = shapely.Polygon([node[i, j], node[i + 1, j], node[i + 1, j + 1], node[i, j + 1]])
        blocks.append(ring.buffer(-rng.uniform(5, 9), join_style="mitre"))
        town.area(*blocks[-1].exterior.coords[:-1], building="yes", height=rng.integers(8, 30))
    roads = shapely.MultiLineString([points for points, tags in town.ways if "highway" in tags])
    return town, roads, shapely.MultiPolygon(blocks)


def along(roads, seed, count):
    shares = np.random.default_rng(seed).uniform(size=count)
    return shapely.get_coordinates(shapely.line_interpolate_point(roads, shares, normalized=True))


def prepared(town):
    with tempfile.TemporaryDirectory() as folder:
        return geocov.prepare(osm=town.save(Path(folder) / "town.osm"))


def levels(town, roads, seed, model, **columns):
    site, *points = along(roads, seed, 301)
    sites = town.sites(site, **columns)
    return geocov.predict(sites, town.points(*points), osm=prepared(town), model=model)


@few
@given(seed=SEEDS, model=MODELS, radius_m=st.floats(60, 250), height_m=st.floats(1, 45))
def test_street_cells_in_range_have_a_value_and_no_others(
    tmp_path_factory, seed, model, radius_m, height_m
):
    town, roads, blocks = crooked_town(seed)
    site, out = along(roads, seed, 1)[0], tmp_path_factory.mktemp("run")
    sites = town.sites(site, height_m=height_m)
    geocov.run(sites, out, osm=prepared(town), model=model, radius_m=radius_m)

    uv = np.random.default_rng(seed).uniform(-260, 260, (6000, 2))
    values = rasters.sample(out / "coverage.tif", town.points(*uv))
    points, distance_m = shapely.points(uv), np.hypot(*(uv - site).T)
    on_street = (shapely.distance(points, roads) < 3) & (distance_m < radius_m - 2)
    elsewhere = (
        shapely.contains(blocks.buffer(-2), points)
        | (distance_m > radius_m + 2)
        | (shapely.distance(points, roads) > 25)
    )
    assert on_street.any()
    assert np.isfinite(values[on_street]).all()
    assert np.isnan(values[elsewhere]).all()


@given(seed=SEEDS, model=MODELS, frequency_mhz=st.floats(400, 28_000), height_m=st.floats(1, 45))
@settings(max_examples=12)
def test_no_hidden_point_is_stronger_than_free_space(seed, model, frequency_mhz, height_m):
    town, roads, _ = crooked_town(seed)
    found = levels(town, roads, seed, model, frequency_mhz=frequency_mhz, height_m=height_m)
    hidden = found[found["street_class"] > 1]
    slant_m = np.hypot(hidden["distance_m"], height_m - 1.5)
    free_db = 20 * np.log10(4 * np.pi * slant_m * frequency_mhz / 299.792458)
    assert len(hidden)
    assert (hidden["path_loss_db"] >= free_db - 0.01).all()


@few
@given(
    seed=SEEDS,
    model=MODELS,
    tile_size=st.integers(40, 300),
    workers=st.integers(1, 3),
    threshold_dbm=st.floats(-130, -50),
    order=st.permutations(range(3)),
)
def test_a_cell_is_the_point_query_at_its_centre(
    tmp_path_factory, seed, model, tile_size, workers, threshold_dbm, order
):
    town, roads, _ = crooked_town(seed)
    city, out = prepared(town), tmp_path_factory.mktemp("run")
    sites = town.sites(
        *along(roads, seed, 3),
        height_m=[6, 35, 4],
        azimuth_deg=[np.nan, 40, 250],
        beamwidth_deg=[np.nan, 65, 90],
    )
    how = {"tile_size": tile_size, "workers": workers, "threshold_dbm": threshold_dbm}
    geocov.run(sites.iloc[order], out, osm=city, model=model, **how)

    cells = rasters.cells(out / "coverage.tif", 500, seed)
    asked = geocov.predict(sites, cells[["lat", "lon"]], osm=city, model=model)
    row = rasters.sample(out / "best_server.tif", cells).astype(int) - 1
    assert asked["power_dbm"].to_numpy() == pytest.approx(cells["value"], abs=0.006)
    assert list(asked["street_class"]) == list(rasters.sample(out / "street_class.tif", cells))
    assert list(asked["site_id"]) == list(sites["id"].to_numpy()[order][row])


@given(
    seed=SEEDS,
    model=MODELS,
    lat=st.floats(-75, 75),
    lon=st.one_of(st.floats(-180, 180), st.sampled_from([180.0, 6.0])),
    turn_deg=st.floats(0, 360),
)
@settings(max_examples=12)
def test_moving_and_turning_a_city_changes_nothing(seed, model, lat, lon, turn_deg):
    town, roads, _ = crooked_town(seed)
    moved, _, _ = crooked_town(seed, lat=lat, lon=lon, turn_deg=turn_deg)
    here = levels(town, roads, seed, model, azimuth_deg=30.0, beamwidth_deg=90)
    there = levels(moved, roads, seed, model, azimuth_deg=30.0 + turn_deg, beamwidth_deg=90)
    # OSM rounds positions to a centimetre, which can tip a grazing line either way.
    assert (here["street_class"] == there["street_class"]).mean() >= 0.99
    assert ((here["power_dbm"] - there["power_dbm"]).abs() < 0.2).mean() >= 0.98


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:32629", "EPSG:3035", "EPSG:2263"])
def test_the_crs_leaks_into_no_distance_or_azimuth(tmp_path, grid, crs):
    town, _, city = grid
    sites = town.sites((0, 0), azimuth_deg=60.0, beamwidth_deg=40.0)
    geocov.run(sites, tmp_path, osm=city, crs=crs, radius_m=200, model="free-space")

    cells = rasters.cells(tmp_path / "coverage.tif")
    start = np.full(len(cells), town.lon), np.full(len(cells), town.lat)
    bearing_deg, _, distance_m = GEOD.inv(*start, cells["lon"], cells["lat"])
    assert distance_m.max() == pytest.approx(200, abs=0.5)
    far = (distance_m > 150) & (abs(bearing_deg - 60) < 40)
    slant_m = np.hypot(distance_m, 4.5)
    pattern_db = 12 * ((bearing_deg - 60) / 40) ** 2
    expected = -20 * np.log10(slant_m) - pattern_db
    assert np.ptp((cells["value"] - expected)[far]) < 0.1


@given(seed=SEEDS, model=MODELS)
@settings(max_examples=10)
def test_splitting_and_reversing_ways_changes_nothing(seed, model):
    town, roads, _ = crooked_town(seed)
    rng, redrawn = np.random.default_rng(seed), Town()
    for points, tags in town.ways:
        parts = [points]
        if "highway" in tags:
            cut = rng.integers(len(points) - 1)
            share = rng.uniform(0.2, 0.8)
            new = tuple(np.array(points[cut]) * share + np.array(points[cut + 1]) * (1 - share))
            parts = [[*points[: cut + 1], new], [new, *points[cut + 1 :]]]
        redrawn.ways += [(part[:: rng.choice([1, -1])], tags) for part in parts]
    rng.shuffle(redrawn.ways)

    before, after = (levels(drawing, roads, seed, model) for drawing in (town, redrawn))
    assert list(before["street_class"]) == list(after["street_class"])
    assert before["power_dbm"].to_numpy() == pytest.approx(after["power_dbm"], abs=0.01)


def test_reversing_every_way_of_helsinki_changes_nothing(tmp_path, helsinki):
    sites, extract = geocov.demo_files()
    with osmium.SimpleWriter(tmp_path / "reversed.osm.pbf") as writer:
        for item in osmium.FileProcessor(extract):
            if item.is_way():
                writer.add_way(item.replace(nodes=[node.ref for node in item.nodes][::-1]))
            else:
                writer.add(item)
    before = geocov.run(sites, tmp_path / "before", osm=helsinki).raster()
    after = geocov.run(sites, tmp_path / "after", osm=tmp_path / "reversed.osm.pbf").raster()
    assert np.abs(before.filled(0) - after.filled(0)).max() < 0.01
