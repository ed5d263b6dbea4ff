import numpy as np
import pytest

import geocov
from tests.support.cities import Town
from tests.support.terrain import ground_under, local, save_terrain


def gorge(u, v):
    """Banks at 60 m in the west and 80 m in the east, and a river at 2 m."""
    return np.interp(u, [-194, -100, 100, 196], [60, 2, 2, 80])


def banks():
    return Town().street((-400, 0), (-200, 0)).street((200, 0), (400, 0))


def decks(tmp_path, town, landscape=gorge, **options):
    """Return u, v and the deck's height at the ends of the patches, and the city."""
    terrain = save_terrain(tmp_path / "a.tif", town, landscape, pixel=4, half=600)
    prepared = geocov.prepare(osm=town.save(tmp_path / "a.osm"), terrain=terrain, **options)
    city = prepared._loaded.city
    x, y = (np.column_stack([city.patches["a" + c], city.patches["b" + c]]).ravel() for c in "xy")
    deck_m = np.column_stack([city.patches["deck_a_m"], city.patches["deck_b_m"]]).ravel()
    return (
        *local(town, *city.frame.unproject(x, y)),
        np.where(np.isfinite(deck_m), deck_m, np.nan),
        prepared,
    )


def test_a_bridge_of_several_ways_climbs_evenly_from_bank_to_bank(tmp_path):
    town = banks().street((-200, 0), (-30, 0), bridge="yes", name="West")
    town.street((200, 0), (90, 0), (-30, 0), bridge="viaduct", lanes=4)
    town.street((0, -200), (0, 200), name="Quay")
    u, v, deck_m, _ = decks(tmp_path, town)
    aloft = ~np.isnan(deck_m)
    assert aloft[(abs(u) < 199) & (abs(u) > 1)].all()
    assert not aloft[(abs(u) > 201) | (abs(v) > 1)].any()
    np.testing.assert_allclose(deck_m[aloft], 70 + u[aloft] / 20, atol=0.02)


@pytest.mark.parametrize("tags", [{"highway": "service"}, {"bridge": "yes"}])
def test_neither_a_side_entrance_nor_a_loose_end_pulls_the_deck_down(tmp_path, tags):
    town = banks().street((-200, 0), (0, 0), (200, 0), bridge="yes").street((0, 0), (0, 80), **tags)
    u, _, deck_m, _ = decks(tmp_path, town)
    aloft = ~np.isnan(deck_m)
    np.testing.assert_allclose(deck_m[aloft], 70 + u[aloft] / 20, atol=0.02)


def test_a_bridge_goes_on_over_the_houses_below_it(tmp_path):
    town = banks().street((-200, 0), (200, 0), bridge="yes").box(-90, -20, -50, 20)
    u, _, deck_m, _ = decks(tmp_path, town.box(40, -20, 80, 20))
    aloft = ~np.isnan(deck_m)
    np.testing.assert_allclose(deck_m[aloft], 70 + u[aloft] / 20, atol=0.02)


def test_a_bridge_that_the_map_cuts_off_stays_level(tmp_path):
    town = Town().street((-400, 0), (-200, 0)).street((-200, 0), (0, 0), bridge="yes")
    deck_m = decks(tmp_path, town)[2]
    assert (np.nanmin(deck_m), np.nanmax(deck_m)) == pytest.approx((60, 60), abs=0.01)


def test_a_bridge_with_no_street_at_either_end_rests_on_its_ends(tmp_path):
    u, _, deck_m, _ = decks(tmp_path, Town().street((-200, 0), (200, 0), bridge="yes"))
    np.testing.assert_allclose(deck_m, 70 + u / 20, atol=0.02)


def test_a_bridge_in_a_surface_model_is_no_dam(tmp_path):
    def surface(u, v):
        return np.where((abs(v) < 7) & (abs(u) < 200), 70 + u / 20, gorge(u, v))

    town = banks().street((-200, 0), (200, 0), bridge="yes")
    u, _, deck_m, city = decks(tmp_path, town, surface, terrain_kind="surface")
    assert ground_under(city, town, [-50, 0, 50], [0, 0, 0]) == pytest.approx(2, abs=0.2)
    aloft = ~np.isnan(deck_m)
    np.testing.assert_allclose(deck_m[aloft], 70 + u[aloft] / 20, atol=0.2)
