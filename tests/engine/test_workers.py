"""A real Dask scheduler and two worker processes, on loopback."""

import socket
import subprocess
import sys

import distributed
import pytest

import geocov
from tests.support import rasters


@pytest.fixture
def cluster(tmp_path):
    """Yield the scheduler's address and its workers, each working in a folder of its own."""
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, local_directory=tmp_path
    ) as scheduler:
        address, workers = scheduler.scheduler_address, []
        for name in "ab":
            (tmp_path / name).mkdir()
            flags = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
            command = [sys.executable, "-m", "dask", "worker", address, *flags]
            workers.append(
                subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
            )
        try:
            scheduler.wait_for_workers(2, timeout=120)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_rasters(tmp_path, grid, cluster, cities):
    (town, path, _), (address, workers) = grid, cluster
    sites = town.sites((-200, -200), (0, 0), (250, 230), azimuth_deg=40.0, beamwidth_deg=65)
    options = {"osm": path, "tile_size": 48, "per_site": True}
    geocov.run(sites, tmp_path / "local", workers=1, **options)
    assert any(cities.iterdir())  # So the cluster is sent a city from the cache.

    def kill_one(stage, done, total):
        if stage == "computing tiles" and done == total // 3 > 0:
            workers[0].kill()

    geocov.run(sites, tmp_path / "cluster", scheduler=address, progress=kill_one, **options)
    assert workers[0].poll() is not None
    assert workers[1].poll() is None
    assert rasters.read_all(tmp_path / "cluster") == rasters.read_all(tmp_path / "local")
    own = [rasters.cells(tmp_path / run / "sites/B.tif") for run in ("local", "cluster")]
    assert len(own[0]) and own[0].equals(own[1])


def test_an_absent_scheduler_is_named(tmp_path, grid, monkeypatch):
    monkeypatch.setattr("geocov.engine.workers._CONNECT_S", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(geocov.InputError, match=f"No Dask scheduler answers at {address}"):
            geocov.run(grid[0].sites((0, 0)), tmp_path, osm=grid[2], scheduler=address)


@pytest.mark.parametrize("tiles_done", [0, 2])
def test_a_scheduler_that_dies_is_named_and_the_run_goes_on(
    tmp_path, grid, monkeypatch, tiles_done
):
    monkeypatch.setattr("geocov.engine.workers._CONNECT_S", 2)
    script = (
        "import distributed, sys; cluster = distributed.LocalCluster(n_workers=1, processes=False, "
        "threads_per_worker=1, protocol='tcp', host='127.0.0.1', dashboard_address=None); "
        "print(cluster.scheduler_address, flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    sites, options = grid[0].sites((0, 0)), {"osm": grid[2], "tile_size": 48, "radius_m": 200}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as process:
        address = process.stdout.readline().strip()

        def kill(stage, done, total):
            if stage == "computing tiles" and done == tiles_done:
                process.kill()
                process.wait()

        with pytest.raises(geocov.GeocovError, match=f"{address} failed, or its scheduler has"):
            geocov.run(sites, tmp_path, scheduler=address, progress=kill, **options)
    assert geocov.run(sites, tmp_path, **options).summary["tiles"]["reused"] >= tiles_done
