"""Diffraction over a profile, by Bullington's equivalent knife edge.

Valid for 30–6000 MHz, paths from about 250 m, and antennas from 1 m above the ground.

Reference: ITU-R Recommendation P.1812, "A path-specific propagation prediction method for
point-to-area terrestrial services", section 4.3.1.
"""

import numpy as np
from numpy.typing import ArrayLike

from geocov.models import free_space, knife_edge
from geocov.models._formula import Values, formula

__all__ = ["edge_loss_db", "loss_db"]


@formula
def edge_loss_db(nu: Values, length_m: Values) -> Values:
    """The loss in dB of the equivalent edge: J + (1 − exp(−J/6))·(10 + 0.02·D), with D in km."""
    knife_db = knife_edge.loss_db(nu)
    return knife_db + (1.0 - np.exp(-knife_db / 6.0)) * (10.0 + 2e-5 * length_m)


def loss_db(
    distance_m: ArrayLike,
    height_m: ArrayLike,
    frequency_mhz: float,
    tx_height_m: float,
    rx_height_m: float,
    earth_radius_m: float = 8_494_667.0,
) -> float:
    """The loss in dB, on top of free space, along one profile.

    `height_m` is the ground and what stands on it, at each `distance_m` from one antenna to the
    other. The antennas' heights are above its two ends. The default radius is 4/3 of the Earth's.

    With c a sample's rise above the line, x its distance and D the length, the edge stands where
    the two ends' horizons meet: ν = sqrt(2·D·max(c/x)·max(c/(D − x))/λ). On a clear line, ν is the
    largest of the samples' own.
    """
    x, z = np.asarray(distance_m, float), np.asarray(height_m, float)
    if len(x) < 3:
        return 0.0
    length_m, start_m, end_m = x[-1] - x[0], z[0] + tx_height_m, z[-1] + rx_height_m
    x, rest = x[1:-1] - x[0], x[-1] - x[1:-1]
    rise_m = z[1:-1] + x * rest / (2 * earth_radius_m) - (start_m * rest + end_m * x) / length_m
    scale = 2 * length_m / free_space.wavelength_m(frequency_mhz)
    if rise_m.max() > 0:
        nu = np.sqrt(scale * (rise_m / x).max() * (rise_m / rest).max())
    else:
        nu = (rise_m * np.sqrt(scale / (x * rest))).max()
    return float(edge_loss_db(nu, length_m))
