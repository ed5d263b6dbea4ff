"""How far a link to a receiver on open water is clear of the land."""

from geocov._jit import inline
from geocov.city.ground import Ground, ground_at
from geocov.city.walls import Line

# Trees, vehicles and signs reach about this high, and thin out upwards.
_LOW_M = 20.0
_SAMPLES = 32


@inline
def water_share(water: Ground, ground: Ground, line: Line) -> float:
    """Return the share of a line's low run that is over water, or 0 if it ends on land."""
    afloat = ground_at(water, line.x + line.dx, line.y + line.dy)
    if afloat == 0.0:
        return 0.0
    low, over_land = 1e-6, 0.0
    for sample in range(_SAMPLES):
        at = (sample + 0.5) / _SAMPLES
        x, y = line.x + at * line.dx, line.y + at * line.dy
        weight = min(1.0 - (line.z + at * line.dz - ground_at(ground, x, y)) / _LOW_M, 1.0)
        if weight > 0.0:
            low, over_land = low + weight, over_land + weight * (1.0 - ground_at(water, x, y))
    return afloat * (1.0 - over_land / low)
