"""The reference values are crc-covlib's."""

from pytest import approx

from geocov.models import free_space, itu_p1411


def test_los_reference_values():
    loss = itu_p1411.los_loss_db([50, 500, 600], [900, 900, 3500], 10, 1.5)
    assert loss == approx([65.49, 94.36, 104.22], abs=0.02)


def test_an_antenna_at_or_under_the_raised_road_has_no_breakpoint():
    loss = itu_p1411.los_loss_db(500, 3500, [10, 10, 1.5], [1.5, 1.5, 10], [1.5, 1.6, 1.6])
    assert loss == approx(111.27, abs=0.02)
    near, low = itu_p1411.los_loss_db([10, 500], [3500, 900], 10, 1.5, 1.6)
    assert (near, low) == approx((63.31, 94.36), abs=0.02)


def test_uhf_corner_reference_values():
    # Corner angles of 60°, 90° and 120°.
    loss = itu_p1411.uhf_corner_loss_db(100, 50, 1800, 20, 20, [120, 90, 60])
    assert loss == approx([105.84, 90.94, 84.70], abs=0.02)


def test_uhf_corner_is_not_stronger_than_free_space_at_the_corner():
    loss = itu_p1411.uhf_corner_loss_db(100, [1, 2], 1800, 20, 20)
    assert loss == approx(free_space.loss_db([101, 102], 1800))


def test_uhf_corner_holds_the_sharpest_valid_angle():
    limit, beyond = itu_p1411.uhf_corner_loss_db(100, 50, 1800, 20, 20, [145.6225, 180])
    assert beyond == approx(limit, abs=0.001)


def test_shf_corner_reference_values():
    loss = itu_p1411.shf_corner_loss_db(100, [25, 100, 300], 3500, 10, 1.5, 20)
    assert loss == approx([99.08, 112.60, 130.66], abs=0.02)


def test_shf_corner_costs_nothing_in_the_junction_and_all_of_itself_30_m_on():
    loss = itu_p1411.shf_corner_loss_db(100, [0, 11, 41], 3500, 10, 1.5, 20, corner_db=30)
    assert loss - itu_p1411.los_loss_db(100, 3500, 10, 1.5) == approx([0, 0, 30])
