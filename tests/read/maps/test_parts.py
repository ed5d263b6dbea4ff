import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geocov
from geocov.read.maps.read import read_extract
from geocov.write.area import save_area
from tests.support.maps import Map, lonlat, ring, steps

OUTLINE = (0, 2, 10, 6)


def part(top=None, bottom=None):
    tags = {"building:part": "yes", "height": top, "min_height": bottom}
    return {key: str(value) for key, value in tags.items() if value is not None}


def building(top=None, bottom=None, kind="yes"):
    return {"building": kind} | {k: v for k, v in part(top, bottom).items() if "height" in k}


def draw(shapes):
    osm = Map()
    osm.way([(-5, 0), (20, 0)], highway="primary")
    for edges, tags in shapes:
        osm.way(ring(*edges), tags)
    return osm


def listed(table, *columns):
    areas = [round(steps(shape).area, 1) for shape in table.geometry]
    return sorted(zip(areas, *(table[name].fillna(0) for name in columns), strict=True))


# What is drawn; then the area and top of what stands, and the area, bottom and top of what hangs.
CASES = {
    "a tower on a podium": (
        [(OUTLINE, building(90)), (OUTLINE, part(10)), ((1, 3, 3, 5), part(90, 10))],
        [(4, 90), (36, 10)],
        [],
    ),
    "a tower beside a podium": (
        [(OUTLINE, building(90)), ((0, 2, 8, 6), part(10)), ((8, 2, 10, 6), part(90))],
        [(8, 90), (32, 10)],
        [],
    ),
    "no rim of the tower's height round a podium": (
        [(OUTLINE, building(90)), ((0.5, 2, 10, 6), part(10)), ((8, 3, 9, 5), part(90))],
        [(2, 90), (38, 10)],
        [],
    ),
    "the outline is the ground floor": (
        [(OUTLINE, building(3)), (OUTLINE, part(12, 3)), ((0, 2, 2, 6), part(33, 12))],
        [(8, 33), (32, 12)],
        [],
    ),
    "the outline is a middle floor": (
        [(OUTLINE, building(12, 6)), ((0, 2, 3, 6), part(6)), (OUTLINE, part(18, 12))],
        [(12, 18)],
        [(28, 6, 18)],
    ),
    "a passage": (
        [
            (OUTLINE, building(25)),
            ((0, 2, 4, 6), part(25)),
            ((4, 2, 6, 6), part(25, 15)),
            ((6, 2, 10, 6), part(25)),
        ],
        [(16, 25), (16, 25)],
        [(8, 15, 25)],
    ),
    "only the part over the street is drawn": (
        [((0, -4, 2, 4), building(25)), ((0, -1, 2, 1), part(25, 15))],
        [(6, 25), (6, 25)],
        [(4, 15, 25)],
    ),
    "only a dome is drawn": (
        [(OUTLINE, building(20)), ((4, 3, 6, 5), part(30, 12))],
        [(4, 30), (36, 20)],
        [],
    ),
    "a spire says nothing of the nave": (
        [(OUTLINE, building()), ((0, 2, 1, 3), part(80))],
        [(1, 80), (39, 0)],
        [],
    ),
    "a part with no height": (
        [(OUTLINE, building(20)), ((0, 2, 5, 6), part()), ((5, 2, 10, 6), part(8))],
        [(20, 8), (20, 20)],
        [],
    ),
    "an overhang beyond the outline": (
        [(OUTLINE, building(20)), (OUTLINE, part(6)), ((0, 1, 10, 6), part(20, 6))],
        [(40, 20)],
        [(10, 6, 20)],
    ),
    "a skybridge over a low wing": (
        [(OUTLINE, building(8)), ((4, 1, 5, 7), building(44, 40))],
        [(40, 8)],
        [(6, 40, 44)],
    ),
    "chimneys and slivers are not worth their walls": (
        [(OUTLINE, building(20)), ((0, 2, 9.99, 6), part(15)), ((3, 3, 3.2, 3.2), part(20))],
        [(40, 15)],
        [],
    ),
    "the parts of a roof": ([(OUTLINE, building(kind="roof")), ((0, 2, 5, 6), part(6))], [], []),
}


@pytest.mark.parametrize("case", CASES)
def test_parts(tmp_path, case):
    shapes, standing, raised = CASES[case]
    extract = read_extract([draw(shapes).save(tmp_path / "a.json")])
    assert listed(extract.buildings, "height_m") == standing
    assert listed(extract.raised, "bottom_m", "height_m") == raised


@pytest.mark.parametrize("name", ["a.pbf", "a.gpkg", "a.geojson"])
def test_a_saved_area_keeps_them_and_a_second_copy_adds_nothing(tmp_path, name):
    shapes, standing, raised = CASES["the outline is a middle floor"]
    reply = draw(shapes).save(tmp_path / "a.json")
    save_area(reply, tmp_path / name)
    for sources in ([tmp_path / name], [tmp_path / name, reply]):
        extract = read_extract(sources)
        assert listed(extract.buildings, "height_m") == standing
        assert listed(extract.raised, "bottom_m", "height_m") == raised


BOXES = st.tuples(*[st.integers(low, high) for low, high in [(0, 6), (2, 4), (1, 4), (1, 2)]])


@given(st.lists(st.tuples(BOXES, st.integers(4, 60)), min_size=1, max_size=6))
def test_each_spot_has_one_footprint_with_the_highest_top(tmp_path_factory, drawn):
    parts = [((x, y, x + wide, y + deep), top) for (x, y, wide, deep), top in drawn]
    shapes = [(OUTLINE, building(3)), *((edges, part(top)) for edges, top in parts)]
    found = read_extract([draw(shapes).save(tmp_path_factory.mktemp("map") / "a.json")]).buildings
    for x, y in np.mgrid[0:10, 2:6].reshape(2, -1).T + 0.5:
        tops = [top for (w, s, e, n), top in parts if w < x < e and s < y < n]
        here = shapely.contains_xy(found.geometry.to_numpy(), *lonlat(x, y))
        assert list(found["height_m"][here]) == [max(tops, default=3)]


def test_postitalo_and_its_neighbour_in_the_demo():
    extract = read_extract([geocov.demo_files()[1]])
    postitalo = extract.buildings.cx[24.9374:24.9387, 60.1712:60.1720]
    assert postitalo["height_m"].max() == 11 * 3
    assert np.average(postitalo["height_m"], weights=shapely.area(postitalo.geometry.array)) > 15
    # Way 29072452 begins at its third storey, and its parts rise to the eighth.
    assert extract.raised.cx[24.939:24.941, 60.1723:60.1729]["height_m"].max() == 8 * 3
