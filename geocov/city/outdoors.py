"""Moving points out of the footprints that they were drawn or logged in."""

import numpy as np
import shapely

from geocov._arrays import Bools, Floats, Geometries, Ints
from geocov.city.walls import Walls, nearest_walls

CLEAR_OF_WALL_M = 0.5
TOUCHING_M = 0.01


def containing(footprints: Geometries, x: Floats, y: Floats) -> tuple[Ints, Ints]:
    """Pair each point with every footprint that holds it, its outline included."""
    if not len(footprints):
        return np.empty(0, int), np.empty(0, int)
    footprint, point = shapely.STRtree(shapely.points(x, y)).query(footprints, "intersects")
    return point, footprint


def are_indoors(footprints: Geometries, x: Floats, y: Floats) -> Bools:
    """Tell which points lie in a footprint."""
    indoors = np.zeros(len(x), bool)
    indoors[containing(footprints, x, y)[0]] = True
    return indoors


def step_outside(
    walls: Walls, footprints: Geometries, x: Floats, y: Floats, limit_m: float
) -> tuple[Floats, Floats, Bools]:
    """Move points that are indoors, or touch a wall, just outside their nearest wall.

    Returns:
        The new positions, and which points stay indoors because that wall is farther than
        ``limit_m`` or has another building behind it.
    """
    x, y = np.array(x), np.array(y)
    distance_m, nearest = nearest_walls(walls, x, y, limit_m)
    indoors = are_indoors(footprints, x, y)
    moving = np.flatnonzero((nearest >= 0) & (indoors | (distance_m < TOUCHING_M)))
    wall = walls.table[nearest[moving]]
    start, side = wall["ax"] + 1j * wall["ay"], wall["bx"] + 1j * wall["by"]
    side -= start
    along = np.clip(((x[moving] + 1j * y[moving] - start) / side).real, 0, 1)
    moved = start + along * side - 1j * CLEAR_OF_WALL_M * side / abs(side)
    free = ~are_indoors(footprints, moved.real, moved.imag)
    x[moving[free]], y[moving[free]] = moved.real[free], moved.imag[free]
    indoors[moving[free]] = False
    return x, y, indoors
