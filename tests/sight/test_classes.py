"""Classes by sight, on the layouts where bearings and graph hops fail."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geocov
from tests.support import rasters
from tests.support.cities import Town, grid_town

LOS, PERPENDICULAR, PARALLEL, DEEP = 1, 2, 3, 4


@pytest.mark.parametrize("buildings", [True, False])
@pytest.mark.parametrize(
    "where", [{}, {"lat": -33.9, "lon": 151.2, "turn_deg": 29}, {"lon": 180.0, "turn_deg": 117}]
)
def test_a_grid_has_the_papers_three_classes(predict_in, where, buildings):
    expected = {
        (300, 0): LOS,
        (-120, 3): LOS,
        (50, 60): PERPENDICULAR,
        (-250, -230): PERPENDICULAR,
        (0, 100): PARALLEL,
        (200, -300): PARALLEL,
    }
    found = predict_in(grid_town(buildings=buildings, **where), (0, 2), expected)
    assert list(found["street_class"]) == list(expected.values())


def test_a_winding_lane_goes_through_every_class(predict_in):
    town = Town().street((0, 0), (200, 0), (200, 200), (400, 200), (400, 400), (600, 400))
    found = predict_in(town, (20, 0), [(150, 0), (200, 100), (300, 200), (400, 300), (500, 400)])
    assert list(found["street_class"]) == [LOS, PERPENDICULAR, PARALLEL, DEEP, DEEP]
    assert found["path_loss_db"].is_monotonic_increasing


@pytest.mark.parametrize("buildings", [True, False])
def test_both_carriageways_of_an_avenue_are_in_sight(predict_in, buildings):
    town, us = Town(), (-400, -200, 0, 200, 400)
    for v in (-16, 16):
        town.street(*[(u, v) for u in us], highway="primary", oneway="yes", name="Avenue")
    for u in us:
        town.street((u, -150), (u, -16), (u, 16), (u, 150))
        if buildings:
            town.box(u + 8, 28, u + 192, 140).box(u + 8, -140, u + 192, -28)
    found = predict_in(town, (-90, 18), [(310, 16), (310, -16), (-300, -16), (200, 100)])
    assert list(found["street_class"]) == [LOS, LOS, LOS, PERPENDICULAR]


def test_the_street_across_a_park_is_in_sight(predict_in):
    town = grid_town(buildings=False).box(-45, 5, 45, 95, leisure="park")
    found = predict_in(town, (0, 0), [(0, 100), (0, -100)])
    assert list(found["street_class"]) == [LOS, PARALLEL]


@pytest.mark.parametrize(
    ("tags", "in_sight"),
    [
        ({"building": "yes"}, False),
        ({"building": "roof"}, True),
        ({"building": "yes", "location": "underground"}, True),
        ({"building": "kiosk", "height": "2"}, True),
    ],
)
def test_only_what_reaches_the_line_blocks_it(predict_in, tags, in_sight):
    found = predict_in(grid_town().box(95, 2, 105, 8, **tags), (0, 5), [(200, 5)])
    assert (found["street_class"][0] == LOS) == in_sight


def test_an_antenna_above_the_roofs_sees_the_far_side_of_a_street(predict_in):
    # From 400 m up, the line over the 30 m roof edge at v = 90 reaches 1.5 m at v = 96.9.
    found = predict_in(grid_town(), (0, 0), [(0, 95), (0, 99)], {"height_m": 400.0})
    assert list(found["street_class"] == LOS) == [False, True]


@pytest.mark.parametrize("row", range(3))
def test_los_agrees_with_an_exact_line_test_in_helsinki(tmp_path, helsinki, row):
    site = pd.read_csv(geocov.demo_files()[0]).iloc[[row]].assign(height_m=2.0)
    geocov.run(site, tmp_path, osm=helsinki, radius_m=400)
    cells, city = rasters.cells(tmp_path / "street_class.tif", 4000), helsinki._loaded.city
    ends = np.column_stack(city.frame.project(cells["lon"].to_numpy(), cells["lat"].to_numpy()))
    start = np.column_stack(city.frame.project(site["lon"].to_numpy(), site["lat"].to_numpy()))
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(start, ends), axis=1))

    tree = shapely.STRtree(city.obstacles[city.heights_m > 2.0])
    clear = ~np.isin(np.arange(len(lines)), tree.query(lines, "intersects")[0])
    assert 0.03 < clear.mean() < 0.7
    assert (clear == (cells["value"] == LOS)).mean() >= 0.999
