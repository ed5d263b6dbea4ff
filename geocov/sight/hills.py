"""The ground in the way of a straight line."""

import math

from geocov._jit import inline
from geocov.city.ground import Ground, ground_at
from geocov.city.walls import Line

_DOUBT_PER_STEP, _MOST_DOUBT_M = 0.3, 3.0


@inline
def doubt_m(ground: Ground) -> float:
    """Return by how much the terrain may be wrong, which is more for a coarse one.

    A hill casts a loss only where it would still hide a receiver that stood this much higher.
    """
    return min(_DOUBT_PER_STEP * ground.step_m, _MOST_DOUBT_M)


@inline
def hill_on(ground: Ground, line: Line) -> float:
    """Return Bullington's ν for the ground above a line, times the root of the wavelength.

    It is 0 if the line clears the ground. See `models.bullington`.
    """
    length_m = math.sqrt(line.dx * line.dx + line.dy * line.dy)
    steps = math.ceil(length_m / ground.step_m)
    ahead, behind = 0.0, 0.0
    for step in range(1, steps):
        at = step / steps
        z_m = ground_at(ground, line.x + at * line.dx, line.y + at * line.dy)
        above_m = z_m - line.z - at * line.dz
        if above_m > 0.0:
            ahead, behind = max(ahead, above_m / at), max(behind, above_m / (1.0 - at))
    return math.sqrt(2.0 * ahead * behind / (length_m + 1e-9))
