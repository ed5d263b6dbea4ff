"""A tile's key follows everything that its values depend on."""

from dataclasses import replace

import numpy as np
import pytest

from geocov import _jit
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.engine.grid import make_grid
from geocov.engine.tiles import Work, cut_tiles, tile_keys
from geocov.radio.sets import REGISTRY
from tests.support.cities import grid_town
from tests.support.terrain import save_terrain

SECTOR = {"azimuth_deg": 40.0, "beamwidth_deg": 65.0, "tilt_deg": 4.0}


@pytest.fixture
def key(grid):
    def key(columns={}, place=(0, 0), change=lambda site: site, **options):  # noqa: B006
        request = Request({"osm": grid[2], "radius_m": 200} | options)
        table = request.read_sites(grid[0].sites(place, **SECTOR | columns))
        scenario, settings = Scenario(request, table), request.settings
        cells = make_grid(scenario.city.frame, settings.crs, settings.resolution_m)
        work = Work(scenario.evaluator(), cells, settings.cells == "outdoors")
        tile = cut_tiles(work, list(map(change, scenario.place(table))), 64)[0]
        return tile_keys(work, [tile._replace(window=tile.window._make((0, 0, 64, 64)))])[0]

    return key


def test_the_same_inputs_or_another_threshold_give_the_same_key(key):
    assert key() == key() == key(threshold_dbm=-70)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "street"},
        {"parameters": {"urban": {"rows_db": 10}}},
        {"streets": [{"name": "Row 0", "alpha": 2}]},
        {"radius_m": 201},
        {"rx_height_m": 2},
        {"level": "rsrp"},
        {"noise_figure_db": 9},
        {"resolution_m": 2.5},
        {"crs": 25832},
        {"cells": "outdoors"},
        {"place": (1, 0)},
        *(
            {"columns": {name: value}}
            for name, value in {
                **{"height_m": 7, "frequency_mhz": 1800, "power_dbm": 31, "gain_dbi": 3},
                **{"azimuth_deg": 41, "tilt_deg": 5, "beamwidth_deg": 60, "bandwidth_mhz": 10},
            }.items()
        ),
    ],
    ids=str,
)
def test_each_setting_and_site_value_changes_it(key, options):
    assert key(**options) != key()


def test_a_calibration_changes_it(key):
    keys = {
        key(change=lambda site, values=values: replace(site, **values))
        for values in ({}, {"error_db": (5, 5, 5, 5)}, {"correction": [1]}, {"correction": [2]})
    }
    assert len(keys) == 4


def test_the_map_changes_it(key, tmp_path):
    raised = {"building": "bridge", "min_height": 8, "height": 12}
    towns = [
        grid_town(),
        grid_town().box(200, -3, 204, 3),
        grid_town().box(200, -9, 204, 9, **raised),
        grid_town().box(200, -9, 204, 9, **raised | {"min_height": 9}),
    ]
    assert len({key(osm=town.save(tmp_path / "town.osm")) for town in towns}) == 4


def test_a_hill_away_from_the_streets_and_walls_changes_it(key, grid, tmp_path):
    def hill(top_m):
        def landscape(u, v):
            return 50 + top_m * np.maximum(1 - np.hypot(u - 800, v) / 200, 0)

        return save_terrain(tmp_path / f"{top_m}.tif", grid[0], landscape)

    assert key(terrain=hill(10)) != key(terrain=hill(20))


@pytest.mark.parametrize("model", REGISTRY)
def test_an_edit_to_the_models_own_file_changes_it(key, monkeypatch, model):
    before, source, edited = (
        key(model=model),
        _jit._source,
        f"geocov.radio.sets.{REGISTRY[model][0]}",
    )
    monkeypatch.setattr(_jit, "_source", lambda name: source(name) + "#" * (name == edited))
    _jit.source_digest.cache_clear()
    try:
        assert key(model=model) != before
    finally:
        _jit.source_digest.cache_clear()
