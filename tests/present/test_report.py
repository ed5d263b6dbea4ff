import geopandas as gpd
import numpy as np
import pytest
import shapely

from geocov.present.shared import palettes, styles
from geocov.present.shared.charts import Bars, Chart, Series
from geocov.present.shared.page import write_page
from geocov.present.shared.report import Figure, ReportTable, Section
from geocov.present.shared.styles import Layer, Map
from tests.support.browser import check_report, open_report
from tests.support.run_folder import AWKWARD_NAMES, BARE_RECORD, CRS, EXTENT, MIDDLE, write_raster


@pytest.fixture
def page(presented):
    with open_report(presented / "report.html") as opened:
        yield opened


def reading(page, x, y):
    page.mouse("mouseMoved", x, y)
    return page.text("#reading").split("\n")


def pixels_per_metre(page):
    width_px = page.evaluate("parseFloat(document.getElementById('scale').style.width)")
    return width_px / float(page.text("#scale").removesuffix(" m"))


def test_a_run_s_report_works_and_gives_the_figures(presented):
    text = check_report(presented / "report.html")
    for expected in ("87.3%", "−110 to −100 dBm", "−104.2", "parameters.alpha", "OpenStreetMap"):
        assert expected in text


def test_the_pointer_reads_the_layer_that_is_switched_on(page):
    scale = pixels_per_metre(page)
    assert reading(page, 0, -151 * scale) == ["Received power", "−75 dBm"]
    page.click("#switch-4")
    assert reading(page, -100 * scale, -151 * scale) == ["Best server", AWKWARD_NAMES[1]]
    assert reading(page, 0, 0)[:2] == ["Id", AWKWARD_NAMES[0]]
    assert "−110 to −100 dBm" not in page.text(".panel")
    before = page.painted_pixels()
    page.click("input[type=radio]:not([id])")
    assert page.painted_pixels() < 0.8 * before


def test_the_map_pans_and_zooms(page):
    scale = pixels_per_metre(page)
    page.mouse("mousePressed", 0, 0, button="left")
    page.mouse("mouseMoved", 80, 40, button="left")
    page.mouse("mouseReleased", 80, 40, button="left")
    assert AWKWARD_NAMES[0] in reading(page, 80, 40)
    page.mouse("mouseWheel", 80, 40, deltaX=0, deltaY=-400)
    assert AWKWARD_NAMES[0] in reading(page, 81, 40)
    assert pixels_per_metre(page) > 2 * scale
    page.click("#zoom-all")
    page.click("#zoom-out")
    assert pixels_per_metre(page) == pytest.approx(scale / 2, rel=0.01)


def test_a_click_on_a_row_goes_to_its_place(page):
    page.click("figure.wide tbody tr:nth-child(2)")
    assert reading(page, 0, 0)[:2] == ["Id", AWKWARD_NAMES[1]]


def test_words_stay_text_wherever_they_are_put(tmp_path):
    word = "</script><u>x</u>\"'<!--<script>\x00\udc80"
    sites = gpd.GeoDataFrame({"id": [word[:-1]]}, geometry=[shapely.Point(MIDDLE)], crs=CRS)
    series = [Series(word, [1, 2], [1, 2])] * 2
    blocks = [
        word,
        ReportTable(word, [word], [[word]], note=word),
        Chart(word, word, word, series, x_mark=(1, word), y_mark=(1, word), note=word),
        Bars(word, [word], [1], word, note=word),
    ]
    layers = [Layer(word, sites.to_crs(4326), styles.SITES), Layer(word, sites[:0], styles.HOLES)]
    notes = {"warnings": [word, f"{word}."], "for_the_record": [f"{word}."]}
    record = notes | {"settings": {word: word}, "geocov_version": word}
    figures, sections = [Figure(word, word, word)], [Section(word, blocks)]
    write_page(tmp_path, record, [word, word], figures, Map(CRS, EXTENT, layers), sections)
    with open_report(tmp_path / "report.html") as page:
        assert page.text("h1") == word[:-2] + "\ufffd\ufffd"
        assert reading(page, 0, 0) == ["Id", word[:-2] + "\ufffd"]
        assert page.evaluate("document.querySelectorAll('u').length") == 0


def test_a_report_needs_nothing_but_a_title(tmp_path):
    write_page(tmp_path, BARE_RECORD, ["Calibration"], [], None, [])
    text = check_report(tmp_path / "report.html")
    assert "Calibration" in text
    assert "Settings" not in text


def test_a_whole_city_of_noise_stays_under_15_mb_and_says_what_was_cut(tmp_path):
    random = np.random.default_rng(1)
    noise = random.uniform(-150, -20, (2048, 2048)).astype("f4")
    raster = write_raster(tmp_path / "noise.tif", noise, -9999)
    levels = random.uniform(-120, -40, 200_000)
    places = shapely.points(random.uniform(EXTENT[:2], EXTENT[2:], (len(levels), 2)))
    columns = {"measured_dbm": levels, "residual_db": levels + 80, "id": "a long name " * 5}
    samples = gpd.GeoDataFrame(columns, geometry=places, crs=CRS)
    rings = gpd.GeoDataFrame(geometry=samples[:10_000].buffer(2))
    layers = [
        Layer("Sites", samples[:10_000], styles.SITES),
        Layer("Measured", samples, styles.samples(palettes.LEVEL)),
        Layer("Residuals", samples, styles.RESIDUALS, visible=False),
        *(
            Layer(f"Noise {n}", raster, styles.Style("raster", palettes.LEVEL), visible=not n)
            for n in range(7)
        ),
        Layer("Buildings", rings, styles.BUILDINGS),
    ]
    blocks = [
        ReportTable("Sites", ["Site"], [[n] for n in range(10_000)]),
        Chart("Fit", "x", "y", [Series("a", levels, levels, "scatter")]),
    ]
    record = BARE_RECORD | {"warnings": ["a"] * 10_000}
    write_page(tmp_path, record, ["City"], [], Map(CRS, EXTENT, layers), [Section("", blocks)])

    assert (tmp_path / "report.html").stat().st_size < 15e6
    text = check_report(tmp_path / "report.html")
    for remark in (
        "Maps are reduced to",
        "of 200,000 are drawn, picked evenly",
        "of 10,000 are drawn, the largest",
        "The first 200 of 10,000 rows",
        "Thinned to at most 6,000",
        "And 9,900 more",
    ):
        assert remark in text
