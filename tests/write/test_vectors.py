import gzip
import json
import zipfile

import geopandas as gpd
import pytest
import shapely

from geocov.errors import InputError
from geocov.read.area import read_area

BOUNDS = (24.93, 60.16, 24.95, 60.17)
BOX = shapely.box(*BOUNDS)
KML = """<?xml version="1.0" encoding="windows-1252"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><name>Töölö</name><Polygon>
<outerBoundaryIs><LinearRing><coordinates>24.93,60.16,0 24.95,60.16,0 24.95,60.17,0 24.93,60.16,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Document></kml>"""


def geojson(*shapes):
    features = [
        {"type": "Feature", "properties": {"name": "Töölö"}, "geometry": s and s.__geo_interface__}
        for s in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


FORMS = {
    "utf-16": geojson(BOX).encode("utf-16"),
    "windows-1252": geojson(BOX).encode("cp1252"),
    "gzip": gzip.compress(geojson(BOX).encode()),
    "comment": f"// the centre\n{geojson(BOX)}".encode(),
    "with a marker": geojson(BOX, shapely.Point(30, 65)).encode(),
    "kml": KML.encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    (tmp_path / "area").write_bytes(FORMS[form])
    assert read_area(tmp_path / "area").bounds == BOUNDS


def test_kmz(tmp_path):
    with zipfile.ZipFile(tmp_path / "area.kmz", "w") as archive:
        archive.writestr("doc.kml", FORMS["kml"])
    assert read_area(tmp_path / "area.kmz").bounds == BOUNDS


def test_the_layer_of_polygons_is_found_but_two_are_not_chosen_between(tmp_path):
    path, area = tmp_path / "plan.gpkg", gpd.GeoSeries([BOX], crs=4326).to_crs(3067)
    area.centroid.to_file(path, layer="sites")
    area.to_file(path, layer="centre")
    assert read_area(path).bounds == pytest.approx(BOUNDS)
    area.to_file(path, layer="suburb")
    with pytest.raises(InputError, match="'centre', 'suburb'"):
        read_area(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a map layer"),
        ("lat,lon\n60,25\n", "not a map layer"),
        (geojson(BOX)[:-9], "damaged"),
        (geojson(BOX).replace("24.95", "NaN"), "damaged"),
        (geojson(BOX, None), "feature 2: there is no shape"),
        (geojson(BOX.boundary), "holds no polygon"),
        (geojson(shapely.box(385_000, 6_672_000, 386_000, 6_673_000)), "not on the Earth"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, message):
    (tmp_path / "area.geojson").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_area(tmp_path / "area.geojson")
