"""The site-specific street-canyon models of ITU-R P.1411, for antennas below the roofs, to 1 km.

`main_m` (x1) runs from the site to the junction, and `side_m` (x2) from there to the receiver.

Reference: ITU-R Recommendation P.1411-12, "Propagation data and prediction methods for the planning
of short-range outdoor radiocommunication systems and radio local area networks in the frequency
range 300 MHz to 100 GHz", as crc-covlib implements it.
"""

import numpy as np

from geocov.models import free_space, plane_earth
from geocov.models._bounds import held_length
from geocov.models._formula import Values, clamp, formula, select
from geocov.models._power import combined_loss_db

__all__ = ["los_loss_db", "shf_corner_loss_db", "uhf_corner_loss_db"]

_NO_BREAKPOINT_FROM_M = 20.0


@formula
def los_loss_db(
    distance_m: Values,
    frequency_mhz: Values,
    tx_height_m: Values,
    rx_height_m: Values,
    road_height_m: Values = 0.75,
) -> Values:
    """The median line-of-sight loss in dB, §4.1.2: |20 lg(λ²/(8π·h1·h2))| + 6 + n·lg(d/R).

    R = 4·h1·h2/λ; n is 20 up to R and 40 beyond. Above 3 GHz, traffic raises the road by
    `road_height_m` (0.23–1.6), and an antenna over it counts as 0.1 m or more above. With an
    antenna at or under it there is no breakpoint: R is 20 m and n is 30, and nearer than that the
    road is not raised. Valid from 300 MHz to 15 GHz.
    """
    raised_m = select(frequency_mhz > 3000.0, road_height_m, 0.0)
    sunk = (frequency_mhz > 3000.0) & (np.minimum(tx_height_m, rx_height_m) <= raised_m)
    unbroken = sunk & (distance_m >= _NO_BREAKPOINT_FROM_M)
    raised_m = select(sunk, 0.0, raised_m)
    breakpoint_m = select(
        unbroken,
        _NO_BREAKPOINT_FROM_M,
        plane_earth.breakpoint_m(frequency_mhz, tx_height_m - raised_m, rx_height_m - raised_m),
    )
    # λ²/(8π·h1·h2) is λ/(2π·R).
    basic = free_space.wavelength_m(frequency_mhz) / (2.0 * np.pi * breakpoint_m)
    decades = np.log10(held_length(distance_m) / breakpoint_m)
    slope = select(unbroken, 30.0, select(decades > 0.0, 40.0, 20.0))
    return np.abs(20.0 * np.log10(basic)) + 6.0 + slope * decades


@formula
def uhf_corner_loss_db(
    main_m: Values,
    side_m: Values,
    frequency_mhz: Values,
    main_width_m: Values,
    side_width_m: Values,
    turn_deg: Values = 90.0,
) -> Values:
    """Loss in dB round one corner at 800–2000 MHz, §4.1.3.1: the power sum of two paths.

    With K = 20 lg(4π/λ), reflection loses 20 lg(x1 + x2) + 3.86·x1·x2/(α^3.5·w1·w2) + K, and
    diffraction 10 lg(x1·x2·(x1 + x2)) + (40/π)·(atan(x2/w2) + atan(x1/w1) − π/2)
    − 0.1·(90 − α°) + K.

    The corner angle α is 180° − `turn_deg`, and is held at 0.6 rad or more (a turn of 145.6°).
    Near the corner the sum falls below the free-space loss over x1 + x2, which is its floor here.
    """
    x1, x2 = held_length(main_m), held_length(side_m)
    c1, c2 = x1 / held_length(main_width_m), x2 / held_length(side_width_m)
    alpha = np.maximum(np.pi - np.radians(np.abs(turn_deg)), 0.6)
    reflection_db = 3.86 * c1 * c2 / alpha**3.5
    diffraction_db = (
        10.0 * np.log10(x1 * x2 / (x1 + x2))
        + 40.0 / np.pi * (np.arctan(c1) + np.arctan(c2) - 0.5 * np.pi)
        - 0.1 * (90.0 - np.degrees(alpha))
    )
    excess_db = np.maximum(combined_loss_db(reflection_db, diffraction_db), 0.0)
    return free_space.loss_db(x1 + x2, frequency_mhz) + excess_db


@formula
def shf_corner_loss_db(
    main_m: Values,
    side_m: Values,
    frequency_mhz: Values,
    tx_height_m: Values,
    rx_height_m: Values,
    main_width_m: Values,
    road_height_m: Values = 0.75,
    corner_db: Values = 20.0,
) -> Values:
    """Loss in dB round one right-angled corner at 2–38 GHz, §4.1.3.2.

    It is `los_loss_db` at x1, plus nothing up to x2 = w1/2 + 1, plus L_c·lg(x2 − w1/2)/lg 31 up to
    w1/2 + 31, plus L_c + 60 lg((x1 + x2)/(x1 + w1/2 + 30)) beyond. L_c is `corner_db`, 20 in a
    city. Valid for x1 over 20 m.
    """
    feed_db = los_loss_db(main_m, frequency_mhz, tx_height_m, rx_height_m, road_height_m)
    depth_m = side_m - 0.5 * main_width_m
    turning_db = corner_db * np.log10(clamp(depth_m, 1.0, 31.0)) / np.log10(31.0)
    stretch = held_length(main_m + side_m) / (main_m + 0.5 * main_width_m + 30.0)
    return feed_db + turning_db + select(depth_m > 31.0, 60.0 * np.log10(stretch), 0.0)
