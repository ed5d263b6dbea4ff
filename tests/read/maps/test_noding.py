import itertools

import geopandas as gpd
import numpy as np
import pytest

from geocov.read.maps.read import read_extract
from tests.support.maps import Map, line, steps


def read(*lines, also=(), **columns):
    layer = gpd.GeoDataFrame(columns, geometry=[line(*points) for points in lines], crs=4326)
    return read_extract([layer, *also]).streets.geometry


def junctions(lines):
    pairs = itertools.combinations([set(steps(shape).coords) for shape in lines], 2)
    return sorted({point for one, other in pairs for point in one & other})


@pytest.mark.parametrize("middle", [[], [(0, 0)]])
@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, [(0, 0)]),
        ({"bridge": ["no", None]}, [(0, 0)]),
        ({"bridge": [True, True]}, [(0, 0)]),
        ({"bridge": [True, False]}, []),
        ({"BRIDGE": ["F", "T"]}, []),
        ({"tunnel": [1, 0]}, []),
        ({"layer": [0, -1]}, []),
        ({"bridge": ["yes", "yes"], "layer": [1, 2]}, []),
    ],
)
def test_crossings(middle, columns, expected):
    lines = read([(-9, 0), *middle, (9, 0)], [(0, -9), *middle, (0, 9)], **columns)
    assert junctions(lines) == expected


@pytest.mark.parametrize(("y", "meets"), [(0, True), (0.02, True), (-0.02, True), (0.2, False)])
def test_an_end_within_half_a_metre_reaches_the_street(y, meets):
    assert junctions(read([(-9, 0), (9, 0)], [(2, y), (2, 9)])) == [(2, y)] * meets


def test_two_ends_that_nearly_meet():
    assert junctions(read([(-9, 0), (0, 0)], [(0.03, 0), (9, 0)])) == [(0, 0)]


def test_a_bridge_meets_the_street_at_its_foot():
    assert junctions(read([(-9, 0), (9, 0)], [(2, 0), (2, 9)], bridge=[False, True])) == [(2, 0)]


def test_a_bridge_cut_in_two_above_a_street_does_not_meet_it():
    lines = read([(-9, 0), (9, 0)], [(2, -9), (2, 0)], [(2, 0), (2, 9)], bridge=[0, 1, 1])
    assert junctions(lines[:2]) == []
    assert junctions(lines[1:]) == [(2, 0)]


def test_drawn_lines_join_osm_but_osm_keeps_its_own_junctions(tmp_path):
    osm = Map()
    osm.way([(-9, 0), (9, 0)], highway="primary")
    osm.way([(5, -9), (5, 9)], highway="primary")
    assert junctions(read([(0, -9), (0, 9)], also=[osm.save(tmp_path / "a.osm")])) == [(0, 0)]


@pytest.mark.parametrize("seed", range(5))
def test_any_lines_that_cross_share_a_vertex(seed):
    sticks = np.random.default_rng(seed).uniform(0, 200, (15, 2, 2))
    lines = read(*sticks, name=[str(i) for i in range(15)])
    assert len(lines) == 15
    crossing = [
        (i, j)
        for i, j in itertools.combinations(range(15), 2)
        if line(*sticks[i]).crosses(line(*sticks[j]))
    ]
    assert len(crossing) > 5
    assert all(junctions([lines[i], lines[j]]) for i, j in crossing)
