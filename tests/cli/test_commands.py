"""The command line, from arguments to exit status."""

import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import pandas as pd
import pytest
from typer.testing import CliRunner

from geocov.cli import app
from tests.support.overpass import OverpassServer, Reply


@pytest.fixture
def geocov_(tmp_path, monkeypatch, grid):
    """Call the command in a folder that holds sites.csv, points.csv and town.osm."""
    town, path, _ = grid
    monkeypatch.chdir(tmp_path)
    town.sites((0, 0), id="[red]A").to_csv("sites.csv", index=False)
    town.points((200, 0), (150, 60)).to_csv("points.csv", index=False)
    (tmp_path / "town.osm").write_bytes(path.read_bytes())
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False)


def test_run_passes_its_flags_on_and_ends_with_a_summary(geocov_, tmp_path):
    flags = "--radius 150 --resolution 4 --threshold -80 --model schenk --crs 25832 --workers 1"
    result = geocov_(f"run sites.csv --osm town.osm --out out {flags}")
    summary = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    asked = {"radius_m": 150, "resolution_m": 4, "threshold_dbm": -80, "model": "schenk"}
    assert result.exit_code == 0
    assert asked.items() <= summary["settings"].items()
    assert summary["grid"]["crs"] == "EPSG:25832"
    assert f"Above -80 dBm: {summary['coverage']['covered_share']:.1%}" in result.output


def test_predict_writes_a_row_per_point(geocov_):
    assert geocov_("predict sites.csv points.csv --osm town.osm --out p.csv").exit_code == 0
    assert list(pd.read_csv("p.csv")["street_class"]) == [1, 2]


def test_models_lists_sources_parameters_and_ranges(geocov_):
    output = geocov_("models").output
    assert all(text in output for text in ("3gpp-umi", "Schenk", "alpha = 0.2", "900 to 5800 MHz"))
    assert " inf" not in output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.csv --osm town.osm --out out", "absent.csv"),
        ("run sites.csv --osm absent.osm --out out", "absent.osm"),
        ("run sites.csv --osm cut.osm --out out", "cut.osm"),
        ("run sites.csv --osm town.osm --out sites.csv", "Cannot write to sites.csv"),
        ("run sites.csv --osm town.osm --out out --network roads", "network cannot be 'roads'"),
        ("run sites.csv --osm town.osm --out out --column lat", "NAME=HEADER"),
        ("predict sites.csv points.csv --osm town.osm --out cut.osm", "--overwrite"),
        ("run town.osm --osm sites.csv --out out", "is map data"),
        ("fetch --bbox 1,2,3 --out a.pbf", "four numbers"),
        ("fetch --out a.pbf", "exactly one of"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(geocov_, tmp_path, line, message):
    (tmp_path / "cut.osm").write_bytes((tmp_path / "town.osm").read_bytes()[:-3000])
    result = geocov_(line)
    assert result.exit_code == 2
    assert message in result.output
    assert not (tmp_path / "out").exists()


def test_a_download_and_a_fetched_file_give_the_extracts_result(geocov_, tmp_path, monkeypatch):
    monkeypatch.setenv("GEOCOV_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    root = ElementTree.parse("town.osm").getroot()
    nodes = [
        {"type": "node", "id": int(n.get("id"))} | {k: float(n.get(k)) for k in ("lat", "lon")}
        for n in root.iter("node")
    ]
    ways = [
        {
            "type": "way",
            "id": int(way.get("id")),
            "nodes": [int(node.get("ref")) for node in way.iter("nd")],
            "tags": {tag.get("k"): tag.get("v") for tag in way.iter("tag")},
        }
        for way in root.iter("way")
    ]
    with OverpassServer(Reply({"version": 0.6, "elements": nodes + ways})) as server:
        url = f"--overpass-url {server.url}"
        assert geocov_(f"fetch --sites sites.csv --out saved.osm.pbf {url}").exit_code == 0
        for name, source in {"a": url, "b": "--osm saved.osm.pbf", "c": "--osm town.osm"}.items():
            geocov_(f"predict sites.csv points.csv --out {name}.csv {source}")
    assert len({(tmp_path / f"{name}.csv").read_bytes() for name in "abc"}) == 1


def test_help_loads_no_heavy_library():
    script = "import sys, geocov.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_console_without_a_letter_gets_an_escape(geocov_, tmp_path):
    line = "-m geocov predict sites.csv points.csv --osm town.osm --out Łódź.csv"
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, *line.split()], env=environment, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert r"\u0141ód\u017a.csv" in done.stdout.decode("cp1252")
    assert (tmp_path / "Łódź.csv").exists()


@pytest.mark.parametrize(("line", "status"), [("--help", 0), ("run --help", 0), ("run", 2)])
def test_usage_is_shown_when_asked_for_or_needed(geocov_, line, status):
    result = geocov_(line)
    assert result.exit_code == status
    assert "Usage:" in result.output


@pytest.mark.parametrize("command", ["", "run", "compare", "fetch", "qgis-plugin"])
def test_the_help_shows_no_value_for_a_switch(geocov_, command):
    assert "bool" not in geocov_(f"{command} --help").output.lower()


@pytest.mark.parametrize(
    ("module", "slow"),
    [
        ("geocov.cli", {"numpy", "rich.progress"}),
        (
            "geocov.api.run.command",
            {"scipy.ndimage", "scipy.sparse", "matplotlib", "osmnx", "networkx"},
        ),
    ],
)
def test_starting_loads_no_slow_library_that_it_does_not_need(module, slow):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert module in loaded
    assert not slow & set(loaded)
