"""Ranges, range checks and citations that several sets have in common."""

from geocov._jit import inline
from geocov.radio.assemble import Leg
from geocov.radio.model_set import Job, Validity

STREET_LEVEL_M = (1.0, 3.0)

LECTURES = 'Mandayam, "Wireless Communication Technologies"'

_RIGHT_ANGLE_DEG = (45.0, 135.0)


def microcell(frequency_mhz: tuple[float, float], note: str) -> Validity:
    """Return the range of a source that claims lamp-post sites in general, and sets no limits."""
    return Validity(frequency_mhz, (3.0, 15.0), STREET_LEVEL_M, (0.0, 1000.0), note)


@inline
def is_below_roofs(job: Job) -> bool:
    """Tell whether the site is in a canyon, as every model of corners assumes."""
    return job.site.tx_height_m < job.site.roof_m


@inline
def is_right_angle(leg: Leg) -> bool:
    """Tell whether a turn is nearer to a right angle than to straight on or straight back."""
    return _RIGHT_ANGLE_DEG[0] <= leg.turn_deg <= _RIGHT_ANGLE_DEG[1]
