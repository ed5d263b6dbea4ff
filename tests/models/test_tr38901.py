import numpy as np
from pytest import approx

from geocov.models import tr38901


def test_los_matches_ns3():
    loss = tr38901.umi_los_loss_db([10, 100, 1000], 5000, 10, 1.5)
    assert loss == approx([69.86, 88.41, 119.31], abs=0.1)


def test_nlos_matches_ns3():
    loss = tr38901.umi_nlos_loss_db([10, 100, 1000], 5000, 10, 1.5)
    assert loss == approx([76.76, 107.94, 143.19], abs=0.1)


def test_nlos_is_never_stronger_than_los():
    # At 1 m and 1 GHz the NLOS fit alone would give 22.4 dB.
    assert tr38901.umi_nlos_loss_db(0, 1000, 1.5, 1.5) == approx(32.4)


def test_sector_is_3_db_down_at_half_its_beamwidth_and_wraps():
    loss = tr38901.sector_loss_db([0, 32.5, -32.5, 327.5, 720, 180])
    assert loss == approx([0, 3, 3, 3, 0, 30])


def test_sector_planes_add_up_to_the_limit():
    assert tr38901.sector_loss_db(45, [5, 15, 20], 90, 10, 25) == approx([6, 25, 25])
    assert tr38901.sector_loss_db(170, 5, np.inf, 10) == approx(3)


def test_uma_matches_pycraf():
    distance_m = [50, 200, 1000, 3000]
    for mhz, rx_m, los, nlos in (
        (900, 1.5, [65.42, 80.29, 108.14, 127.22], [80.71, 102.67, 129.87, 148.51]),
        (3500, 10, [76.67, 89.53, 104.88, 115.38], [86.45, 109.29, 136.56, 155.21]),
    ):
        assert tr38901.uma_los_loss_db(distance_m, mhz, 25, rx_m) == approx(los, abs=0.02)
        assert tr38901.uma_nlos_loss_db(distance_m, mhz, 25, rx_m) == approx(nlos, abs=0.02)
