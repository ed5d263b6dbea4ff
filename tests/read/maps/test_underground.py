"""What lies under a square, or indoors, does not stand on it."""

import pytest

from geocov.read.maps.read import read_extract
from tests.support.cities import Town

PART, BUILDING = {"building:part": "yes"}, {"building": "yes"}


def standing(tmp_path, *ways, paved=True):
    town = Town().street((-100, 60), (100, 60))
    if paved:
        town.box(-50, -50, 50, 50, place="square")
    for inset, tags in enumerate(ways):
        town.box(-20 + inset, -20 + inset, 20 - inset, 20 - inset, **tags)
    return len(read_extract([town.save(tmp_path / "a.osm")]).buildings)


@pytest.mark.parametrize(
    "tags",
    [
        PART | {"layer": -2, "level": -2, "indoor": "area"},
        PART | {"layer": -1},
        PART | {"layer": -1, "height": 4},
        PART | {"level": "-2;-1", "height": 4},
        PART | {"level": "-3--1"},
        PART | {"indoor": "room"},
        PART | {"height": -5},
        BUILDING | {"layer": -1},
        BUILDING | {"level": -1},
    ],
    ids=str,
)
def test_it_is_left_out(tmp_path, tags):
    assert standing(tmp_path, tags) == 0


@pytest.mark.parametrize(
    "tags",
    [
        PART,
        PART | {"level": "-1-2"},
        BUILDING | {"layer": -1, "height": 9},
        BUILDING | {"indoor": "room"},
    ],
    ids=str,
)
def test_it_stands(tmp_path, tags):
    assert standing(tmp_path, tags) == 1


def test_a_sunken_building_stands_unless_something_is_mapped_over_it(tmp_path):
    assert standing(tmp_path, BUILDING | {"layer": -1}, paved=False) == 1


def test_a_buried_station_keeps_only_its_parts_that_have_a_height(tmp_path):
    station = BUILDING | {"location": "underground"}
    assert standing(tmp_path, station, PART) == 0
    assert standing(tmp_path, station, PART | {"height": 4}) == 1
