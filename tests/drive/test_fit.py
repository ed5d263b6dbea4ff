"""Simulated drives in a grid town. The truth is what each drive was made with."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from geocov.api.shared.drive.drive_test import Drive
from geocov.api.shared.drive.readings import read_drive
from geocov.api.shared.request import Request
from geocov.drive.fit import fit
from geocov.drive.summary import disagrees
from geocov.drive.unknowns import SHARED
from tests.support.drives import every_street, route, shadowing, simulate

STREETS = every_street(step_m=9)
TRUTH = {"alpha": 2.0, "beta": 60.0, "s_per_m": 0.004, "h0_m": 0.8}


@pytest.fixture
def drive(grid):
    town, _, city = grid
    return lambda sites, where=STREETS, **how: simulate(sites, town.points(*where), osm=city, **how)


@pytest.fixture
def fitted(grid):
    def fitted(sites, log, held=(), **options):
        request = Request({"osm": grid[2], **options})
        drive = Drive(request, read_drive(request, sites, log, None))
        scenario = drive.scenario
        survey = drive.survey(scenario.evaluator(), drive.stated)
        with threadpool_limits(1, "blas"):
            return fit(scenario.evaluator(), survey, survey.points.site >= 0, set(held))

    return fitted


@pytest.mark.parametrize("model", ["urban", "street", "schenk"])
def test_known_parameters_and_power_are_recovered(grid, drive, fitted, model):
    sites = grid[0].sites((10, 7))
    log = drive(sites, noise_db=3, extra_db=-7, model=model, parameters={model: TRUTH})
    values = fitted(sites, log, model=model).values
    assert values[0] == {"offset_db": pytest.approx(-7, abs=1.5)}
    assert values[SHARED]["alpha"] == pytest.approx(2, rel=0.35)
    assert values[SHARED]["beta"] == pytest.approx(60, rel=0.4)
    assert values[SHARED]["s_per_m"] == pytest.approx(0.004, abs=0.0015)
    assert values[SHARED]["h0_m"] == pytest.approx(0.8, abs=0.1)
    assert "slope_db_per_decade" not in values[SHARED]


@pytest.mark.parametrize("turn_deg", [0, 60, -60, 180])
def test_a_turned_sector_is_found_and_flagged(grid, drive, fitted, turn_deg):
    sites = grid[0].sites((45, 7), azimuth_deg=30)
    truth = sites.assign(azimuth_deg=30 + turn_deg, beamwidth_deg=85)
    found = fitted(sites, drive(truth, noise_db=3, extra_db=shadowing(STREETS, 3, 25, seed=1)))
    assert (found.beam(0)["azimuth_deg"] - turn_deg) % 360 == pytest.approx(30, abs=7)
    assert found.beam(0)["beamwidth_deg"] == pytest.approx(85, abs=12)
    assert any(map(disagrees, found.estimates)) == (turn_deg != 0)


def test_the_tilt_of_a_high_antenna_is_recovered(grid, drive, fitted):
    sites = grid[0].sites((-40, 0), height_m=25, azimuth_deg=90, vertical_beamwidth_deg=10)
    found = fitted(sites, drive(sites.assign(tilt_deg=8), noise_db=2))
    assert found.beam(0)["tilt_deg"] == pytest.approx(8, abs=1.5)


def test_a_pattern_file_is_turned_and_tilted(grid, drive, fitted, tmp_path):
    off_deg = (np.arange(360) + 180) % 360 - 180
    lines = ["GAIN 10 dBi"]
    for plane, width_deg in (("HORIZONTAL", 70), ("VERTICAL", 12)):
        loss_db = np.minimum(12 * (off_deg / width_deg) ** 2, 25)
        lines += [f"{plane} 360", *(f"{angle} {db:.2f}" for angle, db in enumerate(loss_db))]
    (tmp_path / "panel.msi").write_text("\n".join(lines))
    sites = grid[0].sites(
        (45, 7), height_m=25, azimuth_deg=340, pattern=str(tmp_path / "panel.msi")
    )
    beam = fitted(sites, drive(sites.assign(azimuth_deg=40, tilt_deg=6), noise_db=2)).beam(0)
    assert (beam["azimuth_deg"] % 360, beam["tilt_deg"]) == pytest.approx((40, 6), abs=2.5)
    assert "beamwidth_deg" not in beam


def test_what_a_drive_cannot_show_keeps_its_default(grid, drive, fitted):
    sites = grid[0].sites((-300, 0), azimuth_deg=90)
    found = fitted(sites, drive(sites, route((-250, 0), (340, 0)), noise_db=3, extra_db=5))
    kept = {e.unknown.name: e.value for e in found.estimates if not e.fitted}
    assert {"alpha", "alpha_n", "nu", "beta", "rows_db", "hills"} < kept.keys()
    assert (kept["azimuth_deg"], kept["beamwidth_deg"]) == (90, 65)
    assert found.values[0]["offset_db"] == pytest.approx(5, abs=2)


def test_a_held_parameter_is_not_fitted(grid, drive, fitted):
    sites = grid[0].sites((10, 7))
    found = fitted(sites, drive(sites, parameters={"street": TRUTH}), held=["alpha"])
    assert "alpha" not in found.values[SHARED]


def test_outliers_do_not_pull_the_fit(grid, drive, fitted):
    sites = grid[0].sites((10, 7))
    wild_db = 40.0 * (np.arange(len(STREETS)) % 12 == 0)  # They move a mean by 3.3 dB.
    found = fitted(sites, drive(sites, noise_db=2, extra_db=wild_db), model="street")
    assert found.values[0]["offset_db"] == pytest.approx(0, abs=1.5)


def test_readings_at_the_floor_do_not_flatten_the_model(grid, drive, fitted):
    sites = grid[0].sites((10, 7), power_dbm=10)
    log = drive(sites, noise_db=3, parameters={"street": TRUTH})
    assert (log["rsrp"] < -110).mean() > 0.3
    values = fitted(sites, log.assign(rsrp=log["rsrp"].clip(lower=-110))).values
    assert values[SHARED]["alpha"] == pytest.approx(2, rel=0.35)
    assert values[0]["offset_db"] == pytest.approx(0, abs=1.5)


def test_a_model_without_parameters_gets_a_slope(grid, drive, fitted):
    sites = grid[0].sites((0, 0))
    clutter_db = -12 * np.log10(np.maximum(np.hypot(*STREETS.T), 10) / 100)
    log = drive(sites, noise_db=3, extra_db=clutter_db, model="free-space")
    assert fitted(sites, log, model="free-space").level(0) == pytest.approx((0, -12), abs=1.5)


def test_many_sites_each_get_their_offset_and_azimuth(grid, drive, fitted):
    places = [(u, v) for u in (-255, -55, 145) for v in (-200, 0, 200) for _ in range(2)]
    sites = grid[0].sites(*places, azimuth_deg=[45, 225] * 9)
    rng = np.random.default_rng(0)
    truth = sites.assign(power_dbm=rng.uniform(20, 40, 18), azimuth_deg=[20, 250] * 9)
    where = np.concatenate([STREETS[np.hypot(*(STREETS - p).T) < 150] for p in places])
    counts = [np.count_nonzero(np.hypot(*(STREETS - p).T) < 150) for p in places]
    points = grid[0].points(*where, site_id=np.repeat(sites["id"].to_numpy(), counts))
    found = fitted(sites, simulate(truth, points, noise_db=3, osm=grid[2]))
    for row, site in truth.iterrows():
        assert found.values[row]["offset_db"] == pytest.approx(site["power_dbm"] - 30, abs=3)
        assert found.beam(row)["azimuth_deg"] == pytest.approx(site["azimuth_deg"], abs=8)
