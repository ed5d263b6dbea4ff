import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from matplotlib.figure import Figure
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from geocov.radio.sets import REGISTRY
from tests.support.browser import check_report
from tests.support.cities import grid_town
from tests.support.drives import every_street, route
from tests.support.qgis_check import check_project

NAME = "<b>A&B</b>"
ROW = route((-300, 0), (300, 0), step_m=10)


def free_space_dbm(positions, site=(0, 0)):
    """Friis, from 30 dBm at 1900 MHz and 6 m to a receiver at 1.5 m."""
    slant_m = np.hypot(np.hypot(*(np.array(positions) - site).T), 4.5)
    return 30 - 20 * np.log10(4 * np.pi * slant_m * 1.9e9 / 299_792_458)


@pytest.fixture
def compare(grid, tmp_path):
    town, _, city = grid

    def compare(log, sites=None, **options):
        sites = town.sites((0, 0)) if sites is None else sites
        usual = {"osm": city, "model": "free-space", "ranking": False, "resolution_m": 10}
        return geocov.compare(sites, log, tmp_path / "out", **usual | options)

    return compare


@pytest.fixture(scope="module")
def finished(grid, tmp_path_factory):
    """Free space less 7 dB, give or take 3, with three rows that cannot be used."""
    town, _, city = grid
    where = every_street(step_m=20)
    where = where[np.unique(where // 15, axis=0, return_index=True)[1]][:400]
    level_dbm = free_space_dbm(where) - 7 + np.tile([3, -3], 200)
    useless = town.points((0, 9), (3000, 0), (200, 50), rsrp=[0, -80, -85])
    log = pd.concat([town.points(*where, rsrp=level_dbm), useless])
    out = tmp_path_factory.mktemp("compare")
    sites = town.sites((0, 0), id=NAME)
    return geocov.compare(sites, log, out, osm=city, model="free-space"), level_dbm


def test_the_metrics_and_residuals_are_those_of_the_drive(finished):
    result, level_dbm = finished
    found, layer = json.loads((result.folder / "metrics.json").read_text()), result.residuals()
    assert (found["rows_read"], found["rows_used"], found["rows_compared"]) == (403, 402, 400)
    assert found["rows_dropped"] == {"junk level": 1}
    assert found["rows_left_out"] == {"beyond the radius": 1, "inside a building": 1}
    assert found["median_measured_dbm"] == pytest.approx(np.median([*level_dbm, -80, -85]))
    expected = {"bias_db": -7, "std_db": 3, "rmse_db": 58**0.5}
    for figures in (found, found["per_site"][NAME]):
        assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=0.02)
    assert sum(figures["points"] for figures in found["per_class"].values()) == 400
    assert layer["measured_dbm"].to_numpy() == pytest.approx(level_dbm, abs=1e-3)
    assert layer["residual_db"].to_numpy() == pytest.approx(np.tile([-4, -10], 200), abs=0.02)


def test_the_model_that_made_the_drive_ranks_first(finished):
    ranking = finished[0].metrics["ranking"]
    assert sorted(row["model"] for row in ranking) == sorted(REGISTRY)
    assert ranking[0]["model"] in ("free-space", "plane-earth")
    assert ranking[0]["rmse_after_offsets_db"] == pytest.approx(3, abs=0.1)


def test_the_coverage_under_the_drive_is_the_prediction(finished):
    layer = finished[0].residuals().query("distance_m > 100")
    with rasterio.open(finished[0].folder / "coverage.tif") as raster:
        cells = np.concatenate([*raster.sample(layer.get_coordinates().to_numpy())])
    assert cells == pytest.approx(layer["predicted_dbm"].to_numpy(), abs=0.3)


def test_the_project_opens_in_qgis_with_the_drive_in_the_maps_colours(finished, tmp_path):
    layers = check_project(finished[0].folder / "compare.qgs", tmp_path)["layers"]
    names = [layer["name"] for layer in layers]
    assert names.index("Measured") < names.index("RSRP")
    measured, coverage = (
        set(re.findall("#[0-9a-f]{6}", json.dumps(layers[names.index(name)]["look"])))
        for name in ("Measured", "RSRP")
    )
    assert measured == coverage
    assert len(measured) > 5


def test_the_report_works_in_a_browser(finished):
    text = check_report(finished[0].folder / "report.html")
    for words in (NAME, "7.6 dB", "−7.0 dB", "Left out: beyond the radius", "cost231-hata"):
        assert words in text


def test_the_result_plots_itself(finished):
    result = geocov.Comparison(finished[0].folder)
    assert result._repr_png_().startswith(b"\x89PNG")
    dots = result.plot("measured", ax=Figure().subplots()).collections[0]
    assert len(dots.get_offsets()) == 400
    with pytest.raises(geocov.InputError, match="residuals, scatter, route, measured"):
        result.plot("pie")
    with pytest.raises(geocov.InputError, match="geocov calibrate"):
        geocov.Calibration(result.folder)


def test_standing_still_counts_once(grid, compare):
    where = np.concatenate([ROW, np.tile((105.0, 7.0), (500, 1))])
    extra_db = np.append(np.zeros(60), np.full(500, 10))
    found = compare(grid[0].points(*where, rsrp=free_space_dbm(where) + extra_db)).metrics
    assert (found["rows_compared"], found["points"]) == (560, 61)
    assert found["bias_db"] == pytest.approx(10 / 61, abs=0.02)


def test_fast_fading_is_averaged_out(grid, compare):
    where = route((50, 3), (350, 3), step_m=0.1)
    fading_db = 10 * np.log10(np.random.default_rng(0).exponential(size=len(where)))  # 5.6 dB
    found = compare(grid[0].points(*where, rsrp=free_space_dbm(where) + fading_db)).metrics
    assert found["points"] == pytest.approx(300 / 6.3, abs=3)
    assert found["std_db"] < 1.5


def test_fixes_in_buildings_are_moved_out_or_left_out(grid, compare):
    result = compare(grid[0].points((100, 0), (200, 14), (200, 50), rsrp=-70))
    assert result.residuals()["ground"].tolist() == ["street", "moved outdoors"]
    assert result.residuals()["street_class"].tolist() == [1, 1]
    assert gpd.read_file(result.folder / "left_out.gpkg")["reason"].tolist() == [
        "inside a building"
    ]


@pytest.mark.parametrize("given", [False, True])
def test_readings_at_the_floor_are_counted_apart(grid, compare, given):
    level_dbm = np.maximum(free_space_dbm(ROW) - 50, -100)
    result = compare(grid[0].points(*ROW, rsrp=level_dbm), floor_dbm=-98 if given else None)
    floor_dbm = -98 if given else -100
    assert result.metrics["floor_dbm"] == floor_dbm
    count = np.count_nonzero(level_dbm <= floor_dbm)
    assert result.metrics["rows_left_out"] == {"at the receiver's floor": count}
    assert result.metrics["bias_db"] == pytest.approx(-50 + 30.79, abs=0.02)  # As RSRP.
    assert any("RSRP" in warning for warning in result.metrics["warnings"])


def test_rows_go_to_their_pci_else_the_best_server_and_strangers_are_named(grid, compare):
    town = grid[0]
    sites = town.sites((-200, 0), (200, 0), (90_000, 0), pci=[11, 22, 33])
    log = town.points(*[(u, 0) for u in (-150, -100, 0, 50)], rsrp=-70, pci=["22", "", "44", "33"])
    result = compare(log, sites)
    layer = result.residuals()
    assert layer["site_id"].tolist() == ["B", "A"]
    assert layer["matched_by"].tolist() == ["label", "best server"]
    reasons = {"cell not in the site table": 1, "beyond the radius": 1}
    assert result.metrics["rows_left_out"] == reasons
    assert any("pci 44" in warning for warning in result.metrics["warnings"])


def test_a_town_without_mapped_buildings(compare, tmp_path):
    town = grid_town(1, buildings=False)
    log = town.points((100, 0), (0, 50), rsrp=-70)
    result = compare(log, osm=town.save(tmp_path / "bare.osm"))
    assert result.residuals()["ground"].tolist() == ["street", "in a block"]


def test_a_single_row_and_a_wild_fix(grid, compare):
    wild = pd.DataFrame({"lat": [0.5], "lon": [101.0], "rsrp": [-70]})
    found = compare([grid[0].points((100, 0), rsrp=-70), wild], ranking=True).metrics
    assert (found["points"], found["correlation"]) == (1, None)
    assert found["rows_left_out"] == {"beyond the radius": 1}


@pytest.mark.parametrize(
    ("where", "columns", "options", "message"),
    [
        ((8000, 0), {}, {}, "outside the sites' area.* 8.0 km"),
        ((100, 0), {"pci": 5}, {}, "The log has pci 5; the table has pci 1"),
        ((200, 50), {}, {}, "Nothing is left.*inside a building"),
        ((100, 0), {}, {"floor_dbm": 120}, "`floor_dbm`"),
    ],
)
def test_a_useless_drive_is_refused(grid, compare, tmp_path, where, columns, options, message):
    town = grid[0]
    with pytest.raises(geocov.InputError, match=message):
        compare(town.points(where, rsrp=-70, **columns), town.sites((0, 0), pci=1), **options)
    assert not (tmp_path / "out").exists()


def test_the_command_reads_several_logs_and_keeps_earlier_results(grid, tmp_path, monkeypatch):
    town, osm, _ = grid
    monkeypatch.chdir(tmp_path)
    town.sites((0, 0)).to_csv("sites.csv", index=False)
    log = town.points(*ROW, rsrp=free_space_dbm(ROW) + 2)
    log[:20].to_csv("a.csv", index=False)
    log[20:].to_csv("b.csv", index=False)
    words = "compare sites.csv a.csv b.csv --out out --model free-space --no-ranking --osm"
    first, second = (CliRunner().invoke(app, [*words.split(), str(osm)]) for _ in range(2))
    assert first.exit_code == 0
    assert "60 read" in first.output
    assert "bias +2.0 dB" in first.output
    assert second.exit_code == 2
    assert "--overwrite" in second.output
