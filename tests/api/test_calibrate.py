"""Calibrating, and using a calibration. The drive covers the west of a grid town."""

import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import rasterio
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from tests.support.browser import check_report
from tests.support.drives import every_street, route, shadowing, simulate

NAME = '=<i>"Süd"</i>'
STREETS = every_street(step_m=9)
WEST = STREETS[STREETS[:, 0] <= 0]
FAR_EAST = route((350, -300), (350, 300), step_m=30)
TRUTH = {"parameters": {"urban": {"alpha": 2.0}}, "rx_height_m": 2.0}


def shadow_db(where):
    return shadowing(where, 5, 60, seed=4)


@pytest.fixture(scope="module")
def sites(grid):
    return grid[0].sites((-155, 7), id=NAME, azimuth_deg=30)


@pytest.fixture(scope="module")
def log(grid, sites):
    truth = sites.assign(azimuth_deg=90, power_dbm=20)
    points, extra_db = grid[0].points(*WEST), shadow_db(WEST)
    return simulate(truth, points, noise_db=2, extra_db=extra_db, osm=grid[2], **TRUTH)


@pytest.fixture(scope="module")
def calibration(grid, sites, log, tmp_path_factory):
    out = tmp_path_factory.mktemp("calibration")
    return geocov.calibrate(sites, log, out, osm=grid[2], rx_height_m=2.0)


@pytest.fixture
def predict(grid, sites, calibration):
    def predict(where, table=sites, **options):
        usual = {"osm": grid[2], "calibration": calibration}
        return geocov.predict(table, grid[0].points(*where), **usual | options)

    return predict


def remarks(result):
    return " ".join(result.attrs["warnings"])


def test_the_file_is_readable_and_flags_the_turned_sector(calibration):
    content = tomllib.loads((calibration.folder / "calibration.toml").read_text(encoding="utf-8"))
    (site,) = content["sites"]
    assert (content["format_version"], site["id"], site["azimuth_disagrees"]) == (2, NAME, True)
    assert site["fitted"]["azimuth_deg"] == pytest.approx(90, abs=10)
    assert site["offset_db"] == pytest.approx(-10, abs=5)
    assert "rows_db" in content["not_fitted"]
    assert any("azimuth of 30°" in warning for warning in calibration.metrics["warnings"])


def test_reported_errors_are_held_out(grid, sites, log, calibration, tmp_path):
    found = calibration.metrics
    assert 2 < found["rmse_db"] < 0.8 * found["model_alone"]["rmse_db"]
    assert found["model_alone"]["rmse_db"] < 0.6 * found["uncalibrated"]["rmse_db"]
    options = {"osm": grid[2], "calibration": calibration, "ranking": False, "resolution_m": 10}
    again = geocov.compare(sites, log, tmp_path, **options).metrics
    assert again["rmse_db"] < 0.8 * found["rmse_db"]
    assert any("same drive" in warning for warning in again["warnings"])


def test_a_folds_own_levels_do_not_reach_its_predictions(grid, sites, tmp_path):
    log = simulate(sites, grid[0].points(*WEST[::4]), noise_db=3, osm=grid[2], model="hata")
    log = log[~log[["lat", "lon"]].round(4).duplicated()].reset_index(drop=True)

    def held_out(log, name):
        return geocov.calibrate(sites, log, tmp_path / name, osm=grid[2], model="hata").residuals()

    before = held_out(log, "before")
    fold = (before["fold"] == 2).to_numpy()
    after = held_out(log.assign(rsrp=log["rsrp"] - 9 * fold), "after")
    change_db = (after["predicted_dbm"] - before["predicted_dbm"]).abs()
    assert change_db[fold].max() == 0
    assert change_db[~fold].mean() > 1


def test_a_second_drive_falls_within_the_claimed_interval(grid, sites, predict):
    where = WEST + 3
    truth = sites.assign(azimuth_deg=90, power_dbm=20)
    true_dbm = geocov.predict(truth, grid[0].points(*where), osm=grid[2], **TRUTH)["power_dbm"]
    measured_dbm = true_dbm + shadow_db(where) + np.random.default_rng(9).normal(0, 2, len(where))
    unexplained_db = np.sqrt(((measured_dbm - true_dbm) ** 2).mean())
    for correction, most_db in ((True, 0.6 * unexplained_db), (False, unexplained_db)):
        found = predict(where, correction=correction)
        error_db = measured_dbm - found["power_dbm"]
        assert np.sqrt((error_db**2).mean()) < most_db
        claimed_db = found["uncertainty_db"]
        assert 0.82 < (error_db.abs() < 1.645 * np.sqrt(claimed_db**2 - 4.5**2)).mean() < 0.98
        other_phones_db = error_db + np.random.default_rng(3).normal(0, 4.5, len(where))
        assert 0.85 < (other_phones_db.abs() < 1.645 * claimed_db).mean() < 0.95


def test_the_correction_fades_to_the_model(predict):
    columns = ["power_dbm", "uncertainty_db"]
    far, far_alone = (predict(FAR_EAST, correction=on)[columns] for on in (True, False))
    pd.testing.assert_frame_equal(far, far_alone, atol=0.002)
    near, near_alone = (predict(WEST[::9], correction=on) for on in (True, False))
    assert (near["power_dbm"] - near_alone["power_dbm"]).std() > 2
    assert (near["uncertainty_db"] < 0.8 * near_alone["uncertainty_db"]).all()


def test_a_run_has_the_point_querys_levels_whatever_its_tiles(grid, sites, calibration, tmp_path):
    options = {"osm": grid[2], "calibration": calibration, "resolution_m": 8}
    whole = geocov.run(sites, tmp_path / "whole", **options)
    tiled = geocov.run(sites, tmp_path / "tiled", tile_size=32, **options)
    assert whole.summary["settings"]["rx_height_m"] == 2
    with rasterio.open(whole.folder / "coverage.tif") as raster:
        cells = np.nonzero(raster.read_masks(1))
        centres = pd.DataFrame(dict(zip("xy", raster.xy(*cells), strict=True)))
        found = geocov.predict(sites, centres, input_crs=raster.crs.to_string(), **options)
    for layer, column in (("coverage", "power_dbm"), ("uncertainty", "uncertainty_db")):
        assert (whole.raster(layer) == tiled.raster(layer)).all()
        assert np.abs(whole.raster(layer)[cells] - found[column].to_numpy()).max() < 0.02


def test_more_power_raises_the_level_by_as_much(sites, predict):
    before, after = predict(WEST[::30]), predict(WEST[::30], sites.assign(power_dbm=36))
    assert (after["power_dbm"] - before["power_dbm"]).to_numpy() == pytest.approx(6, abs=0.002)
    assert "power or gain has changed" in remarks(after)
    assert "calibration" not in remarks(before)


@pytest.mark.parametrize(
    ("change", "remark"),
    [
        ({"id": "new"}, "Not in the calibration"),
        ({"lat": 48.0009}, "another position"),
        ({"height_m": 12}, "another position, height"),
        ({"frequency_mhz": 3500}, "or band"),
    ],
)
def test_another_site_gets_only_what_carries_over(sites, calibration, predict, change, remark):
    content = tomllib.loads((calibration.folder / "calibration.toml").read_text(encoding="utf-8"))
    table, where = sites.assign(**change), WEST[::30]
    found = predict(where, table)
    options = {"parameters": {"urban": content["parameters"]}, "rx_height_m": 2.0}
    plain = predict(where, table, calibration=None, **options)
    gap_db = (found["power_dbm"] - plain["power_dbm"]).to_numpy()
    assert gap_db == pytest.approx(content["sites"][0]["offset_db"], abs=0.002)
    assert remark in remarks(found)
    assert found["uncertainty_db"].min() > min(content["sites"][0]["error_db"])


def test_only_a_corrected_azimuth_keeps_the_correction(sites, calibration, predict):
    def correction_db(azimuth_deg):
        table = sites.assign(azimuth_deg=azimuth_deg)
        on, off = (predict(WEST[::30], table, correction=on) for on in (True, False))
        return (on["power_dbm"] - off["power_dbm"]).to_numpy(), remarks(on)

    fitted_deg = round(calibration.metrics["sites"][NAME]["azimuth_deg"]["value"])
    assert correction_db(fitted_deg)[0] == pytest.approx(correction_db(30)[0], abs=0.003)
    change_db, said = correction_db(270)
    assert not change_db.any()
    assert "antenna has changed" in said


def test_other_settings_than_the_calibrations(predict):
    with pytest.raises(geocov.InputError, match="of the model 'urban', not 'schenk'"):
        predict(FAR_EAST, model="schenk")
    said = remarks(predict(FAR_EAST, rx_height_m=1.5, parameters={"urban": {"alpha": 9}}))
    assert "rx_height_m = 2.0" in said
    assert "alpha = " in said


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("calibration.toml", "alpha_n = ", "alpha_n = -", "calibration.toml: Parameter 'alpha_n'"),
        ("calibration.toml", "knots = ", "knot = ", "sites.1.knots cannot be used"),
        ("calibration.toml", '"urban"', '"stret"', "no model 'stret'"),
        ("correction.csv", "\n1,", "\n2,", "from another calibration"),
    ],
)
def test_a_spoilt_calibration_is_refused(calibration, predict, tmp_path, file, old, new, message):
    path = shutil.copytree(calibration.folder, tmp_path / "copy") / file
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(geocov.InputError, match=message):
        predict(FAR_EAST, calibration=path.parent)


def test_the_report_works_in_a_browser(calibration):
    text = check_report(calibration.folder / "report.html")
    for words in (NAME, "azimuth disagrees", "kept: the drive cannot fix it", "cross-validated"):
        assert words in text


def test_sectors_are_told_apart_without_labels(grid, tmp_path):
    sites = grid[0].sites(*[(45, 7)] * 3, azimuth_deg=[0, 120, 240])
    truth = sites.assign(azimuth_deg=[60, 180, 300], power_dbm=[30, 24, 33])
    options = {"osm": grid[2], "model": "free-space"}
    log = simulate(truth, grid[0].points(*STREETS[::3]), noise_db=2, **options)
    turned = sites.assign(azimuth_deg=[30, 150, 330])
    found = geocov.calibrate(turned, log.drop(columns="site_id"), tmp_path, **options).metrics
    azimuths_deg = [found["sites"][name]["azimuth_deg"]["value"] for name in "ABC"]
    assert azimuths_deg == pytest.approx([60, 180, 300], abs=5)
    assert found["rmse_db"] < 2.4


def test_a_calibration_that_does_harm_says_so(grid, tmp_path):
    sites, where = grid[0].sites((0, 0)), route((30, 3), (330, 3), step_m=10)
    stripes_db = np.where(where[:, 0] // 100 % 2, 10.0, -10.0)
    options = {"osm": grid[2], "model": "free-space"}
    log = simulate(sites, grid[0].points(*where), extra_db=stripes_db, **options)
    said = geocov.calibrate(sites, log, tmp_path, **options).metrics["warnings"]
    assert any("worse than the model" in warning for warning in said)


def test_too_short_a_drive_and_a_second_calibration_are_refused(grid, sites, log, tmp_path):
    with pytest.raises(geocov.InputError, match="too short"):
        geocov.calibrate(sites, log[:6], tmp_path / "out", osm=grid[2])
    with pytest.raises(geocov.InputError, match="leave out `calibration`"):
        geocov.calibrate(sites, log, tmp_path / "out", osm=grid[2], calibration=tmp_path)
    assert not (tmp_path / "out").exists()


def test_the_commands_carry_the_model_from_calibrate_to_predict(grid, tmp_path, monkeypatch):
    town, osm, city = grid
    monkeypatch.chdir(tmp_path)
    sites, points = town.sites((0, 0)), town.points(*route((50, 0), (350, 0), step_m=10))
    log = simulate(sites, points, extra_db=-12, osm=city, model="free-space")
    sites.to_csv("sites.csv", index=False)
    log.to_csv("log.csv", index=False)
    for words in (
        "calibrate sites.csv log.csv --out calibrated --model free-space",
        "predict sites.csv log.csv --out levels.csv --calibration calibrated --no-correction",
    ):
        result = CliRunner().invoke(app, [*words.split(), "--osm", str(osm)])
        assert result.exit_code == 0, result.output
    assert (pd.read_csv("levels.csv")["power_dbm"] - log["rsrp"]).abs().max() < 0.05


def test_using_a_calibration_does_not_load_the_optimiser():
    code = "import sys, geocov.api.run.command, geocov.api.shared.calibration; "
    code += "sys.exit('scipy.optimize' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
