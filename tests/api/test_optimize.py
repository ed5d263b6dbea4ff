"""Advice on tilts, azimuths and powers, judged by `run` and `predict` on its table."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from geocov.planning import trial, tuning
from geocov.radio import evaluator
from tests.support.browser import check_report
from tests.support.drives import every_street, simulate
from tests.support.qgis_check import check_project

MASTS = (-200, -150), (200, -150), (0, 190)


def network(town, **columns):
    """Three masts of three sectors, above the roofs and hardly tilted."""
    usual = {"height_m": 45, "power_dbm": 43, "gain_dbi": 17, "bandwidth_mhz": 20, "tilt_deg": 2}
    usual |= {"azimuth_deg": [10, 130, 250] * 3, "owner": "=Acme, 007"}
    return town.sites(*np.repeat(MASTS, 3, axis=0), **usual | columns)


def figures(sites, out, **options):
    run = geocov.run(sites, out, resolution_m=20, overwrite=True, **options)
    return run.summary["coverage"]


def assert_run_agrees(advice, out, tolerance_db=0.01, **options):
    coverage, after = figures(advice.folder / "sites.csv", out, **options), advice.summary["after"]
    assert coverage["sinr_db"]["mean"] == approx(after["mean_sinr_db"], abs=tolerance_db)
    assert coverage["covered_share"] == approx(after["covered_share"], abs=0.002)


@pytest.fixture(scope="module")
def advice(grid, tmp_path_factory):
    return geocov.optimize(network(grid[0]), tmp_path_factory.mktemp("advice"), osm=grid[2])


def test_the_advice_gains_what_it_promises(grid, advice, tmp_path):
    summary, changes = advice.summary, pd.read_csv(advice.folder / "changes.csv")
    before = figures(network(grid[0]), tmp_path, osm=grid[2])
    assert before["sinr_db"]["mean"] == approx(summary["before"]["mean_sinr_db"], abs=0.01)
    assert_run_agrees(advice, tmp_path, osm=grid[2])
    gain_db = summary["after"]["mean_sinr_db"] - summary["before"]["mean_sinr_db"]
    assert changes["total_sinr_db"].iloc[-1] == approx(gain_db, abs=0.01)
    assert gain_db > 1
    assert changes["gain_percent"].is_monotonic_decreasing
    assert set(changes["after"]) <= set(range(13))
    assert 0 < np.mean(summary["shadowed"]["sinr_gain_db"]) < gain_db
    assert len(set(summary["shadowed"]["rate_gain"])) == 8
    written = pd.read_csv(advice.folder / "sites.csv")
    assert list(written) == list(network(grid[0]))
    assert set(written["owner"]) == {"'=Acme, 007"}


def test_the_first_change_is_the_best_of_all_single_ones(grid, tmp_path):
    town, _, city = grid
    sites, points = network(town), town.points(*every_street(step_m=20))

    def merit(row, tilt_deg):
        tried = sites.assign(tilt_deg=np.where(sites.index == row, tilt_deg, 2))
        return np.log(geocov.predict(tried, points, osm=city)["downlink_mbps"].clip(0.1)).mean()

    merits = {pair: merit(*pair) for pair in itertools.product(range(9), (8, 12))}
    one = geocov.optimize(sites, tmp_path, osm=city, max_changes=1).changes
    chosen = merit(list(sites["id"]).index(one["id"].item()), one["after"].item())
    assert chosen >= max(merits.values()) - 0.003
    assert one["gain_percent"].item() == approx(100 * np.expm1(chosen - merit(0, 2)), abs=0.7)


def test_the_answer_is_the_same_in_any_order_and_traces_each_mast_once(
    grid, advice, tmp_path, monkeypatch
):
    traced, trace = [], evaluator.trace
    monkeypatch.setattr(evaluator, "trace", lambda *given: traced.append(1) or trace(*given))
    again = geocov.optimize(network(grid[0])[::-1], tmp_path, osm=grid[2], workers=1)
    assert len(traced) == 3
    assert again.changes.equals(advice.changes)
    assert again.sites[::-1]["tilt_deg"].tolist() == advice.sites["tilt_deg"].tolist()


def test_a_skipped_row_leaves_the_others_their_own_tilts(grid, tmp_path):
    sites = network(grid[0], tilt_deg=[0, 1, 2, 3, 4, 5, 1, 2, 3])[::-1]
    with_bad = pd.concat([sites[:2], sites[:1].assign(id="bad", height_m=-5), sites[2:]])
    clean = geocov.optimize(sites, tmp_path / "a", osm=grid[2])
    skipped = geocov.optimize(with_bad, tmp_path / "b", osm=grid[2], skip_bad_rows=True)
    assert skipped.changes.equals(clean.changes)
    assert skipped.sites.equals(clean.sites)


def test_an_optimised_network_has_nothing_to_change_until_an_antenna_slips(grid, advice, tmp_path):
    flags = ["optimize", str(advice.folder / "sites.csv"), "--osm", str(grid[1])]
    result = CliRunner().invoke(app, [*flags, "--out", str(tmp_path / "a")])
    assert "Nothing to change" in result.output
    assert "nothing to change" in check_report(tmp_path / "a" / "report.html")
    slipped, row = advice.sites, advice.sites["tilt_deg"].idxmax()
    slipped.loc[row, "tilt_deg"] = 0
    changes = geocov.optimize(slipped, tmp_path / "b", osm=grid[2]).changes
    assert changes["id"][0] == slipped["id"][row]


def test_panels_turn_together_and_limits_hold(grid, tmp_path):
    one = network(grid[0], azimuth_deg=[10.5, 80.5, 350] * 3, power_dbm=43.5)
    sites = pd.concat([one, one.assign(id=one["id"] + "2", frequency_mhz=800)], ignore_index=True)
    sites["fixed"] = np.where(sites["id"] == "D", "yes", "")
    how = {"change": ["azimuth", "power", "tilt"], "tilt_range_deg": "3:7", "max_turn_deg": 15}
    advice = geocov.optimize(sites, tmp_path / "a", osm=grid[2], **how)
    after, changes = advice.sites, advice.changes
    assert set(changes["change"]) == {"tilt_deg", "azimuth_deg", "power_dbm"}
    azimuths = after["azimuth_deg"].to_numpy().reshape(2, 3, 3)
    assert np.array_equal(azimuths[0], azimuths[1])
    turned = after["azimuth_deg"] != sites["azimuth_deg"]
    assert (after["azimuth_deg"][turned] % 1 == 0).all()
    assert abs((after["azimuth_deg"] - sites["azimuth_deg"] + 180) % 360 - 180).max() <= 15
    assert (abs((azimuths[0, :, 1] - azimuths[0, :, 0] + 180) % 360 - 180) >= 70).all()
    assert set(after["tilt_deg"]) <= {2, 3, 4, 5, 6, 7}
    assert after["power_dbm"].max() == 43.5
    assert "D" not in set(changes["id"])
    assert after["azimuth_deg"][12] == 10.5
    assert_run_agrees(advice, tmp_path / "b", osm=grid[2])


@pytest.mark.parametrize("threshold_dbm", [-55, -75])
def test_coverage_is_not_traded_away(grid, tmp_path, threshold_dbm):
    sites, how = network(grid[0], tilt_deg=7), {"osm": grid[2], "change": "tilt,power"}
    free = geocov.optimize(sites, tmp_path / "a", **how).sites
    held = geocov.optimize(sites, tmp_path / "b", threshold_dbm=threshold_dbm, **how).sites
    given_km, free_km, held_km = (
        figures(table, tmp_path / "c", osm=grid[2], threshold_dbm=-55)["covered_km"]
        for table in (sites, free, held)
    )
    assert free_km < given_km <= held_km


def test_no_carrier_loses_coverage_because_another_has_it(grid, tmp_path):
    one = network(grid[0], tilt_deg=7)
    sites = pd.concat([one, one.assign(id=one["id"] + "2", frequency_mhz=800, power_dbm=55)])
    summary = geocov.optimize(
        sites, tmp_path, osm=grid[2], change="tilt,power", threshold_dbm=-55
    ).summary
    before, after = (
        [c["covered_share"] for c in summary[side]["carriers"]] for side in ("before", "after")
    )
    assert summary["changes"]
    assert (np.array(after) >= before).all()


def test_the_streets_outside_an_area_keep_their_coverage(grid, tmp_path):
    lon, lat = grid[0].lon_lat([-350, -120], [-300, -80])
    sites, area = network(grid[0], tilt_deg=7), shapely.box(lon[0], lat[0], lon[1], lat[1])
    how = {"osm": grid[2], "threshold_dbm": -55}
    advice = geocov.optimize(sites, tmp_path / "a", area=area, change="tilt,power", **how)
    assert advice.summary["changes"]
    assert_run_agrees(advice, tmp_path / "b", area=area, **how)
    before, after = (figures(own, tmp_path / "b", **how) for own in (sites, advice.sites))
    assert after["covered_km"] >= before["covered_km"]


def test_a_change_that_only_fits_the_map_is_left_out(grid, advice, tmp_path, monkeypatch):
    monkeypatch.setattr(trial, "_field", lambda field=trial._field: 6 * field())
    rough = geocov.optimize(network(grid[0]), tmp_path, osm=grid[2]).summary
    assert rough["left_out"] > advice.summary["left_out"]
    assert rough["changes"] < advice.summary["changes"]


def test_shadowing_is_standard_normal_and_correlated_over_50_m():
    field = trial._field()
    assert (field.mean(), field.std()) == approx((0, 1), abs=0.03)
    for steps in (1, 5, 15):
        assert (field * np.roll(field, steps, 0)).mean() == approx(np.exp(-steps / 5), abs=0.03)


def test_a_sample_of_the_streets_finds_nearly_as_much(grid, advice, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "_MOST_LINKS", 2500)
    sampled = geocov.optimize(network(grid[0]), tmp_path, osm=grid[2]).summary["after"]
    assert sampled["mean_sinr_db"] == approx(advice.summary["after"]["mean_sinr_db"], abs=0.3)


@pytest.mark.parametrize("most", [None, 5])
def test_the_time_limit_gives_the_best_so_far(grid, advice, tmp_path, monkeypatch, most):
    monkeypatch.setattr(
        tuning, "time", type("Clock", (), {"monotonic": itertools.count().__next__})
    )
    cut = geocov.optimize(network(grid[0]), tmp_path, osm=grid[2], time_limit_s=4, max_changes=most)
    assert 0 < cut.summary["changes"] <= 3 < advice.summary["changes"]
    assert "best so far" in " ".join(cut.summary["warnings"])


def write_pattern(folder):
    """Write a sector whose beam peaks 4° down."""
    across = [min(12 * (min(a, 360 - a) / 65) ** 2, 30) for a in range(360)]
    down = [min(12 * (((a + 176) % 360 - 180) / 9) ** 2, 30) for a in range(360)]
    cuts = ("".join(f"{a} {db:.2f}\n" for a, db in enumerate(cut)) for cut in (across, down))
    (folder / "p.msi").write_text("GAIN 17 dBi\nHORIZONTAL 360\n{}VERTICAL 360\n{}".format(*cuts))


@pytest.mark.parametrize(
    ("columns", "edited"),
    [
        ({"Downtilt": 2}, "Downtilt"),
        ({"Mech Tilt": 1, "Elec Tilt": 1}, "Elec Tilt"),
        ({"Mech Tilt": 0, "Elec Tilt": 4, "pattern": "p.msi"}, "Mech Tilt"),
        ({"Total Tilt": 4, "pattern": "p.msi"}, "Total Tilt"),
        ({}, "tilt_deg"),
        ({"Elec Tilt (0.1 deg)": 20}, None),
    ],
)
def test_the_table_keeps_its_layout_where_it_can(grid, tmp_path, columns, edited):
    write_pattern(tmp_path)
    sites = (
        network(grid[0])
        .drop(columns="tilt_deg")
        .assign(**columns)
        .rename(columns={"lat": "Latitude"})
    )
    sites.to_csv(tmp_path / "mine.csv", sep=";", decimal=",", index=False)
    advice = geocov.optimize(
        tmp_path / "mine.csv", tmp_path / "out", osm=grid[2], tilt_range_deg=(1, 12)
    )
    written = pd.read_csv(advice.folder / "sites.csv")
    if edited:
        assert list(written) == list(dict.fromkeys([*sites, edited]))
        assert written[edited].nunique() > 1 or written[edited][0] != columns.get(edited)
        assert all(
            set(written[n]) == {v} for n, v in columns.items() if n not in (edited, "pattern")
        )
    else:
        assert {"owner", "Elec Tilt (0.1 deg)_input", "tilt_deg"} < set(written)
    own_deg = 4 * ("pattern" in columns)
    assert (advice.sites["tilt_deg"] + own_deg).max() == advice.changes["after"].max() <= 12
    assert_run_agrees(advice, tmp_path / "run", osm=grid[2])


@pytest.mark.parametrize(
    "options", [{"model": "schenk"}, {"model": "3gpp-uma", "level": "rsrp", "load": 0.3}]
)
def test_other_models_keep_the_promise(grid, tmp_path, options):
    sites = network(grid[0], height_m=12)
    advice = geocov.optimize(sites, tmp_path / "a", osm=grid[2], change="tilt,azimuth", **options)
    assert advice.summary["changes"]
    assert_run_agrees(advice, tmp_path / "b", 0.2, osm=grid[2], **options)


def test_a_calibration_is_used(grid, advice, tmp_path):
    town, _, city = grid
    sites = network(town)
    log = simulate(sites, town.points(*every_street(step_m=25)), extra_db=-35, osm=city)
    options = {"osm": city, "calibration": geocov.calibrate(sites, log, tmp_path / "c", osm=city)}
    found = geocov.optimize(sites, tmp_path / "a", **options)
    levels = [a.summary["before"]["carriers"][0]["level_dbm"]["median"] for a in (found, advice)]
    assert levels[0] == approx(levels[1] - 35, abs=3)
    assert found.summary["changes"]
    assert_run_agrees(found, tmp_path / "b", **options)


def test_the_report_and_the_project_open(advice, tmp_path):
    assert "Gain against the number of changes" in check_report(advice.folder / "report.html")
    seen = check_project(advice.folder / "optimize.qgs", tmp_path)
    assert {"SINR before", "SINR after"} < {layer["name"] for layer in seen["layers"]}


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({}, {"change": "height"}, "some of tilt,azimuth,power"),
        ({}, {"tilt_range_deg": "12:0"}, "as 0:12"),
        ({}, {"tilt_range_deg": "0-12"}, "as 0:12"),
        ({}, {"max_changes": 0}, "`max_changes` must"),
        ({}, {"max_turn_deg": 0}, "`max_turn_deg` must"),
        ({"technology": "GSM"}, {}, "only LTE and NR"),
        ({"fixed": ["yes", "no", "maybe"] * 3}, {}, "neither yes nor no"),
    ],
)
def test_bad_requests_are_refused(grid, tmp_path, columns, options, cause):
    with pytest.raises(geocov.InputError, match=cause):
        geocov.optimize(network(grid[0], **columns), tmp_path, osm=grid[2], **options)


def test_antennas_without_a_beam_are_said_to_have_nothing_to_change(grid, tmp_path):
    summary = geocov.optimize(grid[0].sites((0, 0)), tmp_path, osm=grid[2]).summary
    assert summary["before"] == summary["after"]
    assert "no beam to tilt" in " ".join(summary["warnings"])
