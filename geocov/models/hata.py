"""Hata's fit to Okumura's macrocell measurements in Tokyo.

Valid for 150–1500 MHz, 1–20 km, a base antenna at 30–200 m and a mobile at 1–10 m. It knows nothing
of streets. Outside that range the formulas are extrapolated, and can fall below free space.

Reference: N. Mandayam, "Wireless Communication Technologies", lecture 2, eq. 24, after M. Hata,
"Empirical Formula for Propagation Loss in Land Mobile Radio Services".
"""

import numpy as np

from geocov.models._formula import Values, formula
from geocov.models._okumura import geometry_db

__all__ = ["open_loss_db", "suburban_loss_db", "urban_loss_db"]


@formula
def urban_loss_db(
    distance_m: Values,
    frequency_mhz: Values,
    tx_height_m: Values,
    rx_height_m: Values,
    large_city: Values = False,
) -> Values:
    """Loss in dB: 69.55 + 26.16 lg f − 13.82 lg h_b − a(h_m) + (44.9 − 6.55 lg h_b)·lg d.

    f is in MHz and d in km there. `large_city` chooses a(h_m), which for a large city is undefined
    between 200 and 400 MHz: there it is interpolated linearly in frequency.
    """
    geometry = geometry_db(distance_m, frequency_mhz, tx_height_m, rx_height_m, large_city)
    return 69.55 + 26.16 * np.log10(frequency_mhz) + geometry


@formula
def suburban_loss_db(
    distance_m: Values, frequency_mhz: Values, tx_height_m: Values, rx_height_m: Values
) -> Values:
    """Loss in dB: that of a medium city, minus 5.4 + 2·lg²(f/28)."""
    urban_db = urban_loss_db(distance_m, frequency_mhz, tx_height_m, rx_height_m, False)
    return urban_db - 5.4 - 2.0 * np.log10(frequency_mhz / 28.0) ** 2


@formula
def open_loss_db(
    distance_m: Values, frequency_mhz: Values, tx_height_m: Values, rx_height_m: Values
) -> Values:
    """Loss in dB: that of a medium city, minus 40.94 + 4.78·lg²f − 18.33 lg f."""
    urban_db = urban_loss_db(distance_m, frequency_mhz, tx_height_m, rx_height_m, False)
    lg_frequency = np.log10(frequency_mhz)
    return urban_db - 40.94 - 4.78 * lg_frequency**2 + 18.33 * lg_frequency
