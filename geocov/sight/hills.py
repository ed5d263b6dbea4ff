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
def ground_steps(ground: Ground, length_m: float, stride: float = 1.0) -> int:
    """Return in how many equal steps the ground under a line is sampled: one every few nodes."""
    return math.ceil(length_m / (stride * ground.step_m))


@inline
def clears_ground(ground: Ground, line: Line, stride: float = 1.0) -> bool:
    """Tell whether `hill_on` is 0, without following a blocked line to its end."""
    return hill_on(ground, line, stride, True) == 0.0


@inline
def hill_on(ground: Ground, line: Line, stride: float = 1.0, to_first: bool = False) -> float:
    """Return Bullington's ν for the ground above a line, times the root of the wavelength.

    It is 0 if the line clears the ground at its `ground_steps`. See `models.bullington`.
    """
    length_m = math.sqrt(line.dx * line.dx + line.dy * line.dy)
    steps = ground_steps(ground, length_m, stride)
    ahead, behind, step = 0.0, 0.0, 1
    steps_per_m = steps / (ground.steepest * length_m + abs(line.dz) + 1e-6)
    while step < steps and not (to_first and ahead > 0.0):
        at = step / steps
        z_m = ground_at(ground, line.x + at * line.dx, line.y + at * line.dy)
        above_m = z_m - line.z - at * line.dz
        if above_m > 0.0:
            ahead, behind = max(ahead, above_m / at), max(behind, above_m / (1.0 - at))
        # The ground cannot close a gap in fewer steps than these.
        step += 1 + int(min(max(-above_m, 0.0) * steps_per_m, steps))
    return math.sqrt(2.0 * ahead * behind / (length_m + 1e-9))
