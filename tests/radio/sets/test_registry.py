"""What holds for every model set."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.engine.points import batches, find_spots
from geocov.radio.parameters import Choice, as_written, declared, with_values
from geocov.radio.sets import REGISTRY, model_set
from tests.support.by_hand import losses_db, predict_on

PUBLISHED = [name for name in REGISTRY if name != "street"]
ONE_CORNER = ["el-sallabi", "denegri", "two-slope", "itu-p1411"]


def variants(model):
    """Yield the defaults, every other choice, and all numbers at either bound."""
    kinds = declared(model_set(model).defaults)
    numbers = {name: kind for name, kind in kinds.items() if not isinstance(kind, Choice)}
    choices = [{name: c} for name in kinds if name not in numbers for c in kinds[name].names[1:]]
    for choice in [{}, *choices]:
        yield choice
        for bound in ("low", "high") if numbers else ():
            yield choice | {name: getattr(kind, bound) for name, kind in numbers.items()}


@pytest.fixture(scope="module")
def awkward(helsinki):
    """Hard sites in Helsinki, and receivers on every street and corner and at the sites."""
    scenario = Scenario(Request({"osm": helsinki, "radius_m": 400}), None)
    city = scenario.city
    corners, patches = city.corners.table, city.patches
    middle = shapely.Point(*np.ravel(city.frame.project(np.array([24.9466]), np.array([60.169]))))
    roof = city.obstacles[city.obstacle_tree.nearest(middle)].representative_point()
    corner = corners[np.hypot(corners["x"] - middle.x, corners["y"] - middle.y).argmin()]
    places = [
        (middle.x, middle.y, 6.0, 1900.0),
        (corner["x"], corner["y"], 1.5, 400.0),  # In a junction, as low as the receiver.
        (roof.x, roof.y, 1.0, 28_000.0),  # On a wall, below the raised road.
        (roof.x, roof.y, 60.0, 3500.0),
    ]
    x, y, height_m, frequency_mhz = np.array(places).T
    lon, lat = city.frame.unproject(x, y)
    table = pd.DataFrame({"lat": lat, "lon": lon, "height_m": height_m})
    table = scenario.request.read_sites(table.assign(id=list("ABCD"), frequency_mhz=frequency_mhz))
    x, y = np.r_[x, corners["x"], patches["x"]], np.r_[y, corners["y"], patches["y"]]
    spots = find_spots(city, *city.frame.unproject(x, y))
    return scenario, scenario.place(table), batches(scenario.evaluator(), *spots[:3])[0]


@pytest.mark.parametrize("model", PUBLISHED)
def test_every_cell_is_finite_and_no_hidden_one_beats_free_space(awkward, model):
    scenario, sites, receivers = awkward
    evaluator, classes = scenario.evaluator(model), set()
    for site in sites:
        paths = evaluator.trace(site, receivers)
        classes |= set(paths.links["street_class"])
        hidden = paths.links["street_class"] > 1
        slant_m = np.hypot(paths.links["distance_m"][hidden], site.siting.tx_height_m - 1.5)
        free = (299.792458 / site.siting.frequency_mhz / (4 * np.pi * slant_m)) ** 2
        for values in variants(model):
            parameters = with_values(evaluator.parameters, values, model)
            levels = replace(evaluator, parameters=parameters).receive(site, paths).levels
            for name in ("gain", "power"):
                assert ((levels[name] > 0) & (levels[name] <= 1)).all(), (site.id, values)
            assert (levels["gain"][hidden] <= free * 1.0001).all(), (site.id, values)
    assert classes == {1, 2, 3, 4}


@pytest.mark.parametrize("model", ONE_CORNER)
def test_one_corner_sets_borrow_schenks_parallel_streets_and_say_so(grid, model):
    points, values = [(30, 100), (-220, -200)], {"alpha_n": 4, "beta": 50}
    columns = {"frequency_mhz": model_set(model).validity.frequency_mhz[0]}
    found = predict_on(grid, model, [(150, 60), *points], values, columns)
    assert list(found["in_range"]) == [True, False, False]
    expected = losses_db(grid, "schenk", points, values, columns)
    assert list(found["path_loss_db"][1:]) == approx(expected, abs=0.002)


@pytest.mark.parametrize("model", ["schenk", "berg", *ONE_CORNER])
def test_a_path_round_a_corner_leaves_the_antenna_along_its_first_leg(grid, model):
    beam = {"azimuth_deg": 90, "beamwidth_deg": 65}
    found = predict_on(grid, model, [(50, 260)], {}, beam, site=(0, 0))
    assert found["pattern_db"].item() == approx(0, abs=0.5)


@pytest.mark.parametrize("model", PUBLISHED)
def test_the_defaults_are_values_that_a_user_may_write(model):
    defaults = model_set(model).defaults
    assert with_values(defaults, as_written(defaults), model) == defaults
    assert model_set(model).name == model


def test_listing_the_sets_compiles_nothing():
    script = (
        "import sys, geocov; from geocov._jit import on_compile\n"
        "with on_compile(lambda: sys.exit('compiled')): print(len(geocov.model_sets()))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, str(len(REGISTRY))), done.stderr
