import bz2
import gzip
import json
import re
import subprocess
import sys

import osmium
import pytest

from geocov.errors import InputError
from geocov.read.maps.read import read_extract
from tests.support.maps import Map, areas, assert_is_town, drawn, lonlat, ring, town


def pbf(tmp_path, form="pbf"):
    path = tmp_path / "made"
    with osmium.SimpleWriter(osmium.io.File(path, form)) as writer:
        source = osmium.io.FileBuffer(town().xml().encode(), "osm")
        for element in osmium.FileProcessor(source).with_locations():
            if "locations_on_ways" not in form or not element.is_node():
                writer.add(element)
    return path.read_bytes()


def out_geom(_):
    osm = town()
    at = {e["id"]: {"lon": e["lon"], "lat": e["lat"]} for e in osm.elements() if "lon" in e}
    for way in osm.ways:
        way["geometry"] = [at[ref] for ref in way["nodes"]]
    for member in osm.relations[0]["members"]:
        member["geometry"] = osm.ways[member["ref"] - 1]["geometry"]
    return json.dumps({"elements": [w for w in osm.ways if w["tags"]] + osm.relations}).encode()


def out_geom_xml(_):
    text = town().xml()
    for ref, place in re.findall(r'<node id="(\d+)"([^>]*)>', text):
        text = text.replace(f'<nd ref="{ref}"', f'<nd ref="{ref}"{place}')
    for ref, nodes in re.findall(r'<way id="(\d+)">((?:<nd[^>]*>)*)</way>', text):
        text = re.sub(rf'(<member [^>]*ref="{ref}"[^>]*)/>', rf"\1>{nodes}</member>", text)
    return re.sub(r"<node .*|<way [^>]*>(<nd[^>]*>)*</way>", "", text).encode()


FORMS = {
    "pbf": pbf,
    "pbf, locations on ways": lambda folder: pbf(folder, "pbf,locations_on_ways=true"),
    "xml": lambda _: town().xml().encode(),
    "xml.gz": lambda _: gzip.compress(town().xml().encode()),
    "xml.bz2": lambda _: bz2.compress(town().xml().encode()),
    "xml, unsorted": lambda _: town().xml(order=-1).encode(),
    "xml, negative ids": lambda _: town(sign=-1).xml(order=-1).encode(),
    "xml, BOM": lambda _: town().xml().encode("utf-8-sig"),
    "xml, UTF-16": lambda _: town().xml().encode("utf-16"),
    "xml, cp1252": lambda _: town().xml().replace("UTF-8", "windows-1252").encode("cp1252"),
    "json": lambda _: town().json().encode(),
    "json, UTF-16": lambda _: town().json().encode("utf-16"),
    "json.gz": lambda _: gzip.compress(town().json().encode()),
    "json, out geom": out_geom,
    "xml, out geom": out_geom_xml,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_under_a_misleading_name(tmp_path, form):
    path = tmp_path / "kartta ä.shp"
    path.write_bytes(FORMS[form](tmp_path))
    extract = read_extract([path])
    assert_is_town(extract)
    assert extract.notes == []


@pytest.mark.parametrize("form", ["pbf", "xml", "xml.gz", "xml.bz2", "json"])
def test_truncated_files(tmp_path, form):
    path = tmp_path / "cut"
    path.write_bytes(FORMS[form](tmp_path)[:-30])
    with pytest.raises(InputError, match=rf"{re.escape(str(path))}: .*cut short"):
        read_extract([path])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        ("", "is empty"),
        ("<!DOCTYPE html><html>Too many requests</html>", "web page"),
        ("id,lat,lon\nA,60,25\n", "not OSM PBF"),
        ("\x00\x01 II", "not OSM PBF.*Convert it"),
        ("II*\0", "TIFF raster"),
        ("LASF", "point cloud"),
        ("PAR1 and no more", "Parquet, but cut short"),
        ('<?xml version="1.0"?><osmChange version="0.6"/>', "change file"),
        ('{"type": "CityJSON", "geometry": []}', "CityJSON, which is not read"),
        ('{"type": "FeatureCollection", "features": [{"ty', "cut short"),
        ('{"sites": []}', "neither an Overpass reply"),
        ('{"elements": [{"id": 1}]}', "not as Overpass writes"),
        ('<osm version="0.6"/>', "^There are no streets in .*wrong"),
        (json.dumps({"elements": town().elements(), "remark": "timed out"}), "timed out"),
        (town().xml().replace("</osm>", "<remark> timed out </remark></osm>"), "timed out"),
    ],
    ids=range(16),
)
def test_wrong_files(tmp_path, content, cause):
    path = tmp_path / "wrong.osm"
    if content is not None:
        path.write_text(content, "utf-8")
    with pytest.raises(InputError, match=cause) as caught:
        read_extract([path])
    assert "wrong.osm" in str(caught.value)


def test_a_source_of_the_wrong_type():
    with pytest.raises(InputError, match="must be a path"):
        read_extract([42])


def test_ways_deleted_in_josm_are_gone(tmp_path):
    path = tmp_path / "edited.osm"
    path.write_text(town().xml().replace('<way id="2"', "<way id='2' action='delete'"), "utf-8")
    assert list(read_extract([path]).streets["osm_id"]) == [1]


def test_streets_and_buildings_in_two_files(tmp_path):
    streets, buildings = town(), town()
    streets.ways, streets.relations, buildings.ways = streets.ways[:4], [], buildings.ways[4:8]
    streets.ways += town().ways[8:]
    paths = [streets.save(tmp_path / "s.json"), buildings.save(tmp_path / "b.osm")]
    assert_is_town(read_extract(paths))
    with pytest.raises(InputError, match="add the file that holds the streets"):
        read_extract(paths[1:])


@pytest.mark.parametrize("name", ["a.osm", "a.json"])
def test_bounds_keep_what_they_touch_whole(tmp_path, name):
    path = town().save(tmp_path / name)
    extract = read_extract([path], bounds=(*lonlat(-3, -1), *lonlat(-1, 3)))
    assert drawn(extract.streets) == [[(-20, 0), (0, 0), (20, 0)]]
    assert (areas(extract.buildings), len(extract.squares), len(extract.open_spaces)) == (
        [84],
        0,
        0,
    )
    with pytest.raises(InputError, match=r"no streets in .* within 10\.0000,"):
        read_extract([path], bounds=(10, 10, 11, 11))


@pytest.mark.parametrize("origin", [(179.9997, -16.8), (180.0007, -16.8)])
@pytest.mark.parametrize("bounds", [None, (179.99, -17, -179.99, -16)])
def test_a_town_across_180_degrees(tmp_path, origin, bounds):
    path = town(origin=origin).save(tmp_path / "fiji.osm")
    assert_is_town(read_extract([path], bounds=bounds), origin)


def test_bounds_on_one_side_of_180_degrees(tmp_path):
    osm = Map(origin=(180, 0))
    osm.way([(-5, 0), (5, 0)], highway="primary", name="across")
    osm.way([(-9, 1), (-5, 1)], highway="primary", name="west")
    osm.way(ring(2, 2, 4, 4), building="yes")
    extract = read_extract([osm.save(tmp_path / "a.osm")], bounds=(-179.9999, -1, -179.9, 1))
    assert (list(extract.streets["name"]), len(extract.buildings)) == (["across"], 1)


def test_importing_leaves_the_slow_libraries_alone():
    code = "import sys, geocov.read.maps; print({'osmnx', 'networkx', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
