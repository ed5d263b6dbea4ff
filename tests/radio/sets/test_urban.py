"""The default set on flat ground. Expected values are worked out from its documented equations."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geocov
from geocov.models import knife_edge
from geocov.radio import evaluator
from tests.support.cities import Town
from tests.support.drives import every_street

TERMS = [
    "free_space_db",
    "clutter_db",
    "rows_db",
    "edge_db",
    "canyon_db",
    "terrain_db",
    "correction_db",
]
LAW = {"urban": {"clutter_db": 5.0, "rows_db": 20.0, "rows_frequency_db": 8.0, "edge": 0.0}}
POINTS = [(230, 0), (150, 60), (50, 260), (30, 100), (-220, -200), (-350, 250)]


def on_grid(grid, points=POINTS, columns=None, **options):
    town, _, city = grid
    sites = town.sites((0, 7), **columns or {})
    return geocov.predict(sites, town.points(*points), osm=city, **options)


def terraces(heights_m):
    """Long rows of building, 100 m apart across the line from the origin to a street at 450 m."""
    town = Town().street((-20, 0), (20, 0)).street((-300, 450), (300, 450))
    town.box(-400, -40, 400, 500, leisure="park")
    for row, height_m in enumerate(heights_m, 1):
        town.box(-300, 100 * row, 300, 100 * row + 12, building="yes", height=height_m)
    return town


def test_in_a_canyon_it_is_street_with_a_streets_own_values(grid):
    for streets in ([], [{"name": "Column 150", "alpha": 5.0}]):
        urban, street = (on_grid(grid, model=m, streets=streets) for m in (None, "street"))
        assert list(urban["power_dbm"]) == approx(list(street["power_dbm"]), abs=0.002)
    assert urban["power_dbm"][1] > on_grid(grid)["power_dbm"][1] + 5


@pytest.mark.parametrize(
    ("heights_m", "mast_m", "rows"),
    [
        ([], 30, 0),
        ([5, 5, 5], 30, 0),  # All are under the line.
        ([6.5, 6.5, 6.5, 6.5], 1.5, 2),  # Each rises 5 m above it.
        ([11.5, 11.5, 11.5], 1.5, 3),
        ([90, 90], 30, 4),  # A tower counts as two rows at most.
    ],
)
def test_among_detached_rows_it_is_the_law_of_rows(predict_in, heights_m, mast_m, rows):
    columns = {"height_m": mast_m, "frequency_mhz": 3162.3}
    found = predict_in(terraces(heights_m), (0, 0), [(0, 450)], columns, parameters=LAW).iloc[0]
    free_db = 20 * np.log10(4 * np.pi * np.hypot(450, mast_m - 1.5) * 3162.3 / 299.792)
    clutter_db, rows_db = 5 * np.log10(1 + 4500 / mast_m), (20 + 8 / 2) * np.log10(1 + rows)
    assert list(found[TERMS]) == approx([free_db, clutter_db, rows_db, 0, 0, 0, 0], abs=0.02)


def test_the_edge_is_a_share_of_the_worst_knife_edges_loss(predict_in):
    parameters = {"urban": {"edge": 0.5}}
    found = predict_in(
        terraces([5, 5, 30]), (0, 0), [(0, 450)], {"height_m": 20}, parameters=parameters
    )
    nu = (30 - (20 - 18.5 * 312 / 450)) * np.sqrt(2 * 1900 / 299.792 * (1 / 312 + 1 / 138))
    assert found["edge_db"].item() == approx(0.5 * knife_edge.loss_db(nu), abs=0.02)


def test_houses_that_share_their_walls_are_one_row(predict_in):
    whole, split = terraces([]), terraces([])
    whole.box(-300, 100, 300, 130, building="yes", height=20)
    for south, height_m in ((100, 20), (110, 12), (120, 16)):
        split.box(-300, south, 300, south + 10, building="yes", height=height_m)
    one, three = (
        predict_in(town, (0, 0), [(0, 450)], {"height_m": 1.5})["rows_db"].item()
        for town in (whole, split)
    )
    assert one > 5
    assert three == approx(one, abs=0.02)


@pytest.mark.parametrize("height_m", [2, 6, 22, 45])
def test_the_terms_add_up_to_the_loss(grid, height_m):
    found = on_grid(grid, columns={"height_m": height_m})
    assert list(found[TERMS].sum(axis=1)) == approx(list(found["path_loss_db"]), abs=0.005)
    assert list(found.filter(like="_share").sum(axis=1)) == approx([1] * len(POINTS), abs=0.002)


def test_the_loss_changes_smoothly_as_the_antenna_rises_through_the_roofs(grid):
    town, _, city = grid
    heights_m = np.arange(6, 50, 0.5)
    sites = town.sites(*[(0, 7)] * len(heights_m), height_m=heights_m).assign(id=heights_m)
    ids = geocov.read_sites(sites)["id"]
    points = pd.concat(town.points(*POINTS, site_id=name) for name in ids)
    loss_db = geocov.predict(sites, points, osm=city)["path_loss_db"].to_numpy()
    loss_db = loss_db.reshape(len(heights_m), -1)
    assert abs(np.diff(loss_db, axis=0)).max() < 1
    assert (loss_db[-1, 3:] < loss_db[0, 3:] - 10).all()


def test_behind_buildings_a_sectors_nulls_are_filled_but_in_sight_they_are_not(grid):
    beam = {"height_m": 45, "azimuth_deg": 0, "beamwidth_deg": 65, "vertical_beamwidth_deg": 360}
    found = on_grid(grid, [(300, 7), (330, -100), (20, 300)], beam)
    assert list(found["street_class"] == 1) == [True, False, False]
    assert found["pattern_db"][0] == approx(-12 * (90 / 65) ** 2, abs=0.05)
    assert -24 < found["pattern_db"][1] < -15  # The pattern alone gives -30.
    assert -2 < found["pattern_db"][2] < -0.5


def test_the_error_is_its_documented_parts(predict_in):
    found = predict_in(terraces([]), (0, 0), [(0, 450)], {"height_m": 10}).iloc[0]
    measured = 3.9**2 + 12.5**2 / 82 + 4.2**2 / 2 + 5.9**2 * 299.792 / 1900
    level = 1.5**2 + (0.12 * found["clutter_db"]) ** 2
    assert found["uncertainty_db"] == approx(np.sqrt(measured + level), abs=0.005)


def test_parameters_of_street_choose_it_unless_a_model_is_named(grid):
    parameters = {"street": {"beta": 3.0}}
    assert "excess_db" in on_grid(grid, parameters=parameters)
    assert "rows_db" in on_grid(grid, parameters=parameters, model="urban")


@pytest.mark.parametrize("height_m", [6, 45])
@pytest.mark.parametrize("command", ["run", "predict", "plan", "compare"])
def test_six_antennas_on_a_mast_are_traced_as_often_as_one(
    monkeypatch, tmp_path, grid, command, height_m
):
    town, _, city = grid
    traced, trace = [], evaluator.trace
    monkeypatch.setattr(evaluator, "trace", lambda *given: traced.append(1) or trace(*given))
    beams = {"azimuth_deg": [0, 120, 240] * 2, "frequency_mhz": [1800] * 3 + [3500] * 3}
    six, counts = town.sites(*[(0, 7)] * 6, height_m=height_m, **beams), []
    for sites in (six[:1], six):
        points = town.points(*POINTS, site_id=np.resize(sites["id"], 6), rsrp=range(-80, -74))
        out, options = tmp_path / str(len(sites)), {"osm": city, "resolution_m": 10}
        if command == "plan":
            geocov.plan(out, candidates=sites, target=0.05, **options)
        elif command == "run":
            geocov.run(sites, out, **options)
        else:
            how = {"ranking": False} if command == "compare" else {}
            getattr(geocov, command)(sites, points, out, **how, **options)
        counts.append(len(traced))
    assert counts[1] == 2 * counts[0] > 0


def test_antennas_that_share_a_mast_get_the_levels_that_each_would_alone(grid):
    town, _, city = grid
    beams = {"azimuth_deg": [0, 120, None, 240, 60], "frequency_mhz": [1800] * 4 + [3500]}
    sites = town.sites(*[(0, 7)] * 5, height_m=45, power_dbm=[30, 30, 18, 30, 36], **beams)
    points = town.points(*every_street(step_m=40))
    alone = [geocov.predict(sites[i : i + 1], points, osm=city)["power_dbm"] for i in range(5)]
    together = geocov.predict(sites, points, osm=city)
    assert set(together["site_id"]) == set(sites["id"])
    assert list(together["power_dbm"]) == approx(np.max(alone, axis=0), abs=0.002)
