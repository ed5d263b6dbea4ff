"""Runs that are repeated, killed, or short of disk."""

import signal
import subprocess
import sys
import textwrap

import geopandas as gpd
import pytest

import geocov
from tests.support import rasters
from tests.support.cities import grid_town

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
OPTIONS = {"radius_m": 200, "tile_size": 64}


@pytest.fixture(scope="module")
def sites(grid):
    return grid[0].sites((-200, -200), (0, 0), (250, 230))


@pytest.fixture(scope="module")
def reference(tmp_path_factory, grid, sites):
    out = tmp_path_factory.mktemp("reference")
    geocov.run(sites, out, osm=grid[2], radius_m=200, workers=1)
    return rasters.read_all(out)


@pytest.fixture
def run_apart(tmp_path, grid, sites):
    """Run into ``out`` in another process, which executes ``hook`` at each step of progress."""

    def run(hook):
        sites.to_csv(tmp_path / "sites.csv", index=False)
        script = f"""
            import os, resource, signal, geocov
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            def progress(stage, done, total):
                {hook}
            geocov.run("sites.csv", "out", osm={str(grid[1])!r}, progress=progress, **{OPTIONS})
        """
        command = [sys.executable, "-c", textwrap.dedent(script)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("how", [{"workers": 2}, {"workers": 3, "tile_size": 37}])
def test_workers_and_tile_sizes_give_the_same_rasters(tmp_path, grid, sites, reference, how):
    geocov.run(sites, tmp_path, osm=grid[2], radius_m=200, **how)
    assert rasters.read_all(tmp_path) == reference


@posix_only
@pytest.mark.parametrize("when", ["done == 10", "stage == 'drawing the report'"])
def test_a_killed_run_leaves_no_result_and_goes_on(tmp_path, grid, run_apart, reference, when):
    killed = run_apart(f"if {when}: os.kill(os.getpid(), signal.SIGKILL)")
    assert killed.returncode == -signal.SIGKILL
    assert visible(tmp_path / "out") == {}

    resumed = geocov.run(tmp_path / "sites.csv", tmp_path / "out", osm=grid[1], **OPTIONS)
    assert resumed.summary["tiles"]["reused"] >= 10
    assert rasters.read_all(resumed.folder) == reference


@posix_only
@pytest.mark.parametrize(
    "when", ["done == 5", "stage == 'writing layers'", "stage == 'drawing the report'"]
)
def test_a_full_disk_leaves_no_result_and_names_the_cause(
    tmp_path, grid, run_apart, reference, when
):
    failed = run_apart(f"if {when}: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))")
    assert "OutputError: Cannot write to out" in failed.stderr
    assert visible(tmp_path / "out") == {}

    resumed = geocov.run(tmp_path / "sites.csv", tmp_path / "out", osm=grid[1], **OPTIONS)
    assert resumed.summary["tiles"]["reused"] >= 5
    assert rasters.read_all(resumed.folder) == reference


def test_a_changed_site_recomputes_only_the_tiles_that_it_reaches(tmp_path, grid, sites):
    changed = sites.assign(power_dbm=[30, 30, 40])
    geocov.run(sites, tmp_path / "out", osm=grid[2], **OPTIONS)
    again = geocov.run(changed, tmp_path / "out", osm=grid[2], overwrite=True, **OPTIONS)
    alone = geocov.run(changed[2:], tmp_path / "alone", osm=grid[2], **OPTIONS)
    fresh = geocov.run(changed, tmp_path / "fresh", osm=grid[2], **OPTIONS)
    assert again.summary["tiles"]["computed"] == alone.summary["tiles"]["total"]
    assert again.summary["tiles"]["reused"] > 0
    assert rasters.read_all(again.folder) == rasters.read_all(fresh.folder)


@pytest.mark.parametrize(
    "change",
    [
        {"model": "schenk"},
        {"parameters": {"street": {"beta": 9}}},
        {"streets": [{"name": "Column 50", "alpha": 2}]},
        {"rx_height_m": 2},
        {"noise_figure_db": 3},
        {"radius_m": 210},
        {"network": "all", "building_height_m": 20},
    ],
)
def test_changed_inputs_reuse_no_tile(tmp_path, sites, change):
    options = OPTIONS | {"osm": grid_town(buildings=False).save(tmp_path / "town.osm")}
    geocov.run(sites[1:2], tmp_path / "out", **options)
    again = geocov.run(sites[1:2], tmp_path / "out", overwrite=True, **options | change)
    assert again.summary["tiles"]["reused"] == 0


def test_a_damaged_tile_is_computed_again(tmp_path, grid, sites, reference):
    geocov.run(sites, tmp_path, osm=grid[2], **OPTIONS)
    tile = max(tmp_path.rglob("*.npz"), key=lambda path: path.stat().st_size)
    tile.write_bytes(tile.read_bytes()[:400] + bytes(50) + tile.read_bytes()[450:])
    again = geocov.run(sites, tmp_path, osm=grid[2], overwrite=True, **OPTIONS)
    assert again.summary["tiles"]["computed"] == 1
    assert rasters.read_all(tmp_path) == reference


def test_earlier_results_survive_a_refusal_and_a_failure(tmp_path, grid, sites):
    geocov.run(sites, tmp_path, osm=grid[2], radius_m=200)
    before = visible(tmp_path)
    with pytest.raises(geocov.OutputError, match="overwrite=True"):
        geocov.run(sites[:1], tmp_path, osm=grid[2])

    def interrupt(stage, done, total):
        if stage == "drawing the report":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        geocov.run(sites[:1], tmp_path, osm=grid[2], overwrite=True, progress=interrupt)
    assert visible(tmp_path) == before


def test_overwriting_removes_stale_files_but_not_the_users_own(tmp_path, grid, sites):
    two_carriers = sites.assign(frequency_mhz=[900, 1900, 1900])
    geocov.run(two_carriers, tmp_path, osm=grid[2], radius_m=100, per_site=True)
    for name in ("coverage.tif.aux.xml", "notes.txt"):
        (tmp_path / name).write_text("mine")
    geocov.run(sites, tmp_path, osm=grid[2], radius_m=100, overwrite=True)
    left = {path.name for path in tmp_path.iterdir()}
    assert "notes.txt" in left
    assert not left & {"coverage.tif.aux.xml", "sinr_900mhz.tif", "sinr_900mhz.qml", "sites"}


def test_overwriting_spares_the_inputs_and_other_commands_results(tmp_path, grid, sites):
    where = gpd.points_from_xy(sites["lon"], sites["lat"], crs=4326)
    gpd.GeoDataFrame(sites, geometry=where).to_file(tmp_path / "sites.gpkg")
    before = visible(tmp_path)
    with pytest.raises(geocov.OutputError, match="would replace its input"):
        geocov.run(tmp_path / "sites.gpkg", tmp_path, osm=grid[2], overwrite=True)
    assert visible(tmp_path) == before

    geocov.run(sites, tmp_path / "map", osm=grid[2], radius_m=100)
    with pytest.raises(geocov.OutputError, match="holds the results of geocov run"):
        geocov.plan(tmp_path / "map", osm=grid[2], overwrite=True)


def test_a_second_run_into_a_busy_folder_is_refused(tmp_path, grid, sites, reference):
    refusals = []

    def intrude(stage, done, total):
        if done == 1:
            with pytest.raises(geocov.OutputError, match="Another geocov command") as refusal:
                geocov.run(sites[:1], tmp_path, osm=grid[2], overwrite=True)
            refusals.append(refusal)

    geocov.run(sites, tmp_path, osm=grid[2], progress=intrude, **OPTIONS)
    assert refusals
    assert rasters.read_all(tmp_path) == reference
