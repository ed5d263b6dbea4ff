"""The straight line from an antenna to a receiver: is it clear, and what is built along it?

Each is an exact test against the few walls in the receiver's sector of a `RadialIndex`.
"""

import math
from typing import NamedTuple

from geocov._arrays import Records
from geocov._jit import inline
from geocov.city.walls import crossing
from geocov.sight.angles import sector_of
from geocov.sight.radial_index import BUILT_LIMIT_M, SECTORS, RadialIndex


class Ray(NamedTuple):
    """From the antenna to a receiver that is ``drop_m`` lower."""

    dx: float
    dy: float
    drop_m: float
    distance_m: float
    sector: int


@inline
def profile(
    radial: RadialIndex, ray: Ray, within: int, over_roofs: bool
) -> tuple[bool, float, float]:
    """Return whether a line is clear, the length built on, and its worst edge.

    The edge is the largest ``h * sqrt(2 d / (d1 d2))`` of a roof edge ``h`` above the line, which
    is the knife-edge parameter times the root of the wavelength. It is found ``over_roofs`` only.
    """
    dx, dy, drop_m, distance_m, sector = ray
    if distance_m > radial.opaque_m[sector] and -drop_m <= radial.opaque_slope[sector] * distance_m:
        return False, BUILT_LIMIT_M, -math.inf
    clear, built, edge = True, float(within), -math.inf
    for index in radial.items[radial.start[sector] : radial.end[sector]]:
        wall = radial.walls[index]
        if wall.near_m > distance_m:
            break
        at, sign = crossing(wall.ax, wall.ay, wall.bx, wall.by, dx, dy)
        if sign != 0 and 0.0 < at < 1.0:
            built += sign * (1.0 - at)
            above_m = wall.above_m + at * drop_m
            clear = clear and above_m <= 0.0
            if over_roofs:
                edge = max(edge, above_m * abs(above_m) / (at * (1.0 - at)))
    built_m = max(built, 0.0) * distance_m
    if over_roofs:
        return clear, built_m, math.copysign(math.sqrt(2.0 * abs(edge) / (distance_m + 1e-9)), edge)
    return clear, min(built_m, BUILT_LIMIT_M), edge


@inline
def is_buried(radial: RadialIndex, dx: float, dy: float, spread_m: float) -> bool:
    """Tell whether a disc on flat ground lies wholly where its sectors are opaque."""
    distance_m = math.sqrt(dx * dx + dy * dy)
    if distance_m < 4.0 * spread_m:
        return False
    middle, half = sector_of(dx, dy, SECTORS), int(0.26 * SECTORS * spread_m / distance_m) + 1
    opaque_m = 0.0
    for sector in range(middle - half, middle + half + 1):
        opaque_m = max(opaque_m, radial.opaque_m[sector & (SECTORS - 1)])
    return distance_m - spread_m > opaque_m


@inline
def blocker(radial: RadialIndex, ray: Ray, likely: int) -> int:
    """Return a wall that blocks a line, or -1.

    The ``likely`` one, such as a neighbour's, is tried first, and then those nearest the receiver.
    """
    if likely >= 0 and _blocks(radial.walls[likely], ray):
        return likely
    first = low = radial.start[ray.sector] + 0
    high = radial.end[ray.sector] + 0
    while low < high:
        middle = (low + high) >> 1
        beyond = radial.walls[radial.items[middle]].near_m > ray.distance_m
        low, high = (low if beyond else middle + 1), (middle if beyond else high)
    for slot in range(low - 1, first - 1, -1):
        if _blocks(radial.walls[radial.items[slot]], ray):
            return int(radial.items[slot])
    return -1


@inline
def _blocks(wall: Records, ray: Ray) -> bool:
    at, sign = crossing(wall.ax, wall.ay, wall.bx, wall.by, ray.dx, ray.dy)
    return bool((sign != 0) & (at > 0.0) & (at < 1.0) & (wall.above_m + at * ray.drop_m > 0.0))


@inline
def pierces(raised: RadialIndex, ray: Ray) -> bool:
    """Tell whether a line meets an obstacle that has open air beneath, at a wall or at its roof."""
    over = 0  # The roofs that the line has come in over, less those that it has left over.
    for index in raised.items[raised.start[ray.sector] : raised.end[ray.sector]]:
        wall = raised.walls[index]
        at, sign = crossing(wall.ax, wall.ay, wall.bx, wall.by, ray.dx, ray.dy)
        if sign != 0 and 0.0 < at < 1.0:
            if wall.above_m + at * ray.drop_m <= 0.0:
                over += sign
            elif wall.under_m + at * ray.drop_m <= 0.0:
                return True
    return over > 0
