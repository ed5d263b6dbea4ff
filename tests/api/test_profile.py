"""Profiles in invented towns, whose sections can be worked out by hand."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from tests.support.browser import open_report
from tests.support.cities import Town, grid_town
from tests.support.drives import every_street, simulate
from tests.support.qgis_check import check_project
from tests.support.terrain import save_terrain

SITE_ID = "<b>$A$ & Ö"
# In sight, round one corner, round two, and out of range.
PLACES = (200, 0), (150, 60), (100, 100), (340, 300)


@pytest.fixture(scope="module")
def links(grid, tmp_path_factory):
    town, _, city = grid
    sites, out = town.sites((0, 0), id=SITE_ID), tmp_path_factory.mktemp("profile")
    return geocov.profile(sites, town.points(*PLACES), out, osm=city, radius_m=300)


def section_of(result, point=1):
    return result.summary["links"][point - 1]["section"]


def test_a_clear_street_has_its_fresnel_zone_and_the_grounds_clearance(links):
    cut, wave_m = section_of(links), 299.792458 / 1900
    at_m = np.linspace(1, 199, 1000)
    clearance = (6 - 4.5 * at_m / 200) / np.sqrt(wave_m * at_m * (200 - at_m) / 200)
    assert cut["obstacles"] == []
    assert cut["fresnel_radius_m"] == pytest.approx(math.sqrt(wave_m * 200) / 2, abs=0.01)
    assert cut["ground"]["fresnel_clearance"] == pytest.approx(clearance.min(), abs=0.02)


def test_the_blocks_on_a_line_are_where_the_town_has_them(links):
    found = section_of(links, 3)["obstacles"]
    expected = np.sqrt(2) * np.array([(10, 40), (60, 90)])
    assert np.array([x["along_m"] for x in found]) == pytest.approx(expected, abs=0.05)
    assert all(x["blocks"] and x["top_m"] == [30, 30] for x in found)
    assert found[1]["above_line_m"] == pytest.approx(30 - (6 - 4.5 * 0.9), abs=0.02)


def test_the_path_turns_at_the_junction(links, grid):
    path = links.vector("paths").to_crs(4326).set_index("point").geometry[2]
    expected = np.column_stack(grid[0].lon_lat([0, 150, 150], [0, 0, 60]))
    assert np.array(path.coords) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("options", [{}, {"model": "hata"}, {"model": "street", "level": "rsrp"}])
def test_the_budget_adds_up_to_predicts_level(grid, tmp_path, options):
    town, _, city = grid
    sector = {"gain_dbi": 15, "azimuth_deg": 60, "tilt_deg": 4, "height_m": [6, 35]}
    sites = town.sites((0, 0), (-100, 50), **sector)
    points = town.points(*PLACES[:3] * 2, site_id=[*"AAABBB"])
    result = geocov.profile(sites, points, tmp_path, osm=city, **options)
    for point, level_dbm in enumerate(geocov.predict(sites, points, osm=city, **options).power_dbm):
        assert result.budget(point + 1)["gain_db"].sum() == pytest.approx(level_dbm, abs=0.005)
    terms = result.budget(1)["gain_db"]
    assert (terms["power_dbm"], terms["gain_dbi"]) == (30, 15)
    assert terms["free_space_db"] == pytest.approx(27.55 - 20 * math.log10(200 * 1900), abs=0.02)
    elements = 1200 if "level" in options else 1
    assert terms["resource_element_db"] == pytest.approx(-10 * math.log10(elements), abs=0.01)


def test_a_calibration_has_terms_of_its_own(grid, tmp_path):
    town, _, city = grid
    sites, drive, options = town.sites((0, 0)), every_street(1), {"osm": city, "radius_m": 300}
    log = simulate(sites, town.points(*drive), extra_db=5 * np.sin(drive[:, 0] / 30) - 9, **options)
    log = log.rename(columns={"rsrp": "measured_dbm"})
    options["calibration"] = geocov.calibrate(sites, log, tmp_path / "fit", **options)
    point = town.points((50, 60))
    terms = geocov.profile(sites, point, tmp_path / "out", **options).budget()["gain_db"]
    level_dbm, plain_dbm = (
        geocov.predict(sites, point, correction=on, **options).power_dbm[0] for on in (True, False)
    )
    assert terms.sum() == pytest.approx(level_dbm, abs=0.005)
    assert terms["offset_db"] < -2 and terms["resource_element_db"] == 0
    assert terms["correction_db"] == pytest.approx(level_dbm - plain_dbm, abs=0.005)
    assert abs(terms["correction_db"]) > 0.5


def test_a_hill_blocks_and_a_house_stands_on_its_slope(tmp_path):
    town = Town().street((-50, 0), (450, 0)).street((0, -50), (0, 0), (0, 50))
    town.street((0, 50), (450, 50)).box(40, 10, 60, 30, building="yes", height="8")
    town.area((-100, -100), (500, -100), (500, 100), (-100, 100), leisure="park")
    hill = save_terrain(tmp_path / "hill.tif", town, lambda u, v: 120 - abs(u - 200) / 10, pixel=2)
    points = town.points((150, 0), (400, 0), (100, 50))
    options = {"osm": town.save(tmp_path / "town.osm"), "terrain": hill}
    result = geocov.profile(town.sites((0, 0)), points, tmp_path / "out", **options)
    uphill, over, behind = (section_of(result, point) for point in (1, 2, 3))
    assert (uphill["antenna_m"], uphill["receiver_m"]) == pytest.approx((106, 116.5), abs=0.1)
    assert [cut["ground"]["blocks"] for cut in (uphill, over, behind)] == [False, True, False]
    assert over["ground"]["above_line_m"] == pytest.approx(120 - (106 + 101.5) / 2, abs=0.6)
    (house,) = behind["obstacles"]
    assert house["blocks"] and house["top_m"] == pytest.approx([113, 113], abs=0.1)


def test_a_skybridge_blocks_only_the_line_that_meets_it(tmp_path):
    town = grid_town(1).box(20, -10, 30, 10, building="yes", min_height="8", height="12")
    sites = town.sites((-100, 0), (-100, 1), height_m=[6, 25])
    points = town.points((100, 0), (100, 0), site_id=["A", "B"])
    result = geocov.profile(sites, points, tmp_path / "out", osm=town.save(tmp_path / "town.osm"))
    (under,), (through,) = (section_of(result, point)["obstacles"] for point in (1, 2))
    assert (under["kind"], under["bottom_m"], under["top_m"]) == ("raised", 8, [12, 12])
    assert under["fresnel_clearance"] > 1 > 0 > through["fresnel_clearance"]
    assert (under["blocks"], through["blocks"]) == (False, True)


def test_in_a_real_city_something_is_above_the_line_exactly_where_sight_is_lost(helsinki, tmp_path):
    sites = pd.read_csv(geocov.demo_files()[0])[["id", "lat", "lon"]][:3].assign(
        height_m=[6.0, 28.0, 60.0]
    )
    rng, own = np.random.default_rng(1), sites.iloc[np.arange(45) % 3]
    points = own[["lat", "lon"]] + rng.normal(0, (4e-4, 8e-4), (45, 2))
    result = geocov.profile(sites, points.assign(site_id=own["id"]), tmp_path, osm=helsinki)
    outdoors = [link for link in result.summary["links"] if link["ground"] != "in a block"]
    hidden = [link["street_class"] > 1 for link in outdoors]
    obstacles = [link["section"]["obstacles"] for link in outdoors]
    assert [any(x["fresnel_clearance"] < 0 for x in some) for some in obstacles] == hidden
    assert [any(x["blocks"] for x in some) for some in obstacles] == hidden
    assert 10 < sum(hidden) < len(hidden) - 10


def test_the_report_draws_each_link_and_its_figures_add_up(links):
    cells = "[...t.tBodies[0].rows].map(r => [r.cells[1].innerText, r.cells[2].innerText])"
    with open_report(links.folder / "report.html") as page:
        text = page.text()
        budgets = page.evaluate(f"[...document.querySelectorAll('.budget')].map(t => {cells})")
        target = page.evaluate("document.querySelectorAll('td a')[2].hash")
        assert page.text(f"{target} h2").startswith("Point 3, Row 100")
        assert page.evaluate("document.querySelectorAll('svg.sketch').length") == 6
    assert all(words in text for words in (SITE_ID, "Blocked by 2 buildings", "beyond the radius"))
    for rows, level_dbm in zip(budgets, links.vector()["power_dbm"][:3], strict=True):
        start, *terms, end = (float((db or dbm).replace("−", "-")) for db, dbm in rows)
        assert start + sum(terms) == pytest.approx(end) == pytest.approx(level_dbm, abs=0.051)


@pytest.mark.parametrize(
    ("height_m", "model", "heading", "caption"),
    [
        (45, "urban", "Mainly over the roofs", "the signal comes mainly over the roofs"),
        (6, "berg", "Mainly round 1 corner", "legs of 150 + 60 m"),
        (6, "free-space", "Mainly along the straight line", "comes mainly along the straight line"),
    ],
)
def test_heading_and_caption_name_the_same_way(grid, tmp_path, height_m, model, heading, caption):
    town, _, city = grid
    sites = town.sites((0, 0), height_m=height_m)
    geocov.profile(sites, town.points(PLACES[1]), tmp_path, osm=city, model=model)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"MHz · {heading}" in page
    assert caption in page


def test_the_project_opens_in_qgis(links, tmp_path):
    assert len(check_project(links.folder / "profile.qgs", tmp_path)["layers"]) == 5


def test_it_reopens_and_plots(links):
    again, figure = geocov.Profile(links.folder), Figure()
    for kind, ax in zip(("section", "path", "budget"), figure.subplots(3), strict=True):
        assert again.plot(2, kind, ax=ax) is ax and ax.patches
    figure.draw_without_rendering()
    assert figure.axes[0].get_xlim()[1] == pytest.approx(math.hypot(150, 60), rel=0.05)
    assert again._repr_png_().startswith(b"\x89PNG")
    for point, words in ((0, "numbered 1 to 4"), (4, "beyond the radius")):
        with pytest.raises(geocov.InputError, match=words):
            again.plot(point)


@pytest.mark.parametrize("place", [(0, 0), (340, 300)])
def test_a_point_under_the_mast_or_out_of_range_still_gets_a_report(grid, tmp_path, place):
    town, _, city = grid
    result = geocov.profile(town.sites((0, 0)), town.points(place), tmp_path, osm=city, radius_m=50)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("In line of sight" in page) == (place == (0, 0)) == bool(result._repr_png_())
    assert "nan" not in page.partition("<main>")[2]


def test_the_command_writes_a_record_and_refuses_too_many_points(grid, tmp_path, monkeypatch):
    town, osm, _ = grid
    monkeypatch.chdir(tmp_path)
    town.sites((0, 0)).to_csv("sites.csv", index=False)
    town.points(*[(u, 0) for u in range(201)]).to_csv("many.csv", index=False)
    town.points(*PLACES[:2]).to_csv("two.csv", index=False)
    refused = CliRunner().invoke(app, "profile sites.csv many.csv --osm absent.osm --out out")
    assert refused.exit_code == 2 and "at most 200" in refused.output
    done = CliRunner().invoke(app, f"profile sites.csv two.csv --osm '{osm}' --out out")
    assert "1 in line of sight and 1 blocked" in done.output
    record = json.loads((tmp_path / "out/profile.json").read_text(encoding="utf-8"))
    assert (record["format"], record["format_version"]) == ("geocov-profile", 1)


@pytest.mark.parametrize("header", ["name", "Bezeichnung", None])
def test_points_keep_their_names(tmp_path, grid, header):
    town, _, city = grid
    names = ["Town hall", "<b>School</b>"]
    points = town.points((90, 0), (150, 60), kind="public")
    points = points.assign(**{header: names}) if header else points.set_axis(names)
    profile = geocov.profile(town.sites((0, 0)), points, tmp_path, osm=city)
    assert list(profile.vector()["name"]) == list(profile.vector("links")["name"]) == names
    page = (tmp_path / "report.html").read_text()
    assert "<h2>Town hall (point 1)" in page and "<b>School" not in page
