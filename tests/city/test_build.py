"""From map data to a City: widths, assumed blocks, squares, tunnels, bridges and corners."""

import numpy as np
import pytest

import geocov
from geocov.city.build import build_city
from geocov.read.maps.read import read_extract
from tests.support.cities import Town, grid_town


@pytest.fixture
def build(tmp_path):
    def build(town, network="streets"):
        return build_city(read_extract([town.save(tmp_path / "town.osm")], network=network))

    return build


def in_frame(city, town, *points):
    return city.frame.project(*town.lon_lat(*np.array(points, float).T))


def on_street(city, town, *points):
    return list(city.locate(*in_frame(city, town, *points)) >= 0)


def corners_near(city, town, point, within_m):
    x, y = in_frame(city, town, point)
    table = city.corners.table
    return table[np.hypot(table["x"] - x, table["y"] - y) < within_m]


def test_width_is_measured_between_facades_whatever_the_tag(build):
    town = Town().street((0, 0), (200, 0), width="6").box(0, 9, 200, 40).box(0, -40, 200, -14)
    street = build(town).streets.iloc[0]
    assert (street["width_m"], street["width_source"]) == (pytest.approx(23, abs=0.05), "facades")


@pytest.mark.parametrize(
    ("tags", "width_m", "source"),
    [({"width": "9 m"}, 16, "width tag"), ({"lanes": "4"}, 20, "lanes"), ({}, 14, "road class")],
)
def test_width_falls_back_on_tags_and_then_on_the_class(build, tags, width_m, source):
    street = build(Town().street((0, 0), (200, 0), **tags)).streets.iloc[0]
    assert (street["width_m"], street["width_source"]) == (width_m, source)


def test_street_length_is_that_of_the_centrelines(build):
    assert build(grid_town(1)).patches["length_m"].sum() == pytest.approx(
        3 * 300 + 4 * 200, abs=0.2
    )


def test_blocks_are_assumed_built_only_where_nothing_is_mapped(build):
    half = grid_town(buildings=False)
    for u in range(-350, -50, 100):
        for v in range(-300, 300, 100):
            half.box(u + 10, v + 10, u + 90, v + 90)
    assert build(grid_town()).assumed_share == 0
    assert build(grid_town(buildings=False)).assumed_share == pytest.approx(1, abs=0.02)
    # Four sevenths of the rows, and the five columns that border them.
    assert build(half).assumed_share == pytest.approx((2800 + 3000) / 9700, abs=0.01)


def test_cells_reach_from_wall_to_wall(build):
    town = grid_town(1)
    points = (0, 9.5), (0, -9.5), (0, 10.5), (0, 50)
    assert on_street(build(town), town, *points) == [True, True, False, False]


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"covered": "yes"}])
def test_tunnels_and_covered_ways_get_no_cells_and_carry_nothing(build, predict_in, tags):
    town = grid_town(1, buildings=False).street((0, 0), (0, 100), **tags)
    assert on_street(build(town), town, (0, 50), (0, 100)) == [False, True]
    with_tunnel, without = (
        predict_in(t, (0, 0), [(0, 100)]) for t in (town, grid_town(1, buildings=False))
    )
    assert with_tunnel["path_loss_db"][0] == pytest.approx(without["path_loss_db"][0], abs=0.05)


def test_a_bridge_makes_no_junction_with_the_street_under_it(build):
    def crossing(*middle, **tags):
        town = Town().street((-200, 0), *middle, (200, 0))
        town.street((0, -200), *middle, (0, 200), **tags)
        return len(corners_near(build(town), town, (0, 0), 30))

    assert crossing(bridge="yes", layer="1") == 0
    assert crossing((0, 0)) == 1


def test_a_junction_of_dual_carriageways_is_one_mouth(build):
    town = Town()
    for side in (-6, 6):
        town.street(*[(u, side) for u in (-200, -6, 6, 200)], highway="primary", oneway="yes")
        town.street(*[(side, v) for v in (-200, -6, 6, 200)], highway="primary", oneway="yes")
    assert len(set(corners_near(build(town), town, (0, 0), 30)["mouth"])) == 1


def test_a_square_is_street_all_over(build):
    town = grid_town(1, buildings=False).box(-43, 7, 43, 93, highway="pedestrian", area="yes")
    points = np.random.default_rng(1).uniform((-40, 10), (40, 90), (200, 2))
    assert all(on_street(build(town), town, *points))


def test_footways_count_only_in_the_whole_network(build):
    town = grid_town(1, buildings=False).street((0, 0), (0, 100), highway="footway")
    assert on_street(build(town), town, (0, 50)) == [False]
    assert on_street(build(town, "all"), town, (0, 50)) == [True]


def test_footways_that_all_lie_in_buildings_are_refused(tmp_path):
    town = Town().street((0, 0), (100, 0), highway="footway").box(-50, -50, 150, 50)
    with pytest.raises(geocov.InputError, match="no open-air street"):
        geocov.prepare(osm=town.save(tmp_path / "a.osm"), network="all")
