"""3GPP's urban microcell (UMi street canyon), its urban macrocell (UMa) and its sector antenna.

Valid for 0.5–100 GHz, ground distances of 10 m to 5 km, a base antenna at 10 m (UMi) or 25 m (UMa)
and a mobile at 1.5–22.5 m. In the equations f is in GHz and d is the 3D distance; `distance_m` is
on the ground.

Reference: 3GPP TR 38.901, "Study on channel model for frequencies from 0.5 to 100 GHz", as ns-3
implements it.
"""

import numpy as np

from geocov.models import plane_earth
from geocov.models._bounds import held_length
from geocov.models._formula import Values, formula, select

__all__ = [
    "sector_loss_db",
    "uma_los_loss_db",
    "uma_nlos_loss_db",
    "umi_los_loss_db",
    "umi_nlos_loss_db",
]


@formula
def umi_los_loss_db(
    distance_m: Values, frequency_mhz: Values, tx_height_m: Values, rx_height_m: Values
) -> Values:
    """Line-of-sight loss in dB: 32.4 + 21 lg d + 20 lg f up to the breakpoint B.

    Beyond, it is 32.4 + 40 lg d + 20 lg f − 9.5 lg(B² + (h_b − h_m)²). B = 4·(h_b − 1)·(h_m − 1)/λ,
    with each of the two heights in brackets held at 0.1 m or more.
    """
    return _los_db(distance_m, frequency_mhz, tx_height_m, rx_height_m, 32.4, 21.0)


@formula
def umi_nlos_loss_db(
    distance_m: Values, frequency_mhz: Values, tx_height_m: Values, rx_height_m: Values
) -> Values:
    """Loss in dB out of sight: 22.4 + 35.3 lg d + 21.3 lg f − 0.3·(h_m − 1.5).

    It is never less than `umi_los_loss_db`.
    """
    hidden_db = (
        22.4
        + 35.3 * _lg_slant(distance_m, tx_height_m - rx_height_m)
        + 21.3 * np.log10(frequency_mhz / 1000.0)
        - 0.3 * (rx_height_m - 1.5)
    )
    los_db = umi_los_loss_db(distance_m, frequency_mhz, tx_height_m, rx_height_m)
    return np.maximum(hidden_db, los_db)


@formula
def uma_los_loss_db(
    distance_m: Values, frequency_mhz: Values, tx_height_m: Values, rx_height_m: Values
) -> Values:
    """Line-of-sight loss in dB: 28 + 22 lg d + 20 lg f up to the breakpoint B of `umi_los_loss_db`.

    Beyond, it is 28 + 40 lg d + 20 lg f − 9 lg(B² + (h_b − h_m)²). The standard's environment
    height is 1 m here, though it draws one at random for a mobile at 13 m or more.
    """
    return _los_db(distance_m, frequency_mhz, tx_height_m, rx_height_m, 28.0, 22.0)


@formula
def uma_nlos_loss_db(
    distance_m: Values, frequency_mhz: Values, tx_height_m: Values, rx_height_m: Values
) -> Values:
    """Loss in dB out of sight: 13.54 + 39.08 lg d + 20 lg f − 0.6·(h_m − 1.5).

    It is never less than `uma_los_loss_db`.
    """
    hidden_db = (
        13.54
        + 39.08 * _lg_slant(distance_m, tx_height_m - rx_height_m)
        + 20.0 * np.log10(frequency_mhz / 1000.0)
        - 0.6 * (rx_height_m - 1.5)
    )
    los_db = uma_los_loss_db(distance_m, frequency_mhz, tx_height_m, rx_height_m)
    return np.maximum(hidden_db, los_db)


@formula
def sector_loss_db(
    horizontal_deg: Values,
    vertical_deg: Values = 0.0,
    horizontal_beamwidth_deg: Values = 65.0,
    vertical_beamwidth_deg: Values = 65.0,
    max_loss_db: Values = 30.0,
) -> Values:
    """A sector antenna's loss in dB against its peak: 12·(angle/beamwidth)² in each plane.

    The angles are from the beam's axis, and the horizontal one wraps at ±180°. A beamwidth is the
    full width at half power; an infinite one makes its plane omnidirectional. The sum of the two
    planes is `max_loss_db` at most.
    """
    across = ((horizontal_deg + 180.0) % 360.0 - 180.0) / horizontal_beamwidth_deg
    up = vertical_deg / vertical_beamwidth_deg
    return np.minimum(12.0 * (across**2 + up**2), max_loss_db)


@formula
def _los_db(
    ground_m: Values, frequency_mhz: Values, tx_m: Values, rx_m: Values, db: Values, slope: Values
) -> Values:
    """Rise from ``db`` by ``slope`` per decade up to the breakpoint, and by 40 dB beyond it."""
    breakpoint_m = plane_earth.breakpoint_m(frequency_mhz, tx_m - 1.0, rx_m - 1.0)
    lg_distance = _lg_slant(ground_m, tx_m - rx_m)
    beyond_db = (40.0 - slope) * (lg_distance - _lg_slant(breakpoint_m, tx_m - rx_m))
    near_db = db + slope * lg_distance + 20.0 * np.log10(frequency_mhz / 1000.0)
    return near_db + select(ground_m > breakpoint_m, beyond_db, 0.0)


@formula
def _lg_slant(ground_m: Values, rise_m: Values) -> Values:
    return np.log10(held_length(np.sqrt(ground_m**2 + rise_m**2)))
