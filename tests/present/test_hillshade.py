import numpy as np
import pytest
import rasterio
from PIL import Image

import geocov
from geocov.present.shared import hillshade
from tests.support.browser import check_report
from tests.support.cities import Town
from tests.support.qgis_check import check_project
from tests.support.rasters import sample
from tests.support.terrain import save_terrain

CREDIT = "© Survey <b>& Co"
TOWN = Town().street((-300, 0), (0, 0), (300, 0)).street((0, -300), (0, 0), (0, 300))


def ridge(u, v):
    """Its west side faces the light."""
    return 200 - 0.2 * abs(u)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relief")
    with rasterio.open(save_terrain(folder / "dem.tif", TOWN, ridge), "r+") as raster:
        raster.update_tags(TIFFTAG_COPYRIGHT=CREDIT)
    options = {"osm": TOWN.save(folder / "a.osm"), "terrain": folder / "dem.tif", "resolution_m": 5}
    return geocov.run(TOWN.sites((0, 0)), folder / "out", **options)


def assert_lit_from_the_west(picture, width=None):
    with Image.open(picture) as image:
        grey = np.asarray(image.convert("L"), float)[:, :width]
    rows, columns = grey.shape
    west, east = (grey[rows // 3, round(share * columns)] for share in (0.35, 0.65))
    assert west > east + 20


def test_the_ground_is_written_and_every_raster_credits_it(run):
    found_m = sample(run.folder / "ground.tif", TOWN.points((-200, 150), (100, -250)))
    assert found_m == pytest.approx([160, 180], abs=0.6)
    assert CREDIT in run.summary["attribution"]
    for file in run.folder.glob("*.tif"):
        with rasterio.open(file) as raster:
            assert CREDIT in raster.tags()["TIFFTAG_COPYRIGHT"]
    assert CREDIT in run.plot("ground").get_xlabel()


def test_the_picture_is_shaded(run):
    assert_lit_from_the_west(run.folder / "coverage.png", -340)


def test_the_project_is_shaded_and_credits_the_terrain(run, tmp_path):
    seen = check_project(run.folder / "coverage.qgs", tmp_path)
    assert {"Ground height", "Relief"} <= {layer["name"] for layer in seen["layers"]}
    assert CREDIT in seen["credit"]
    assert_lit_from_the_west(seen["picture"])


def test_the_report_shows_and_credits_the_terrain(run):
    text = check_report(run.folder / "report.html")
    assert all(words in text for words in ("Relief", "Ground height", f"dem.tif; {CREDIT}"))
    assert "flat" not in text


def test_flat_ground_is_said_to_be_so(presented):
    for name in ("report.html", "coverage.qgs"):
        assert "Ground taken as flat" in (presented / name).read_text("utf-8")


@pytest.mark.parametrize(
    ("low_m", "high_m", "breaks"),
    [(2, 148, range(20, 141, 20)), (100, 100, [101]), (-7.5, 1.5, range(-7, 2))],
)
def test_heights_are_cut_at_round_numbers(low_m, high_m, breaks):
    scale = hillshade._height_scale(low_m, high_m)
    assert scale.breaks == tuple(breaks)
    assert len(set(scale.colours)) == len(breaks) + 1
