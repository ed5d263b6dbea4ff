import os
import time

import pytest
from hypothesis import HealthCheck, settings

import geocov
from tests.support.cities import grid_town

# Cities stay out of the user's cache, here and in child processes. Kernels are still shared.
os.environ["GEOCOV_CITY_CACHE_MB"] = "0"

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def helsinki():
    return geocov.prepare(osm=geocov.demo_files()[1])


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    """The plain `grid_town`, its file, and the city prepared from it."""
    town = grid_town()
    path = town.save(tmp_path_factory.mktemp("grid") / "grid.osm")
    return town, path, geocov.prepare(osm=path)


@pytest.fixture
def cities(monkeypatch, tmp_path):
    """Turn the cache of cities on, and return the folder that they are kept in."""
    monkeypatch.delenv("GEOCOV_CITY_CACHE_MB")
    monkeypatch.setattr("geocov.write.city_cache.cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache" / "cities"


@pytest.fixture
def predict_in(tmp_path):
    """Predict at (u, v) points of a `Town`, from one site at (u, v)."""

    def predict(town, site, points, columns=None, **options):
        path = town.save(tmp_path / "town.osm")
        sites = town.sites(site, **columns or {})
        return geocov.predict(sites, town.points(*points), osm=path, **options)

    return predict


@pytest.fixture
def waits_s(monkeypatch, tmp_path):
    """Keep downloads in a folder of their own and off any proxy; record sleeps instead."""
    monkeypatch.setenv("GEOCOV_CACHE_DIR", str(tmp_path / "store"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    waits = []
    monkeypatch.setattr(time, "sleep", lambda seconds: waits.append(seconds) if seconds else None)
    return waits
