"""Links to open water, known from the map or from the terrain. The shore is at v = -330."""

import numpy as np
import pytest

import geocov
from tests.support.cities import Town, grid_town
from tests.support.overpass import OverpassServer, elements, reply_with
from tests.support.terrain import ground_under, save_terrain

MHZ, WAVELENGTH_M = 868.0, 0.3454
AFLOAT = [(50, -1200), (50, -2500), (50, -4600)]
OPTIONS = {"radius_m": 5000}


def free_space_db(distance_m):
    return 20 * np.log10(4 * np.pi * distance_m / WAVELENGTH_M)


def two_rays_db(distance_m, height_m):
    return free_space_db(distance_m) - 20 * np.log10(
        2 * np.sin(2 * np.pi * height_m * 1.5 / (WAVELENGTH_M * distance_m))
    )


def coastal():
    town = grid_town()
    town.ways.append(([(-900, -330), (0, -330), (900, -330)], {"natural": "coastline"}))
    return town


def hill(sea_m):
    """Land that rises from the shore to 200 m at the town's northern street."""
    return lambda u, v: np.where(v < -330, sea_m, np.minimum((v + 330) / 3.15, 200) + 0.1)


@pytest.mark.parametrize(
    "town",
    [coastal(), grid_town().box(-3000, -6000, 3000, -330, natural="water")],
    ids=["sea", "lake"],
)
def test_a_lamp_post_on_the_quay_follows_two_rays(predict_in, town):
    found = predict_in(town, (50, -300), AFLOAT, {"frequency_mhz": MHZ}, **OPTIONS)
    assert set(found["street_class"]) == {1}
    expected_db = two_rays_db(found["distance_m"], 6.0)
    assert list(found["path_loss_db"]) == pytest.approx(list(expected_db), abs=1.5)
    terms = found.loc[:, "free_space_db":"correction_db"].sum(axis=1)
    assert list(terms) == pytest.approx(list(found["path_loss_db"]), abs=0.01)


@pytest.mark.parametrize("sea_m", [0, np.nan, -40], ids=["zeros", "void", "depths"])
def test_a_summit_reaches_the_terrains_sea_at_free_space(predict_in, tmp_path, sea_m):
    town = grid_town(buildings=False)
    terrain = save_terrain(tmp_path / "a.tif", town, hill(sea_m), pixel=30, half=3000)
    columns = {"frequency_mhz": MHZ, "height_m": 10.0}
    found = predict_in(town, (50, 300), AFLOAT, columns, terrain=terrain, **OPTIONS)
    assert set(found["street_class"]) == {1}
    excess_db = found["path_loss_db"] - free_space_db(found["distance_m"])
    assert excess_db[1:].between(-0.5, 6).all()


def test_land_keeps_its_clutter_beside_the_sea(predict_in):
    points, columns = [(50, 200), (50, 900)], {"height_m": 40.0}
    found, inland = (predict_in(t, (50, 0), points, columns) for t in (coastal(), grid_town()))
    assert list(found["power_dbm"]) == list(inland["power_dbm"])


def test_low_farmland_is_no_sea(predict_in, tmp_path):
    town = grid_town()
    terrain = save_terrain(
        tmp_path / "a.tif", town, lambda u, v: -3 + u / 5000, pixel=30, half=3000
    )
    found = predict_in(town, (50, -300), AFLOAT[:1], {"height_m": 40.0}, terrain=terrain)
    assert found["clutter_db"][0] > 10


def test_no_block_is_assumed_in_a_bay(predict_in):
    town = Town().street((-300, -400), (-300, 0), (300, 0), (300, -400))
    shore = [(-290, -600), (-290, -10), (290, -10), (290, -600)]
    assert predict_in(town, (0, 0), [(0, -200)])["ground"][0] == "in a block"
    town.ways.append((shore, {"natural": "coastline"}))
    found = predict_in(town, (0, 0), [(0, -200)])
    assert (found["ground"][0], found["street_class"][0]) == ("open ground", 1)


def test_a_cliff_over_the_mapped_sea_is_no_fault(tmp_path):
    town = coastal()
    terrain = save_terrain(tmp_path / "a.tif", town, lambda u, v: 60.0 * (v > -330), half=1000)
    city = geocov.prepare(osm=town.save(tmp_path / "a.osm"), terrain=terrain)
    assert list(ground_under(city, town, [0, 0], [0, -600])) == [60, 0]


@pytest.mark.parametrize("name", ["area.osm.pbf", "area.gpkg"])
def test_a_fetched_area_keeps_its_coast(tmp_path, waits_s, name):
    town = coastal()
    with OverpassServer(reply_with(elements(town))) as server:
        area = geocov.fetch(tmp_path / name, bbox=(10.99, 47.99, 11, 48), overpass_url=server.url)
    assert '"natural"="coastline"' in server.queries[0]
    found = geocov.predict(town.sites((50, -300)), town.points((50, -1200)), osm=area)
    assert found["clutter_db"][0] + found["canyon_db"][0] < 1.5


def test_a_town_below_sea_level_stays_there_at_any_radius(tmp_path):
    town = grid_town(1)
    terrain = save_terrain(tmp_path / "a.tif", town, lambda u, v: -250, pixel=60, half=8000)
    city = geocov.prepare(osm=town.save(tmp_path / "a.osm"), terrain=terrain, radius_m=7000)
    assert list(ground_under(city, town, [0, 5000], [0, 0])) == [-250, -250]
