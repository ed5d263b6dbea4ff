"""Each street counts once, and a sealed yard is no street."""

import pytest

import geocov
from tests.support.cities import Town

PAVED = {"highway": "pedestrian", "area": "yes"}


def road():
    return Town().street((-200, 0), (200, 0))


def walled(town):
    """Add a ring of buildings round the yard from (-15, 25) to (15, 55)."""
    return town.box(-30, 10, 30, 25).box(-30, 55, 30, 70).box(-30, 25, -15, 55).box(15, 25, 30, 55)


@pytest.mark.parametrize(
    ("town", "length_m"),
    [
        (road().box(-50, -50, 50, 50, **PAVED), 400),
        (road().box(-150, -8, 150, 8, **PAVED), 400),
        (road().box(-8, 0, 8, 300, **PAVED), 680),
        (road().box(-8, 0, 8, 300, **PAVED).box(-7, 100, 7, 200, place="square"), 680),
        (road().box(-8, 100, 8, 200, **PAVED), 500),
        (walled(road()).box(-15, 25, 15, 55, **PAVED), 400),
    ],
    ids=["crossed", "with an axis", "a street", "drawn twice", "in a park", "a yard"],
)
def test_a_square_adds_only_the_length_that_no_line_has(tmp_path, town, length_m):
    osm = town.save(tmp_path / "a.osm")
    run = geocov.run(town.sites((3, 3)), tmp_path / "out", osm=osm, resolution_m=5)
    assert 1000 * run.summary["coverage"]["street_km"] == pytest.approx(length_m, abs=12)
    assert run.vector("streets").length.sum() == pytest.approx(length_m, abs=12)


def test_a_sealed_yard_is_open_ground_until_it_has_a_way_out(predict_in):
    sealed = walled(road()).box(-15, 25, 15, 55, **PAVED)
    assert predict_in(sealed, (0, 0), [(0, 40)])["ground"][0] == "open ground"
    sealed.street((0, 0), (0, 30), highway="footway", tunnel="building_passage")
    assert predict_in(sealed, (0, 0), [(0, 45)])["ground"][0] == "street"
