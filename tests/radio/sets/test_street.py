"""`street`, and `urban` in canyons: their closeness to Schenk's, and their smoothness."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geocov
from tests.support import rasters
from tests.support.cities import Town, grid_town


def free_space_db(distance_m, frequency_mhz=1900):
    return 20 * np.log10(4 * np.pi * np.asarray(distance_m) * frequency_mhz / 299.792458)


def test_it_stays_near_schenk_on_an_ideal_grid(grid):
    town, _, city = grid
    side = [(u, v) for u in (-250, -50, 50, 150, 350) for v in (-240, -60, 40, 150, 270)]
    # Not abreast of the site, where Schenk's source n = 0 diverges.
    parallel = [(u, v) for u in (-300, -100, 100, 200) for v in (-200, 100, 300)]
    sites, points = town.sites((0, 8)), town.points(*side, *parallel)
    street, schenk = (
        geocov.predict(sites, points, osm=city, model=m) for m in ("street", "schenk")
    )
    squares = (street["path_loss_db"] - schenk["path_loss_db"]) ** 2
    rms_db = squares.groupby(schenk["street_class"]).mean() ** 0.5
    assert list(rms_db.index) == [2, 3]
    assert (rms_db < 4.5).all()


@pytest.mark.parametrize(("model", "step_deg"), [("street", 2), ("urban", 6)])
def test_loss_grows_continuously_as_a_bend_opens(tmp_path, model, step_deg):
    legs_m, rows = {"A": (150, 150), "B": (400, 400), "C": (100, 300)}, []
    for angle in np.radians(np.arange(0, 91, step_deg)):
        ahead = np.array([np.cos(angle), np.sin(angle)])
        town = Town().street((-450, 0), (0, 0), tuple(450 * ahead))
        if model == "urban":  # Which follows the street only where it is a canyon.
            line = shapely.LineString([(-520, 0), (0, 0), 520 * ahead])
            walls = line.buffer(70, cap_style="flat") - line.buffer(7, join_style="mitre")
            for side in walls.geoms:
                town.area(*side.exterior.coords[:-1], building="yes", height=20)
        sites = town.sites(*[(-before, 0) for before, _ in legs_m.values()])
        points = town.points(*[after * ahead for _, after in legs_m.values()], site_id=list(legs_m))
        found = geocov.predict(sites, points, osm=town.save(tmp_path / "bend.osm"), model=model)
        rows.append(found["path_loss_db"].to_numpy())
    loss_db = np.array(rows)
    assert (np.maximum.accumulate(loss_db) - loss_db).max() < 0.05
    assert np.diff(loss_db, axis=0).max() < 2 * step_deg
    assert (loss_db[-1] - loss_db[0] > 15).all()


def test_the_level_falls_smoothly_round_a_corner(grid):
    town, _, city = grid
    walk = town.points(*[(150, v) for v in np.arange(0, 88, 0.5)])
    found = geocov.predict(town.sites((0, 0)), walk, osm=city)
    assert set(found["street_class"]) == {1, 2}
    steps_db, at_edge = found["path_loss_db"].diff()[1:], found["street_class"].diff()[1:] != 0
    assert steps_db[~at_edge].between(0, 2).all()
    assert steps_db[at_edge].between(0, 6).all()  # A knife edge loses 6 dB at its shadow's edge.


@pytest.mark.parametrize("row", range(3))
def test_moving_a_site_a_metre_barely_changes_the_map(tmp_path, helsinki, row):
    site = pd.read_csv(geocov.demo_files()[0]).iloc[[row]]
    geocov.run(site, tmp_path, osm=helsinki, resolution_m=6)
    cells = rasters.cells(tmp_path / "coverage.tif", 1500)
    moved = site.assign(lon=site["lon"] + 1 / (111_320 * np.cos(np.radians(60.17))))
    found = geocov.predict(moved, cells[["lat", "lon"]], osm=helsinki)
    assert (found["power_dbm"] - cells["value"]).abs().median() < 0.5


def test_a_site_on_the_wall_still_feeds_its_side_streets(grid):
    town, _, city = grid
    on_wall, off_wall = (
        geocov.predict(town.sites((0, v)), town.points((50, -60)), osm=city) for v in (9.9, 8)
    )
    assert on_wall["path_loss_db"][0] == pytest.approx(off_wall["path_loss_db"][0], abs=1)


def test_parallel_streets_are_weaker_than_the_side_streets_that_feed_them(grid):
    town, _, city = grid
    pairs = [((50, v - 30), (100, v)) for v in (100, 200, 300)]
    found = geocov.predict(town.sites((0, 8)), town.points(*np.concatenate(pairs)), osm=city)
    side_db, parallel_db = found["path_loss_db"].to_numpy().reshape(-1, 2).T
    assert (parallel_db > side_db).all()


def test_raising_an_antenna_through_the_roofs_brings_in_the_over_roof_term(grid):
    town, _, city = grid
    heights_m = np.arange(20.0, 61.0)
    ids = [f"{h:g}" for h in heights_m]
    sites = town.sites(*[(0, 0)] * len(ids), id=ids, height_m=heights_m)
    found = geocov.predict(
        sites, town.points(*[(200, 300)] * len(ids), site_id=ids), osm=city, model="street"
    )
    assert found["roof_share"].iloc[0] == 0
    assert found["roof_share"].iloc[-1] > 0.5
    assert found["path_loss_db"].diff().abs().max() < 3
    assert found["path_loss_db"].iloc[-1] < found["path_loss_db"].iloc[0] - 3
    assert (found["path_loss_db"] > free_space_db(found["distance_m"])).all()


def test_a_streets_own_alpha_changes_that_street_alone(grid):
    town, _, city = grid
    sites, points = town.sites((0, 8)), town.points((150, 80), (-150, 80))
    common = {"osm": city, "parameters": {"street": {"alpha": 1.0, "beta": 300}}}
    plain = geocov.predict(sites, points, **common)
    own = geocov.predict(sites, points, streets=[{"name": "column 150", "alpha": 2.0}], **common)
    # Far from the corner the gain is proportional to alpha, as in Schenk's eq. 3.
    assert list(plain["path_loss_db"] - own["path_loss_db"]) == pytest.approx([3, 0], abs=0.4)


def test_drawing_a_junction_as_several_nodes_adds_no_power(predict_in):
    doubled = grid_town()
    for u in (-50, 50, 150):
        doubled.street((u + 3, 0), (u + 3, 100), name=f"Column {u}")
    once, twice = (
        predict_in(t, (0, 8), [(100, 100)], parameters={"street": {"beta": 300}})
        for t in (grid_town(), doubled)
    )
    assert twice["path_loss_db"][0] == pytest.approx(once["path_loss_db"][0], abs=1)
