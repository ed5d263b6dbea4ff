"""Layers' roles, heights, units and CRS: what is guessed, and what the user states."""

import re
import struct
import zipfile

import geopandas as gpd
import pytest
import shapely
from pytest import approx

from geocov.errors import InputError
from geocov.notes import Weight
from geocov.read.maps.read import read_extract
from geocov.read.maps.stated import Stated
from tests.support.maps import areas, box, drawn, line, lonlat, ring, town

IN_FEET = "+proj=tmerc +lon_0=25 +lat_0=60 +datum=WGS84 +units=ft"
SIZES = [1, 4, 2, 6, 3, 5]
BOXES = [box(0, 2 + 2 * i, size, 3 + 2 * i) for i, size in enumerate(SIZES)]
HEIGHTS = [31.0, 55.0, 20.0, 42.0, 90.0, 26.0]


def layer(shapes, **columns):
    return gpd.GeoDataFrame(geometry=list(shapes), crs="EPSG:4326").assign(**columns)


ROAD = Stated(layer([line((0, 0), (9, 0))]), "streets")


def read(buildings, bounds=None, **stated):
    return read_extract([ROAD, Stated(buildings, "buildings", **stated)], bounds=bounds)


def warnings(extract):
    return extract.notes.of_weight(Weight.RESULT)


def advised(extract):
    return re.search(r'--column "building_height_m=(.*?)"', warnings(extract)[0])[1]


def heights_m(extract):
    return list(extract.buildings["height_m"])


def test_heights_take_the_feet_of_the_crs_and_the_note_leads_back_to_metres():
    table = layer(BOXES, HEIGHT=HEIGHTS).to_crs(IN_FEET)
    extract = read(table)
    assert heights_m(extract) == approx([0.3048 * ft for ft in HEIGHTS])
    stated = read(table, height_column=advised(extract))
    assert (heights_m(stated), warnings(stated)) == (HEIGHTS, [])


def test_osm_heights_stay_metres_in_a_crs_of_feet():
    extract = read(layer(BOXES, height=HEIGHTS, building="yes").to_crs(IN_FEET))
    assert (heights_m(extract), advised(extract)) == (HEIGHTS, "height (ft)")


def test_high_buildings_with_no_unit_are_doubted_and_low_ones_are_not():
    assert advised(read(layer(BOXES, height=HEIGHTS))) == "height (ft)"
    assert warnings(read(layer(BOXES, height=8))) == []


@pytest.mark.parametrize("header", ["Height (ft)", "height_ft", "BuildingHeight [feet]"])
def test_a_unit_in_the_header_yields_to_one_in_the_cell(header):
    extract = read(layer(BOXES[:4], **{header: ["100", "12 m", "50,0", "~20-25"]}))
    assert (heights_m(extract), warnings(extract)) == (approx([30.48, 12, 15.24, 7.62]), [])


@pytest.mark.parametrize("header", ["HEIGHTROOF", "approx_hgt", "korkeus", "Высота", "建物高さ"])
def test_an_unread_height_is_offered_among_other_numbers(header):
    metres = layer(BOXES).to_crs(32635)
    decoys = {
        "fid": range(1, 7),
        "year": [1920, 1987, 2001, 1950, 1899, 2020],
        "ala": metres.area,
        "piiri": metres.length / 0.3048,
        "y": [shape.centroid.y for shape in BOXES],
        "roof (m amsl)": [70, 50, 61, 99, 120, 45],
        "owner": list("abcdef"),
    }
    assert warnings(read(layer(BOXES, **decoys))) == []
    table = layer(BOXES, **decoys, **{header: HEIGHTS})
    extract = read(table)
    assert f"which {header!r} could" in warnings(extract)[0]
    assert heights_m(read(table, height_column=advised(extract))) == HEIGHTS


def test_heights_are_offered_before_constants_and_altitudes_and_then_nothing_more():
    table = layer(BOXES, precision=3, sol=[71, 74, 70, 77, 73, 72], hauteur=[*HEIGHTS[:5], None])
    assert advised(read(table)) == "hauteur (m)"
    assert warnings(read(table, height_column="hauteur (m)")) == []


@pytest.mark.parametrize(("unit", "expected_m"), [("(ft)", 3.048), ("(floors)", 30), ("", 10)])
def test_a_named_column_outranks_the_usual_one(unit, expected_m):
    extract = read(layer(BOXES[:1], height=7, top=10), height_column=f"TOP {unit}")
    assert heights_m(extract) == approx([expected_m])


def test_a_wrong_column_or_unit_is_never_silent():
    with pytest.raises(InputError, match=r"not there.*'top'"):
        read(layer(BOXES, top=10), height_column="tip")
    with pytest.raises(InputError, match=r"needs \(m\), \(ft\)"):
        read(layer(BOXES, top=10), height_column="top (yards)")
    assert "not there" in warnings(read(layer(BOXES, height=10), height_column="tip"))[0]


@pytest.mark.parametrize("role", [None, "buildings"])
def test_a_column_that_no_layer_of_buildings_could_have_is_noted(tmp_path, role):
    osm = Stated(town().save(tmp_path / "town.osm"), role, height_column="top")
    (note,) = warnings(read_extract([ROAD, osm] if role else [osm]))
    assert '--column "building_height_m=top" is not used' in note
    built = Stated(layer(BOXES, top=10), "buildings", height_column="top")
    assert warnings(read_extract([ROAD, osm, built])) == []


def test_the_account_names_what_was_read_and_what_was_not():
    extract = read(layer(BOXES, Floors=2, owner="x", height_ft=30))
    assert extract.notes.of_weight(Weight.RECORD)[-1] == (
        "Layer 'GeoDataFrame' gives buildings (as stated). Read: 'Floors' as building:levels, "
        "'height_ft' as height in ft. Not read: 'owner'."
    )


@pytest.mark.parametrize("columns", [{"building": "yes"}, {}])
def test_closed_outlines_are_buildings(columns):
    extract = read_extract([ROAD, layer(shapely.boundary(BOXES), height=12, **columns)])
    assert (areas(extract.buildings), heights_m(extract)) == (sorted(SIZES), [12] * 6)
    assert len(extract.streets) == 1
    assert any("guessed from the shapes" in note for note in warnings(extract)) == (not columns)


def test_stated_streets_stay_streets_though_they_are_closed():
    extract = read_extract([Stated(layer(shapely.boundary(BOXES)), "streets")])
    assert (len(extract.streets), len(extract.buildings), warnings(extract)) == (6, 0, [])


def test_a_stated_outline_keeps_its_yard_and_an_open_one_is_no_street():
    walls = shapely.MultiLineString([line(*ring(0, 2, 5, 7)), line(*ring(1, 3, 3, 5))])
    extract = read(layer([walls, line((7, 2), (7, 9))]))
    assert (areas(extract.buildings), drawn(extract.streets)) == ([21], [[(0, 0), (9, 0)]])
    assert "1 outline" in warnings(extract)[0]


def test_a_stated_role_outranks_the_name_and_unknown_classes(tmp_path):
    layer(BOXES).to_file(tmp_path / "parcels.geojson")
    roads = layer([line((0, -y), (9, -y)) for y in (1, 2)], highway=["B2", "rail"])
    guessed = read_extract([ROAD, roads, tmp_path / "parcels.geojson"])
    assert (len(guessed.streets), len(guessed.buildings)) == (1, 0)
    assert all("--streets or --buildings" in note for note in warnings(guessed))
    stated = [Stated(roads, "streets"), Stated(tmp_path / "parcels.geojson", "buildings")]
    extract = read_extract(stated)
    assert (drawn(extract.streets), len(extract.buildings)) == ([[(0, -1), (9, -1)]], 6)


def test_a_role_picks_its_part_of_an_extract_or_a_geopackage(tmp_path):
    osm, package = town().save(tmp_path / "town.osm"), tmp_path / "town.gpkg"
    layer(BOXES).to_file(package, layer="buildings")
    layer([box(-50, -50, 50, 50)]).to_file(package, layer="district")
    extract = read(osm)
    assert (len(extract.streets), areas(extract.buildings)) == (1, [12, 84])
    extract = read_extract([Stated(osm, "streets"), Stated(package, "buildings")])
    assert (len(extract.streets), areas(extract.buildings)) == (2, sorted(SIZES))


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg", "parquet"])
@pytest.mark.parametrize("bounds", [None, (*lonlat(-1, -1), *lonlat(9, 5.5))])
def test_a_layer_with_no_crs_is_given_one(tmp_path, suffix, bounds):
    table = layer(BOXES).to_crs(3067).set_crs(None, allow_override=True)
    path = tmp_path / f"a.{suffix}"
    (table.to_parquet if suffix == "parquet" else table.to_file)(path)
    with pytest.raises(InputError, match="--input-crs"):
        read(path, bounds=bounds)
    found = areas(read(path, bounds=bounds, crs="3067").buildings)
    assert found == ([1, 4] if bounds else sorted(SIZES))


def test_the_crs_of_the_tables_leaves_a_layer_in_degrees_alone():
    assert areas(read(layer(BOXES), crs=3067).buildings) == sorted(SIZES)


@pytest.mark.parametrize("packed", [False, True])
def test_citygml_is_named(tmp_path, packed):
    text = '<?xml version="1.0"?>\n<c:CityModel xmlns:c="http://www.opengis.net/citygml/2.0"/>'
    path = tmp_path / ("lod2.zip" if packed else "lod2.gml")
    if packed:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("tiles/1.xml", text)
    else:
        path.write_text(text)
    with pytest.raises(InputError, match=r"is CityGML, which is not read.*--buildings"):
        read(path)


@pytest.mark.parametrize("with_schema", [False, True])
def test_gml_is_read_and_nothing_is_written_beside_it(tmp_path, with_schema):
    layer(BOXES, height=9).to_file(tmp_path / "a.gml")
    if not with_schema:
        (tmp_path / "a.xsd").unlink()
    before = set(tmp_path.iterdir())
    assert heights_m(read(tmp_path / "a.gml")) == [9] * 6
    assert set(tmp_path.iterdir()) == before


def test_pbf_with_zstd_is_named(tmp_path):
    # By OSM's fileformat.proto: a Blob's field 2 is its raw size, and field 7 is zstd_data.
    blob = b"\x10\x20\x3a\x04\x28\xb5\x2f\xfd"
    header = b"\x0a\x09OSMHeader\x18" + bytes([len(blob)])
    (tmp_path / "a.pbf").write_bytes(struct.pack(">I", len(header)) + header + blob)
    with pytest.raises(InputError, match=r"packed with zstd, which is not read.*zlib"):
        read_extract([tmp_path / "a.pbf"])
