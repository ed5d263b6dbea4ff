import math

import pytest

from geocov.read.maps.read import read_extract
from tests.support.maps import Map, ring


def tags_of(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.fixture
def read(tmp_path):
    """Read one way from OSM XML, beside a street called Other."""

    def read(points, text, network="streets"):
        osm = Map()
        osm.way([(0, -5), (9, -5)], highway="primary", name="Other")
        osm.way(points, tags_of(text))
        return read_extract([osm.save(tmp_path / "map.osm")], network=network)

    return read


@pytest.mark.parametrize(
    ("text", "in_streets", "in_all"),
    [
        ("highway=living_street", 1, 1),
        ("highway=pedestrian", 1, 1),
        ("highway=busway", 1, 1),
        ("highway=trunk_link", 1, 1),
        ("highway=service service=alley", 1, 1),
        ("highway=primary tunnel=no covered=no", 1, 1),
        ("highway=primary layer=-1", 1, 1),
        ("highway=primary cycleway=crossing", 1, 1),
        ("highway=service service=driveway", 0, 1),
        ("highway=service service=parking_aisle", 0, 1),
        ("highway=footway", 0, 1),
        ("highway=steps", 0, 1),
        ("highway=track", 0, 1),
        ("highway=footway footway=sidewalk", 0, 0),
        ("highway=cycleway cycleway=crossing", 0, 0),
        ("highway=path path=sidewalk", 0, 0),
        ("highway=service tunnel=building_passage", 0, 0),
        ("highway=pedestrian covered=arcade", 0, 0),
        ("highway=pedestrian indoor=yes", 0, 0),
        ("highway=service location=underground", 0, 0),
        ("highway=construction construction=primary", 0, 0),
        ("highway=primary proposed=yes", 0, 0),
        ("highway=abandoned", 0, 0),
    ],
)
def test_networks(read, text, in_streets, in_all):
    counts = [len(read([(0, 0), (9, 0)], text, net).streets) - 1 for net in ("streets", "all")]
    assert counts == [in_streets, in_all]


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("building=yes", "buildings"),
        ("building=yes layer=-1 building:levels=2", "buildings"),
        ("building=yes min_height=0.5", "buildings"),
        ("building=parking amenity=parking", "buildings"),
        ("building=roof", None),
        ("building=no", None),
        ("building=yes layer=-1", "buildings"),
        ("building=train_station layer=-2", None),
        ("building=yes layer=-1 building:levels:underground=2", None),
        ("building=yes building:levels=0", None),
        ("building=bridge", "raised"),
        ("building:part=roof height=9", None),
        ("building=yes location=underground height=9", None),
        ("building=yes min_height=5", "raised"),
        ("building=yes building:min_level=1", "raised"),
        ("building:part=yes height=9", "buildings"),
        ("highway=pedestrian", "streets"),
        ("highway=pedestrian area=yes", "squares"),
        ("place=square", "squares"),
        ("highway=pedestrian area=yes covered=yes", None),
        ("highway=footway area=yes", None),
        ("natural=water", "open_spaces"),
        ("landuse=railway", "open_spaces"),
        ("amenity=parking", "open_spaces"),
        ("amenity=parking parking=underground", None),
        ("landuse=residential", None),
    ],
)
def test_closed_ways(read, text, table):
    extract = read(ring(0, 0, 4, 4), text)
    layers = ("streets", "squares", "buildings", "raised", "open_spaces")
    counts = {name: len(getattr(extract, name)) for name in layers}
    counts["streets"] -= 1
    assert counts == {name: int(name == table) for name in counts}


@pytest.mark.parametrize(
    ("text", "expected_m"),
    [
        ("height=20 building:levels=2", 20),
        ("building:levels=4", 12),
        ("building:levels=4 roof:levels=1", 15),
        ("height=9999 building:levels=2", 6),
        ("height=-4", math.nan),
        ("building:levels=1987", math.nan),
        ("roof:levels=1", math.nan),
    ],
)
def test_heights(read, text, expected_m):
    (height_m,) = read(ring(0, 0, 4, 4), f"building=yes {text}").buildings["height_m"]
    assert height_m == pytest.approx(expected_m, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "expected_m"),
    [
        ("building=yes min_height=4 height=40", (4, 40)),
        ("building=yes building:min_level=2 building:levels=4", (6, 12)),
        ("building=yes building:min_level=2 building:levels=4 height=16", (8, 16)),
        ("building=yes building:min_level=2 building:levels=2", (6, 12)),
        ("building=bridge layer=1", (4.5, 7.5)),
        ("building=bridge building:levels=2", (4.5, 10.5)),
        ("building=bridge height=25", (22, 25)),
        ("building=bridge min_height=9", (9, 12)),
    ],
)
def test_bottoms_and_tops(read, text, expected_m):
    (found_m,) = read(ring(0, 0, 4, 4), text).raised[["bottom_m", "height_m"]].to_numpy()
    assert tuple(found_m) == expected_m


def test_absurd_values_are_reported(read):
    extract = read([(0, 0), (9, 0)], "highway=primary width=700 lanes=0 bridge=viaduct")
    assert extract.streets[["width_m", "lanes"]].isna().all(axis=None)
    assert list(extract.streets["bridge"]) == [False, True]
    assert "'700'" in extract.notes[0]
