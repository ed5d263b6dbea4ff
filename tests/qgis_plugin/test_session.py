"""The plugin from its zip, in real QGIS. `support/qgis_session.py` has the steps."""

import json
from pathlib import Path

import geopandas as gpd
import pytest
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from tests.support.cities import grid_town
from tests.support.drives import every_street, simulate
from tests.support.qgis_check import in_qgis
from tests.support.terrain import save_terrain

MULTIPLY = 13  # QPainter's composition mode.
TOWN = grid_town(2)
PLACES = {"A": (-180, -100), "moved": (-150, -170), "Ö": (200, 200), "probe": (-100, -100)}


def layer_of(table):
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin") / "körs & more"
    folder.mkdir()
    osm = TOWN.save(folder / "town.osm")
    utm = layer_of(TOWN.points(*PLACES.values())).to_crs(32632).get_coordinates()
    (folder / "places.json").write_text(
        json.dumps(dict(zip(PLACES, utm.values.tolist(), strict=True)))
    )
    (folder / "tiles.toml").write_text("tile_size = 64")
    flat = "".join(f"{angle} 0\n" for angle in range(360))
    (folder / "omni.msi").write_text(f"GAIN 7 dBi\nHORIZONTAL 360\n{flat}VERTICAL 360\n{flat}")
    points = TOWN.points(*every_street(2))
    drive = simulate(TOWN.sites(PLACES["A"]), points, extra_db=-6, osm=osm, radius_m=150)
    drive.to_csv(folder / "drive.csv", index=False)
    layer_of(drive)[["rsrp", "geometry"]].to_file(folder / "drive.gpkg")
    save_terrain(folder / "slope.tif", TOWN, lambda u, v: 100 + u / 20)
    written = CliRunner().invoke(app, ["qgis-plugin", "--out", str(folder / "plugin.zip")])
    assert written.exit_code == 0
    return folder


@pytest.fixture(scope="module")
def seen(home):
    in_qgis("qgis_session.py", home, home)
    return json.loads((home / "session.json").read_text())


def named(step, name):
    return next(layer for layer in step["layers"] if layer["name"] == name)


def of_run(step):
    return [layer for layer in step["layers"] if "/geocov-run/" in layer["source"]]


def level_dbm(home, site):
    sites, probe = TOWN.sites(PLACES[site]), TOWN.points(PLACES["probe"])
    return geocov.predict(sites, probe, osm=home / "town.osm")["power_dbm"][0]


def test_every_algorithm_runs_and_loads_its_layers(seen):
    assert set(seen["algorithms"]) == {
        "run",
        "compare",
        "calibrate",
        "plan",
        "profile",
        "diff",
        "optimize",
    }
    for name in seen["algorithms"]:
        step = seen[name]
        assert step["ok"], step["log"]
        assert Path(step["results"]["REPORT"]).is_file()
        assert all(Path(file).exists() for file in step["results"].values())
        own = [x for x in step["layers"] if x["source"].startswith(step["results"]["OUT"])]
        assert own and all(layer["valid"] for layer in own)
    assert seen["unloaded"]


def test_every_field_fits_its_dialog(seen):
    assert seen["hidden_width"] == dict.fromkeys(seen["algorithms"], 0)


def test_a_reopened_dialog_writes_to_the_same_folder_and_group(seen, home):
    step = seen["reopened"]
    assert step["ok"], step["log"]
    assert Path(step["results"]["OUT"]) == home / "advised"
    assert {x["group"] for x in step["layers"]} == {x["group"] for x in seen["diff"]["layers"]}


def test_fields_can_be_named_and_missing_values_given(seen, home):
    (site,) = gpd.read_file(home / "advised/sites.gpkg").itertuples()
    assert (site.id, site.frequency_mhz, site.power_dbm) == ("K1", 800, 21)
    assert site.height_m == pytest.approx(50 * 0.3048)


def test_the_service_s_layers_are_styled(seen):
    step = seen["indoors"]
    assert step["ok"], step["log"]
    assert named(step, "Downlink")["renderer"] == "singlebandpseudocolor"
    assert named(step, "Received power indoors")["renderer"] == "graduatedSymbol"
    assert "of the people" in step["log"]


def test_unsaved_sites_are_mapped_and_shown_styled_below_them(seen, home):
    step = seen["run"]
    assert [layer["name"] for layer in step["layers"][:2]] == ["My sites", "Sites"]
    assert step["layers"][-1]["name"] == "Buildings"
    assert [x["name"] for x in step["layers"] if x["visible"] and "value" in x] == [
        "Received power"
    ]
    assert named(step, "Received power")["renderer"] == "singlebandpseudocolor"
    assert named(step, "Received power")["value"] == pytest.approx(level_dbm(home, "A"), abs=1)
    assert named(step, "Best server")["legend"] == ["A", "Ö"]
    assert named(step, "Sites")["labelled"]
    assert "omni.msi" in [file["name"] for file in step["run"]["inputs"]]
    assert "Layer “My sites”: defaults used" in step["log"]
    rising = step["progress"][: step["progress"].index(100)]
    assert len(set(rising)) > 2 and rising == sorted(rising)


def test_moving_a_site_replaces_the_layers_in_place_and_reuses_tiles(seen, home):
    before, after = seen["run"], seen["moved"]
    for key in ("id", "name", "source", "group", "visible", "renderer", "valid"):
        assert [x[key] for x in after["layers"]] == [x[key] for x in before["layers"]]
    power = named(after, "Received power")
    assert power["value"] == pytest.approx(level_dbm(home, "moved"), abs=1)
    assert power["value"] < named(before, "Received power")["value"] - 5
    assert power["opacity"] == 0.5
    assert after["run"]["tiles"]["reused"] > 0 < after["run"]["tiles"]["computed"]
    streets = gpd.read_file(home / "geocov-run/streets.gpkg")
    assert named(seen["own"], "Streets")["features"] == len(streets)
    assert len(streets) != named(after, "Streets")["features"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cancelled", "Cancelled. Earlier results are as they were."),
        ("bad", "is outside what is possible for power_dbm"),
        ("part of own", "would replace its input, the layer “Sites”"),
    ],
)
def test_a_run_that_does_not_finish_leaves_the_result_and_its_layers(seen, name, words):
    step = seen[name]
    assert not step["ok"]
    assert words in step["log"]
    assert step["run"] == seen["moved"]["run"]
    assert json.dumps(of_run(step)) == json.dumps(of_run(seen["moved"]))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bad", "Layer “Bad <b>sites”"),
        ("edited", "“Sites” has edits that the new result would replace"),
        ("no log", "Fill in one of"),
        ("bad flag", "No such option"),
        ("no geocov", "Cannot start geocov"),
    ],
)
def test_errors_are_sentences(seen, name, words):
    assert not seen[name]["ok"]
    assert words in seen[name]["log"]
    assert "Traceback" not in seen[name]["log"]


def test_a_results_own_sites_can_be_edited_and_run_again(seen, home):
    step = seen["own"]
    assert step["ok"], step["log"]
    assert named(step, "Received power")["value"] == pytest.approx(level_dbm(home, "A"), abs=1)
    assert named(step, "Best server")["legend"] == ["Z", "Ö"]
    assert named(step, "Sites")["editing"]


def test_layers_that_a_run_gains_take_their_places_among_the_others(seen):
    names = [layer["name"] for layer in of_run(seen["own"])]
    relief = named(seen["own"], "Relief")
    assert len(names) == len(of_run(seen["run"])) + 2
    assert names.index("Sites") < names.index("Relief")
    assert (relief["renderer"], relief["blend"]) == ("hillshade", MULTIPLY)
    assert "OpenStreetMap" in relief["rights"][0] and "slope.tif" in relief["rights"][0]


def test_only_the_selected_site_meets_the_drive(seen, home):
    found = geocov.Comparison(home / "geocov-compare")
    assert found.metrics["bias_db"] == pytest.approx(-6, abs=0.5)
    assert list(gpd.read_file(found.folder / "sites.gpkg")["id"]) == ["A"]
    assert named(seen["compare"], "Measured")["renderer"] == "RuleRenderer"
    assert geocov.Plan(home / "geocov-plan").summary["settings"]["calibrated"]


def test_a_point_picked_on_the_map_is_profiled_on_the_terrain(seen, home):
    summary = geocov.Profile(home / "geocov-profile").summary
    (link,) = summary["links"]
    assert summary["settings"]["model"] == "street"
    assert (link["site_id"], link["distance_m"]) == ("A", pytest.approx(80, abs=0.1))
    assert link["section"]["receiver_m"] == pytest.approx(100 - 100 / 20 + 1.5, abs=0.2)
