"""What each release promised, as `record.py` wrote it down at that release's commit."""

import json
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import geocov
from tests.stored.record import flags, public_names

RELEASES = sorted(Path(__file__).parent.glob("release-*"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release, part):
    return json.loads((release / "interface.json").read_text())[part]


def assert_takes_the_same_calls(then, now, name):
    positional = [[p for p in some if p[1].startswith("POSITIONAL")] for some in (then, now)]
    assert positional[1][: len(positional[0])] == positional[0], name
    assert all(parameter in now for parameter in then), name
    assert all(new[2] is not None or "VAR" in new[1] for new in now if new not in then), name


def test_functions_and_classes_take_the_same_calls(release):
    names = public_names()
    for name, then in promised(release, "names").items():
        now = names[name]
        assert set(then.get("bases", ())) <= set(now.get("bases", ())), name
        assert_takes_the_same_calls(then.get("signature", []), now.get("signature", []), name)
        for member, signature in then.get("members", {}).items():
            assert_takes_the_same_calls(signature or [], now["members"][member] or [], member)


def test_keywords_columns_models_and_parameters_stay(release):
    keywords = dict.fromkeys(promised(release, "keywords")) | {"osm": release / "area.osm.pbf"}
    found = geocov.predict(release / "sites.csv", release / "levels.csv", **keywords)
    assert set(promised(release, "predict_columns")) <= set(found)
    parameters = geocov.model_sets()["parameters"]
    for model, names in promised(release, "models").items():
        assert set(names) <= set(parameters[model])


def test_commands_take_the_same_arguments_and_flags(release):
    commands = flags()
    for name, then in promised(release, "commands").items():
        now = commands[name]
        assert now["arguments"] == then["arguments"]
        assert then["flags"].items() <= now["flags"].items()
        assert not [f for f in now["flags"].keys() - then["flags"] if now["flags"][f]["required"]]


@pytest.mark.parametrize("area", ["area.osm.pbf", "area.gpkg"])
def test_settings_on_a_saved_area_give_the_levels_that_they_gave(release, area):
    levels, config = pd.read_csv(release / "levels.csv"), release / "settings.toml"
    found = geocov.predict(release / "sites.csv", levels, osm=release / area, config=config)
    assert list(found["power_dbm"]) == pytest.approx(list(levels["settings_dbm"]), abs=0.02)


@pytest.mark.parametrize("column", ["calibration_dbm", "uncorrected_dbm"])
def test_a_calibration_gives_the_levels_that_it_gave(release, column):
    levels = pd.read_csv(release / "levels.csv")
    found = geocov.predict(
        release / "sectors.csv",
        levels,
        osm=release / "area.osm.pbf",
        calibration=geocov.Calibration(release / "calibration"),
        correction=column == "calibration_dbm",
    )
    assert list(found["power_dbm"]) == pytest.approx(list(levels[column]), abs=0.02)


def test_results_open_whole(release):
    run, plan = geocov.Run(release / "run"), geocov.Plan(release / "plan")
    assert run.raster().count() == run.summary["coverage"]["cells"]
    assert list(run.vector("sites")["id"]) == ["A", "B"]
    assert len(plan.sites) == plan.summary["new_sites"]
    drives = geocov.Comparison(release / "compare"), geocov.Calibration(release / "calibration")
    for drive in drives:
        assert len(drive.residuals()) == drive.metrics["points"]
    for result in (run, plan, *drives):
        assert result.plot(ax=Figure().subplots()).has_data()
