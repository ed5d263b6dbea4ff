from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from geocov.errors import InputError
from geocov.present.run.outputs import present_run
from geocov.present.shared import palettes, styles
from geocov.present.shared.qgis import write_project
from geocov.present.shared.styles import Layer, Map
from tests.support.qgis_check import check_project
from tests.support.run_folder import (
    AWKWARD_NAMES,
    CRS,
    EXTENT,
    MIDDLE,
    footprints,
    write_raster,
    write_run,
)

SHOWN_NAMES = [name.replace("\x07", "\ufffd") for name in AWKWARD_NAMES]


@pytest.fixture(scope="module")
def seen(presented, tmp_path_factory):
    return check_project(presented / "coverage.qgs", tmp_path_factory.mktemp("qgis"))


def layer_named(seen, name):
    return next(layer for layer in seen["layers"] if layer["name"] == name)


def colour_at(drawing, east_m, north_m):
    west, south, east, north = drawing["extent"]
    with Image.open(drawing["picture"]) as image:
        column = (MIDDLE[0] + east_m - west) / (east - west) * image.width
        row = (north - MIDDLE[1] - north_m) / (north - south) * image.height
        return image.convert("RGB").getpixel((int(column), int(row)))


def test_the_project_starts_with_sites_over_the_received_power(seen):
    visible = [layer["name"] for layer in seen["layers"] if layer["visible"]]
    assert visible == ["Sites", "Coverage holes", "Received power", "Streets", "Buildings"]
    assert len(seen["layers"]) == 14


def test_levels_have_their_colours_and_labels(seen):
    layer = layer_named(seen, "Received power")
    assert layer["look"]["legend"][1] == ["−110 to −100 dBm", "#472d7b"]
    assert colour_at(layer, 0, 10) == ImageColor.getrgb("#fde725")  # -33 dBm
    assert colour_at(layer, 0, 150) == ImageColor.getrgb("#21918c")  # -75 dBm
    assert colour_at(layer, 50, 50) == ImageColor.getrgb(palettes.GROUND)


def test_names_stay_text(seen):
    assert [name for name, _ in layer_named(seen, "Best server")["look"]["legend"]] == SHOWN_NAMES
    assert set(layer_named(seen, "Streets")["labels"]) == {AWKWARD_NAMES[0]}
    assert set(AWKWARD_NAMES) == set(layer_named(seen, "Sites")["labels"])


def test_only_a_sector_has_an_arrow_and_it_points_along_the_azimuth(seen):
    layer, ground = layer_named(seen, "Sites"), ImageColor.getrgb(palettes.GROUND)
    assert colour_at(layer, 8, 0) != ground
    assert colour_at(layer, -8, 0) == colour_at(layer, 0, -8) == ground
    assert colour_at(layer, 100, -92) == colour_at(layer, 100, -108) == ground


def test_a_run_without_problems_and_with_saved_buildings(tmp_path):
    folder = write_run(tmp_path / "run", ["only"], problems=False)
    footprints().to_file(folder / "buildings.gpkg", VERSION="1.2")
    present_run(folder)
    seen = check_project(folder / "coverage.qgs", tmp_path)
    assert layer_named(seen, "Coverage holes")["empty"]
    assert colour_at(seen, 25, 25) == ImageColor.getrgb(palettes.BUILDING)


def test_a_drive_test_over_ten_thousand_servers(tmp_path):
    folder = tmp_path / "compare"
    (folder / "below").mkdir(parents=True)
    names = [f"site {row}" for row in range(1, 10_001)]
    rows = np.arange(1, 10_001, dtype="u2").reshape(100, 100)
    servers = write_raster(folder / "below" / "servers.tif", rows, 0)
    samples = folder / "residuals.gpkg"
    columns = {"measured_dbm": [-75.0, -120.0], "residual_db": [20.0, -20.0]}
    places = shapely.points(np.add(MIDDLE, [(0, 0), (100, 0)]))
    gpd.GeoDataFrame(columns, geometry=places, crs=CRS).to_file(samples, VERSION="1.2")
    layers = [
        Layer("Measured", samples, styles.samples(palettes.LEVEL)),
        Layer("Residuals", samples, styles.RESIDUALS, visible=False),
        Layer("Plain", samples, styles.points("#123456"), visible=False),
        Layer(AWKWARD_NAMES[1], servers, styles.Style("raster", palettes.servers(names))),
    ]
    write_project(folder / "compare.qgs", AWKWARD_NAMES[3], Map(CRS, EXTENT, layers))

    seen = check_project(folder / "compare.qgs", tmp_path)
    measured, residuals, plain, best = seen["layers"]
    assert (seen["title"], best["name"]) == (SHOWN_NAMES[3], SHOWN_NAMES[1])
    assert colour_at(measured, 0, 0) == ImageColor.getrgb("#21918c")
    assert colour_at(residuals, 100, 0) == ImageColor.getrgb("#b2182b")
    assert colour_at(plain, 0, 0) == (0x12, 0x34, 0x56)
    assert best["look"]["legend"][-1][0] == "site 10000"
    assert seen["files"][measured["source"]] == measured["look"]


def test_every_layer_has_a_well_formed_style_and_no_path_is_absolute(presented):
    for file in [*presented.rglob("*.tif"), *presented.rglob("*.gpkg")]:
        assert ElementTree.parse(file.with_suffix(".qml")).getroot().tag == "qgis"
    sources = [
        node.text for node in ElementTree.parse(presented / "coverage.qgs").iter("datasource")
    ]
    assert "./coverage.tif" in sources
    assert all(source.startswith("./") and "sites/" not in source for source in sources)


def test_a_layer_that_is_not_saved_is_refused(tmp_path):
    layers = [Layer("Sites", tmp_path / "sites.gpkg", styles.SITES)]
    with pytest.raises(InputError, match="'Sites' must be saved"):
        write_project(tmp_path / "a.qgs", "A", Map(CRS, EXTENT, layers))
