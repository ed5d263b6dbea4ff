"""What a result records of its inputs, and its notes by their weight."""

import errno
import hashlib

import geopandas as gpd
import pytest
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from tests.support.drives import every_street


def hashes(record):
    return {file["name"]: file["sha256"] for file in record["inputs"]}


def test_a_shapefiles_attributes_are_hashed(tmp_path, grid):
    town, _, city = grid
    sites = town.sites((0, 0)).drop(columns="frequency_mhz")
    where = gpd.points_from_xy(sites.pop("lon"), sites.pop("lat"), crs=4326)
    gpd.GeoDataFrame(sites, geometry=where).to_file(tmp_path / "masts.shp")
    run = geocov.run(tmp_path / "masts.shp", tmp_path / "out", osm=city, radius_m=50)
    for name in ("masts.shp", "masts.dbf", "masts.prj"):
        assert (
            hashes(run.summary)[name] == hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
        )


def test_each_log_of_a_folder_is_hashed(tmp_path, grid):
    town, _, city = grid
    (logs := tmp_path / "logs").mkdir()
    log = town.points(*every_street(1, step_m=25), measured_dbm=-80)
    log[::2].to_csv(logs / "am.csv", index=False)
    log[1::2].to_csv(logs / "pm.csv", index=False)
    found = geocov.compare(town.sites((0, 0)), logs, tmp_path / "out", osm=city, ranking=False)
    for file in logs.iterdir():
        assert hashes(found.metrics)[file.name] == hashlib.sha256(file.read_bytes()).hexdigest()


def test_notes_that_change_the_result_come_first_and_unfolded(tmp_path, grid):
    town, path, _ = grid
    sites = town.sites((0, 15), (0, 50), height_m=[6, 40], gain_dbi=0, colour="red")
    sites.to_csv(tmp_path / "sites.csv", index=False)
    arguments = [
        "run",
        tmp_path / "sites.csv",
        "--osm",
        path,
        "--radius",
        99,
        "--out",
        tmp_path / "a",
    ]
    printed = CliRunner().invoke(app, list(map(str, arguments))).output
    facade, roof = "moved to the nearest facade: A", "stand on the roof: B"
    lines = [line for line in printed.splitlines() if line.startswith(("Note: ", "For the record"))]
    assert [line[:4] for line in lines if facade in line or roof in line] == ["Note", "For "]
    assert lines == sorted(lines, key=lambda line: line.startswith("For"))

    summary = geocov.Run(tmp_path / "a").summary
    assert len(summary["warnings"]) == len(lines)
    assert "'colour'" in summary["for_the_record"][0]
    _, weighty, minor = (tmp_path / "a/report.html").read_text().split('<details class="notes')
    assert weighty.startswith(' weighty" open>') and facade in weighty
    assert minor.startswith('">') and roof in minor


@pytest.mark.parametrize("model", [None, "street"])
def test_a_model_that_its_parameters_choose_is_noted(grid, model):
    town, _, city = grid
    options = {"osm": city, "parameters": {"street": {"beta": 9}}, "model": model}
    notes = geocov.predict(town.sites((0, 0)), town.points((9, 0)), **options).attrs["warnings"]
    assert any("The model is 'street'" in text for text in notes) == (model is None)


@pytest.mark.parametrize(
    ("error", "raised", "message"),
    [
        (OSError(errno.ENOSPC, "No space left"), geocov.OutputError, "Cannot write to .*No space"),
        (OSError(errno.EACCES, "Denied", "/maps/a.pbf"), geocov.InputError, "use /maps/a.pbf: Den"),
        (BrokenPipeError(errno.EPIPE, "Broken pipe"), BrokenPipeError, "Broken pipe"),
    ],
)
def test_only_a_failure_to_write_is_called_one(tmp_path, grid, error, raised, message):
    def fail(*_):
        raise error

    with pytest.raises(raised, match=message):
        geocov.run(grid[0].sites((0, 0)), tmp_path, osm=grid[2], progress=fail)
