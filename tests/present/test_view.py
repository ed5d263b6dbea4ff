import pytest

from geocov.errors import InputError
from geocov.present.shared.view import scale_bar, view_of


def test_true_north_leans_toward_the_central_meridian():
    # Helsinki is 2.06 degrees west of zone 35's meridian: 2.06 sin(60.17) = 1.79.
    view = view_of(32635, (385_000, 6_672_000, 386_000, 6_673_000))
    assert view.north_deg == pytest.approx(1.79, abs=0.02)


@pytest.mark.parametrize(
    ("crs", "x", "y", "metres"), [(3857, 0, 8_399_738, 0.5), (2263, 985_000, 200_000, 0.3048)]
)
def test_the_scale_is_that_of_the_ground(crs, x, y, metres):
    view = view_of(crs, (x, y, x, y))
    assert view.metres_per_unit == pytest.approx(metres, rel=0.005)
    assert (view.extent[2] - view.extent[0]) * view.metres_per_unit == pytest.approx(100)


def test_what_cannot_be_a_map_is_refused():
    with pytest.raises(InputError, match="projected"):
        view_of(4326, (24, 60, 25, 61))
    with pytest.raises(InputError, match="west, south"):
        view_of(32635, [float("nan")] * 4)


def test_scale_bars_are_round():
    assert [scale_bar(m) for m in (199, 1000, 7300)] == [
        (100, "100 m"),
        (1000, "1 km"),
        (5000, "5 km"),
    ]
