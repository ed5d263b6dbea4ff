import numpy as np
import pytest
from pytest import approx

from geocov.models import bullington


def test_a_published_case_of_the_p1812_validation_set():
    # b2iseac_rural_land_1km, by Ivica Stevanovic, OFCOM.
    height_m = [754.4, 764.4, 739.9, 695.3, 644.3, 610.3]
    loss_db = bullington.loss_db(np.arange(0, 1001, 200), height_m, 95.3, 60, 7, 19_113_000)
    assert loss_db == approx(15.3379, abs=0.001)


@pytest.mark.parametrize(
    ("tx_m", "rx_m", "mhz", "expected_db"),
    [(30, 30, 900, 0.0), (21, 21, 900, 9.2), (20, 20, 3500, 12.4), (10, 1.5, 3500, 38.55)],
)
def test_one_edge_matches_pycraf(tx_m, rx_m, mhz, expected_db):
    distance_m = np.arange(0, 501, 5)
    loss_db = bullington.loss_db(distance_m, 20 * (distance_m == 250), mhz, tx_m, rx_m)
    assert loss_db == approx(expected_db, abs=0.02)


def test_nothing_between_the_ends_is_no_obstacle():
    assert bullington.loss_db([0, 100], [5, 50], 900, 2, 2) == 0
