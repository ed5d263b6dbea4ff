"""Sight and loss over terrain, on bridges, and under raised buildings."""

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov.models import bullington
from tests.support.cities import Town
from tests.support.drives import every_street
from tests.support.terrain import save_terrain

STREETS = every_street(step_m=23)
AVENUE = [(u, 0) for u in (-330, -200, -80, 80, 240, 330)]


def ridge(u, v):
    return 30 * np.exp(-(((u - 150) / 35) ** 2))


@pytest.fixture
def over(tmp_path, grid):
    town, _, city = grid

    def predict(landscape, points, columns=None, **options):
        if landscape is not None:
            options["terrain"] = save_terrain(tmp_path / "ground.tif", town, landscape, half=700)
        sites = town.sites((0, 7), **columns or {})
        return geocov.predict(sites, town.points(*points), osm=city, **options)

    return predict


@pytest.mark.parametrize("height_m", [6, 22, 45])
def test_a_level_plateau_changes_nothing(over, height_m):
    columns = {"height_m": height_m, "azimuth_deg": 70, "tilt_deg": 6, "gain_dbi": 17}
    flat, high = (over(land, STREETS, columns) for land in (None, lambda u, v: 2345.0))
    assert list(high["street_class"]) == list(flat["street_class"])
    assert list(high["power_dbm"]) == approx(list(flat["power_dbm"]), abs=0.01)


@pytest.mark.parametrize("height_m", [6, 45])
def test_an_even_slope_hardly_changes_the_loss_in_sight(over, height_m):
    flat, slope = (over(f, AVENUE, {"height_m": height_m}) for f in (None, lambda u, v: 0.08 * u))
    assert set(slope["street_class"]) == {1}
    assert list(slope["path_loss_db"]) == approx(list(flat["path_loss_db"]), abs=1.0)


@pytest.mark.parametrize("height_m", [6, 35])
def test_a_ridge_hides_what_is_behind_it_and_nothing_else(over, height_m):
    flat, hilly = (over(land, AVENUE, {"height_m": height_m}) for land in (None, ridge))
    added_db = (hilly["path_loss_db"] - flat["path_loss_db"]).to_numpy()
    assert list(hilly["street_class"] == 1) == [True] * 4 + [False] * 2
    assert added_db[:3] == approx(0, abs=0.01)
    assert (added_db[4:] > 12).all()


def test_no_corner_sees_through_a_ridge(over):
    behind = [(330, 100), (350, 150), (300, -300)]
    assert set(over(None, behind)["street_class"]) <= {2, 3}
    assert set(over(lambda u, v: ridge(u - 50, v), behind)["street_class"]) == {4}


def test_a_bare_hill_costs_bullingtons_loss_beyond_grazing(tmp_path):
    def hills(u, v):
        return ridge(u, v) + 0.6 * ridge(u - 170, v)

    town = Town().street((-50, 0), (600, 0)).box(-100, -300, 700, 300, leisure="park")
    terrain = save_terrain(tmp_path / "ground.tif", town, hills, pixel=6, half=800)
    sites, points = town.sites((0, 0), height_m=12), town.points((250, 0), (420, 0), (560, 0))
    found = geocov.predict(sites, points, osm=town.save(tmp_path / "a.osm"), terrain=terrain)
    profiles = [np.linspace(0, end_m, 200) for end_m in (250, 420, 560)]
    whole_db = [bullington.loss_db(u, hills(u, 0), 1900, 12, 1.5) for u in profiles]
    assert list(found["terrain_db"]) == approx(np.array(whole_db) - 12.4, abs=0.5)


def test_sight_over_hills_agrees_with_a_line_that_is_walked(over):
    def waves(u, v):
        return 9 * np.sin(u / 70) + 7 * np.cos(v / 55)

    points = np.array([(u, 0) for u in range(-345, 346, 5)])
    found = over(waves, points, {"height_m": 12})
    share = np.linspace(0, 1, 500)[:, None]
    line_m = (waves(0, 7) + 12) * (1 - share) + (waves(*points.T) + 1.5) * share
    clear = (line_m > waves(points[:, 0] * share, 7 * (1 - share))).all(axis=0)
    assert 0.2 < clear.mean() < 0.8
    assert ((found["street_class"] == 1) == clear).mean() >= 0.98


def test_tilt_counts_from_the_horizon_not_from_the_slope(over):
    beam = {"height_m": 45, "azimuth_deg": 90, "tilt_deg": 0, "vertical_beamwidth_deg": 10}
    found = over(lambda u, v: 0.1 * u, [(300, 7)], beam)
    below_deg = np.degrees(np.arctan((45 - 30 - 1.5) / 300))
    assert found["pattern_db"].item() == approx(-12 * (below_deg / 10) ** 2, abs=0.02)


def test_a_bridge_stays_in_sight_over_its_gorge(tmp_path):
    def gorge(u, v):
        return 60 - 50 * np.exp(-((u / 40) ** 4))

    found = {}
    for name, tags in (("bridge", {"bridge": "yes"}), ("ford", {})):
        town = Town().street((-300, 0), (-90, 0)).street((90, 0), (300, 0))
        town.street((-90, 0), (90, 0), **tags).box(-400, -200, 400, 200, leisure="park")
        found[name] = geocov.predict(
            town.sites((-250, 0)),
            town.points((-10, 0)),
            osm=town.save(tmp_path / f"{name}.osm"),
            terrain=save_terrain(tmp_path / "ground.tif", town, gorge, pixel=6, half=500),
        ).iloc[0]
    assert (found["bridge"]["street_class"], found["bridge"]["terrain_db"]) == (1, 0)
    assert found["ford"]["terrain_db"] > 20


@pytest.mark.parametrize("model", ["urban", "street"])
def test_a_raised_building_blocks_a_high_ray_and_not_a_low_one(predict_in, model):
    def town(*, raised):
        result = Town().street((-20, 0), (300, 0)).box(-50, -99, 400, 99, leisure="park")
        tags = {"building": "yes", "min_height": 12, "height": 25}
        return result.box(90, -40, 130, 40, **tags) if raised else result

    def link(mast_m, point, *, raised=True):
        columns = {"height_m": mast_m}
        return predict_in(town(raised=raised), (0, 0), [point], columns, model=model).iloc[0]

    assert link(6, (200, 0))["power_dbm"] == link(6, (200, 0), raised=False)["power_dbm"]
    assert link(40, (200, 0))["street_class"] > 1
    assert link(40, (200, 0))["power_dbm"] < link(40, (200, 0), raised=False)["power_dbm"] - 3
    assert link(150, (125, 0))["street_class"] > 1  # In through the roof.
    assert link(150, (290, 0))["street_class"] == 1


def test_a_set_without_a_loss_for_hills_says_so(over):
    notes = {
        model: over(ridge, AVENUE, model=model).attrs["warnings"] for model in ("urban", "hata")
    }
    assert not any("hills" in note for note in notes["urban"])
    assert any("'hata' has no loss for hills" in note for note in notes["hata"])


def test_cells_under_a_bridge_are_the_bridges(tmp_path):
    town = Town().street((-300, 0), (-90, 0)).street((-90, 0), (90, 0), bridge="yes")
    town.street((90, 0), (300, 0)).street((0, -150), (0, 150)).box(
        -400, -200, 400, 200, leisure="park"
    )
    terrain = save_terrain(
        tmp_path / "z.tif", town, lambda u, v: 60 - 50 * np.exp(-((u / 40) ** 4)), pixel=6, half=500
    )
    points = town.points(*[(u, v) for u in (-3, 0, 3) for v in (-3, 0, 3)], (0, 40))
    osm = town.save(tmp_path / "a.osm")
    found = geocov.predict(town.sites((-250, 0)), points, osm=osm, terrain=terrain)
    assert list(found["street_class"] == 1) == [True] * 9 + [False]
