"""What a site stands on: a guessed roof, a bridge or the street under it, or a far hill."""

import numpy as np
import pytest

import geocov
from tests.support import rasters
from tests.support.cities import Town, grid_town
from tests.support.terrain import save_terrain

POINTS = [(u, 0) for u in range(-190, 200, 20)]


def suburb(**tags):
    town = Town().street((-200, 0), (200, 0)).box(-15, 20, 15, 50, building="hotel", **tags)
    for u in range(-180, 200, 40):
        town.box(u, -25, u + 10, -15, building="house", height=5)
    return town


def notes(found):
    return " ".join(found.attrs["warnings"])


@pytest.mark.parametrize("model", ["urban", "street"])
def test_a_guessed_roof_gives_way_as_if_it_were_mapped_lower(predict_in, model):
    found, mapped = (
        predict_in(town, (0, 32), POINTS, {"height_m": 7.0}, model=model)
        for town in (suburb(), suburb(height=4.5))
    )
    assert list(found["power_dbm"]) == pytest.approx(list(mapped["power_dbm"]), abs=0.01)
    assert "only guessed, so its roof is taken to be under the antenna: A" in notes(found)


@pytest.mark.parametrize(
    ("tags", "v", "height_m", "options"),
    [
        ({}, 23, 7.0, {}),
        ({"height": 12}, 32, 7.0, {}),
        ({}, 32, 7.0, {"building_height_m": 12}),
        ({}, 32, np.nan, {}),
        ({}, 32, 1.5, {}),
    ],
    ids=["lamp post", "mapped height", "set height", "default antenna", "too low for a roof"],
)
def test_otherwise_the_site_goes_to_the_facade(predict_in, tags, v, height_m, options):
    found = predict_in(suburb(**tags), (0, v), POINTS, {"height_m": height_m}, **options)
    assert "moved to the nearest facade: A" in notes(found)


def test_a_profile_draws_the_roof_that_gave_way(tmp_path):
    town = suburb()
    osm, sites = town.save(tmp_path / "a.osm"), town.sites((0, 32), height_m=7.0)
    (link,) = geocov.profile(sites, town.points((150, 0)), tmp_path / "out", osm=osm).summary[
        "links"
    ]
    assert link["section"]["obstacles"][0]["top_m"] == [4.5, 4.5]


@pytest.mark.parametrize(
    ("place", "on_bridge", "antenna_m", "note"),
    [
        ((0, 4), "", 106, "in the street under a bridge"),
        ((0, 4), "Yes", 146, None),
        ((0, 20), True, 146, None),
        ((40, 4), "", 146, "on the deck of a bridge"),
        ((40, 4), 0, 106, None),
        ((0, 150), "yes", 106, "no deck there"),
    ],
)
def test_a_site_by_a_viaduct(tmp_path, place, on_bridge, antenna_m, note):
    town = Town().street((-400, 0), (-200, 0)).street((200, 0), (400, 0))
    town.street((-200, 0), (200, 0), bridge="yes").street((0, -200), (0, 200))
    town.box(-500, -500, 500, 500, leisure="park")
    valley = save_terrain(
        tmp_path / "a.tif", town, lambda u, v: np.interp(abs(u), [80, 180], [100, 140])
    )
    options = {"osm": town.save(tmp_path / "a.osm"), "terrain": valley}
    sites = town.sites(place, on_bridge=on_bridge)
    summary = geocov.profile(sites, town.points((300, 0)), tmp_path / "out", **options).summary
    assert summary["links"][0]["section"]["antenna_m"] == pytest.approx(antenna_m, abs=0.1)
    said = [text for text in summary["warnings"] if "bridge" in text]
    assert len(said) == bool(note) and all(note in text for text in said)


def test_on_bridge_is_yes_or_no():
    with pytest.raises(geocov.InputError, match=r"'deck'.* neither yes nor no"):
        geocov.read_sites(Town().sites((0, 0), on_bridge="deck"))


@pytest.mark.parametrize("prepared", [False, True])
def test_a_hilltop_site_stands_on_the_rasters_ground_however_far_from_the_streets(
    tmp_path, prepared
):
    def land(u, v):  # A summit at 2.5 km, and a ridge between it and the town.
        return (
            50 + 100 * np.exp(-(((u - 2500) / 300) ** 2)) + 150 * np.exp(-(((u - 1600) / 150) ** 2))
        )

    town = grid_town(1)
    options = {"osm": town.save(tmp_path / "a.osm")}
    options["terrain"] = save_terrain(tmp_path / "a.tif", town, land, pixel=30, half=6000)
    options = {"osm": geocov.prepare(**options)} if prepared else options
    sites = town.sites((2500, 0), height_m=20.0)
    with pytest.raises(geocov.InputError, match=r"reaches nothing.* raise `radius_m`"):
        geocov.predict(sites, town.points((150, 0)), radius_m=2000, **options)

    options |= {"radius_m": 3000, "skip_off_map": True}
    (link,) = geocov.profile(sites, town.points((150, 0)), tmp_path / "p", **options).summary[
        "links"
    ]
    assert link["section"]["antenna_m"] == pytest.approx(170, abs=0.5)
    assert link["section"]["ground"]["blocks"]
    geocov.run(sites, tmp_path / "r", cells="outdoors", resolution_m=30, **options)
    u = np.arange(-400, 5400, 200.0)
    found_m = rasters.sample(tmp_path / "r/ground.tif", town.points(*zip(u, 0 * u, strict=True)))
    assert found_m == pytest.approx(land(u, 0), abs=12)


def test_a_plan_and_its_table_keep_a_default_height_a_default(tmp_path):
    town = suburb()
    options = {"osm": town.save(tmp_path / "a.osm"), "threshold_dbm": -75}
    existing, candidates = town.points((0, 32), id="old"), town.sites((190, 0))
    plan = geocov.plan(tmp_path / "plan", existing=existing, candidates=candidates, **options)
    run = geocov.run(plan.folder / "sites.csv", tmp_path / "run", **options)
    assert run.vector("sites")["placement"][0] == "moved to the facade"
    assert run.summary["coverage"]["covered_share"] == plan.summary["covered_share"]
