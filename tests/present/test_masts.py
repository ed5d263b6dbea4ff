"""Masts and measured dots, as each kind of map draws them."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from geocov.present.run.plot import draw_sites, plot_run
from geocov.present.shared import masts, palettes, styles
from geocov.present.shared.page import write_page
from geocov.present.shared.qgis import write_project
from geocov.present.shared.styles import Layer, Map, Style
from geocov.present.shared.view import view_of
from tests.support.browser import open_report
from tests.support.qgis_check import check_project
from tests.support.run_folder import BARE_RECORD, CRS, EXTENT, MIDDLE, write_raster

VIEW = view_of(CRS, EXTENT)
NAMED = {
    "Kamppi": ["Kamppi-1", "Kamppi-2", "Kamppi-3"],
    "M1": [f"M1-{mhz}-{sector}" for mhz in (1800, 3500) for sector in range(3)],
    "M10": ["M10_a", "M10_b"],
    "HEL042": ["HEL042A", "HEL042B"],
    "Töölö": ["Töölö1", "Töölö2"],
    "Pier": ["Pier", "Pier 2"],
    "Lamp-1": ["Lamp-1"],
    "101 +2": ["101", "102", "103"],
    "east +1": ["north", "east"],
    "site-1 +1": ["site-1", "site-2"],
    "site-3 +1": ["site-3", "site-4"],
    "<b>'\\E(.*[% 1 %]": ["<b>'\\E(.*[% 1 %]-1", "<b>'\\E(.*[% 1 %]-2"],
}


@pytest.fixture(scope="module")
def sites():
    """The masts of `NAMED`, the first in the middle. A mast's antennas are up to 1.5 m apart."""
    places = [(east, north) for north in (0, 100, -100, 180) for east in (0, 130, -130)]
    rows = [
        (name, 90.0 + 120 * (n % 3), shapely.Point(np.add(MIDDLE, place) + 0.2 * n))
        for ids, place in zip(NAMED.values(), places, strict=True)
        for n, name in enumerate(ids)
    ]
    table = gpd.GeoDataFrame(rows, columns=["id", "azimuth_deg", "geometry"], crs=CRS)
    return table.assign(beamwidth_deg=120.0, height_m=30.0)


def project(folder, features, style, *below):
    (folder / "result").mkdir(exist_ok=True)
    features.to_file(file := folder / "result" / "points.gpkg", VERSION="1.2")
    write_project(file.with_name("a.qgs"), "A", Map(CRS, EXTENT, [Layer("A", file, style), *below]))
    return check_project(file.with_name("a.qgs"), folder)


def test_a_mast_is_named_by_what_its_ids_share_with_no_other(sites):
    found = masts.find_masts(sites, VIEW)
    assert {mast.name: sites["id"][mast.rows].tolist() for mast in found} == NAMED
    assert masts.find_masts(sites[:0], VIEW) == []


def test_carriers_share_an_arrow_and_an_antenna_that_sends_all_round_has_none(sites):
    assert len(masts.find_masts(sites, VIEW)[1].bearings_deg) == 3
    assert not masts.find_masts(sites.assign(beamwidth_deg=360), VIEW)[0].bearings_deg


def test_qgis_gives_the_same_names_clear_of_the_arrows(sites, tmp_path):
    seen = project(tmp_path, sites, styles.SITES)
    assert sorted(seen["labels"]) == sorted(NAMED)
    west, _, east, _ = seen["extent"]
    arrow_m = 8 * 96 / 25.4 * (east - west) / 900
    box = shapely.box(*seen["label_boxes"][seen["labels"].index("Kamppi")])
    assert 0.95 * arrow_m < box.distance(shapely.Point(MIDDLE)) < 1.5 * arrow_m


def test_the_style_follows_an_antenna_that_is_moved_or_renamed(sites, tmp_path):
    edited = sites[:3].assign(id=["Kamppi-1", "Kallio-1", "Kallio-2"])
    edited.loc[0, "geometry"] = shapely.Point(np.add(MIDDLE, 100))
    assert sorted(project(tmp_path, edited, styles.SITES)["labels"]) == ["Kallio", "Kamppi-1"]


def test_a_plot_has_slim_arrows_for_wide_sectors_and_a_name_for_each_mast(sites):
    draw_sites(ax := Figure().subplots(), sites, VIEW)
    assert [text.get_text() for text in ax.texts] == list(NAMED)
    arrows = [shapely.Polygon(path.vertices) for path in ax.collections[0].get_paths()[:3]]
    disc = shapely.minimum_bounding_circle(shapely.union_all(arrows))
    assert sum(arrow.area for arrow in arrows) < 0.2 * disc.area


def test_hundreds_of_masts_are_small_and_have_no_names(tmp_path):
    places = np.add(MIDDLE, np.random.default_rng(0).uniform(-150, 150, (700, 2)))
    city = gpd.GeoDataFrame(geometry=shapely.points(places), crs=CRS).assign(id="A", azimuth_deg=0)
    draw_sites(ax := Figure().subplots(), city, VIEW)
    assert not ax.texts
    assert not ax.collections[0].get_paths()
    assert not project(tmp_path, city, styles.SITES)["labels"]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_sites_of_an_earlier_run_are_named(release):
    run = Path(__file__).parents[1] / "stored" / f"release-{release}" / "run"
    names = {text.get_text() for text in plot_run(run, ax=Figure().subplots()).texts}
    assert names > set(gpd.read_file(run / "sites.gpkg")["id"])


def test_the_pointer_reads_a_mast_s_antennas_and_an_arrow_s_own(sites, tmp_path):
    six = sites[sites["id"].isin(NAMED["M1"])].set_geometry([shapely.Point(MIDDLE)] * 6, crs=CRS)
    content = Map(CRS, EXTENT, [Layer("Sites", six, styles.SITES)])
    write_page(tmp_path, BARE_RECORD, ["A"], [], content, [])
    with open_report(tmp_path / "report.html") as page:
        page.mouse("mouseMoved", 0, 0)
        assert page.text("#reading").split("\n")[::2] == NAMED["M1"]
        page.mouse("mouseMoved", 22, 0)
        own = ["Height", "30 m", "Azimuth", "90°"]
        expected = ["Id", "M1-1800-0", *own, "Id", "M1-3500-0", *own]
        assert page.text("#reading").split("\n") == expected


def test_a_dense_walk_keeps_its_colour_within_a_rim_on_a_map_of_that_colour(tmp_path):
    (tmp_path / "result").mkdir()
    level = write_raster(tmp_path / "result" / "level.tif", np.full((9, 9), -75, "f4"), -9999)
    places = np.add(MIDDLE, [(east, 0) for east in range(-100, 100)])
    walk = gpd.GeoDataFrame(geometry=shapely.points(places), crs=CRS).assign(measured_dbm=-75.0)
    below = Layer("Level", level, Style("raster", palettes.LEVEL))
    seen = project(tmp_path, walk, styles.samples(palettes.LEVEL), below)
    with Image.open(seen["picture"]) as picture:
        pixels = np.asarray(picture.convert("RGB"))
    colour = ImageColor.getrgb("#21918c")
    assert (pixels[450, 300:600] == colour).all()
    assert (pixels[435, 300:600] == colour).all()
    assert pixels[440:450, 450].min(axis=1).max() > 200
