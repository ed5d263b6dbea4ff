"""What qualifies a headline is said beside it."""

import re

import pytest
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from tests.support.drives import every_street, simulate

STREETS = every_street(2, step_m=12)


@pytest.fixture
def command(tmp_path, grid, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town, path, _ = grid
    town.points((90, 0), (50, 60)).to_csv("points.csv", index=False)

    def command(line, sites, log=None):
        sites.to_csv("sites.csv", index=False)
        if log is not None:
            log.to_csv("log.csv", index=False)
        result = CliRunner().invoke(app, [*line.split(), "--osm", str(path)])
        assert result.exit_code == 0, result.output
        return result.output

    return command


@pytest.mark.parametrize(
    "line",
    [
        "run sites.csv --out out",
        "predict sites.csv points.csv --out out.csv",
        "profile sites.csv points.csv --out out",
        "plan --candidates sites.csv --out out",
        "compare sites.csv log.csv --no-ranking --out out",
        "calibrate sites.csv log.csv --out out",
    ],
)
@pytest.mark.parametrize("frequency_mhz", [3500, 26_000])
def test_every_command_says_that_the_model_is_out_of_range(
    command, grid, tmp_path, line, frequency_mhz
):
    town, _, city = grid
    sites = town.sites((0, 0), frequency_mhz=frequency_mhz, power_dbm=50)
    printed = command(line, sites, simulate(sites, town.points(*STREETS), noise_db=2, osm=city))
    outside = frequency_mhz > 4000
    assert ("Caution: 100% of this is outside the model's range" in printed) == outside
    assert ("which is 400 to 4000 MHz" in printed) == outside
    for report in tmp_path.glob("out/report.html"):
        assert ("<dt>Outside the model" in report.read_text()) == outside


def test_a_radius_that_cuts_off_strong_signal_names_one_that_does_not(tmp_path, grid):
    town, _, city = grid

    def run(radius_m, power_dbm):
        sites = town.sites((0, 0), height_m=45.0, power_dbm=power_dbm)
        options = {"osm": city, "resolution_m": 10, "overwrite": True}
        summary = geocov.run(sites, tmp_path, radius_m=radius_m, **options).summary
        return summary["coverage"]["covered_share"], " ".join(summary["warnings"])

    share, notes = run(250, 50)
    wanted_m = float(re.search(r"Raise --radius to (\d+)", notes)[1])
    assert share < 0.5 and wanted_m == 500  # The farthest street is 461 m away.
    share, notes = run(wanted_m, 50)
    assert share == 1 and "--radius" not in notes
    assert "--radius" not in run(250, -25)[1]


def test_a_bias_is_not_given_without_the_powers(command, grid, tmp_path):
    town, _, city = grid
    sites = town.sites((0, 0))
    log = simulate(sites, town.points(*STREETS), noise_db=2, osm=city)
    printed = command(
        "compare sites.csv log.csv --no-ranking --out out", sites.drop(columns="power_dbm"), log
    )
    assert "the bias and the RMSE are unknown" in printed and "gives no power for A" in printed
    assert "<dt>Bias</dt>" not in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("strained", [False, True])
def test_a_calibration_says_where_it_is_strained(tmp_path, grid, strained):
    town, _, city = grid
    sites = town.sites((0, 0), height_m=45.0, azimuth_deg=90, beamwidth_deg=65)
    truth = sites.assign(power_dbm=52, beamwidth_deg=350) if strained else sites
    log = simulate(truth, town.points(*STREETS), noise_db=1, osm=city)
    notes = " ".join(geocov.calibrate(sites, log, tmp_path, osm=city).metrics["warnings"])
    assert bool(re.search(r"usually errs: A \+[23]\d dB", notes)) == strained
    assert ("ended at the limit of" in notes) == strained
