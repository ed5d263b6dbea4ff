"""The walls round an antenna, sorted into thin sectors, nearest first."""

import math
from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints, Records
from geocov._jit import inline, kernel
from geocov.city.buckets import filed_in, gap_squared, window
from geocov.city.walls import LONGEST_WALL_M, Walls, crossing, lowered_m
from geocov.sight.angles import direction_at, sectors_under
from geocov.sight.receivers import Viewpoint

# Built length is counted up to here for an antenna among the roofs, which lets most far receivers
# skip the walls altogether.
BUILT_LIMIT_M = 120.0

SECTORS = 1024
_RING_M = 4.0
_RADIAL_WALL = np.dtype(
    [(name, "f8") for name in ("ax", "ay", "bx", "by")]
    + [("above_m", "f4"), ("under_m", "f4"), ("near_m", "f4"), ("first", "i2"), ("last", "i2")]
)


class RadialIndex(NamedTuple):
    """Walls relative to the antenna. Sector ``s`` has ``items[start[s]:end[s]]``.

    A wall's top is ``above_m`` higher than the antenna, and its underside ``under_m``.
    """

    walls: Records
    items: Ints
    start: Ints
    end: Ints
    opaque_m: Floats  # Per sector, the distance beyond which BUILT_LIMIT_M is passed,
    opaque_slope: Floats  # and the slope of the steepest line that is surely blocked there.


_EMPTY = RadialIndex(
    np.empty(0, _RADIAL_WALL),
    np.empty(0, np.uint32),
    *np.zeros((2, SECTORS + 1), np.int32),
    *np.full((2, SECTORS), np.inf),
)


def index_radially(walls: Walls, view: Viewpoint, box: Floats) -> RadialIndex:
    """Sort the walls that can stand between an antenna and the receivers in a box."""
    if not len(walls.table):
        return _EMPTY
    # Wide enough for a wall's half length, and for the sectors next to a receiver's.
    margin_m = LONGEST_WALL_M / 2 + 20.0 / SECTORS * view.radius_m
    west, south = min(box[0], view.x) - margin_m, min(box[1], view.y) - margin_m
    east, north = max(box[2], view.x) + margin_m, max(box[3], view.y) + margin_m
    area = (float(west), float(south), float(east), float(north))

    table = np.empty(_count_walls(walls, area), _RADIAL_WALL)
    ring = np.zeros(int((view.radius_m + margin_m) / _RING_M) + 2, np.int32)
    start = np.zeros(SECTORS + 1, np.int32)
    count = _gather(walls, view, area, table, ring, start)
    items = np.empty(start[-1], np.uint32)
    radial = RadialIndex(table[:count], items, start, start.copy(), *np.full((2, SECTORS), np.inf))
    _sort(radial, ring, np.empty(count, np.int32))
    return radial


def close_sectors(radial: RadialIndex, view: Viewpoint) -> None:
    """Find the distance from which each sector is opaque."""
    _find_opaque(radial, view, np.empty(SECTORS), np.empty((64, 2)))


@kernel
def _count_walls(walls: Walls, area: tuple[float, float, float, float]) -> int:
    left, right, bottom, top = window(walls.homes.lattice, *area)
    count = 0
    for row in range(bottom, top):
        count += len(walls.homes.items[filed_in(walls.homes, row, left, right)])
    return count


@kernel
def _gather(
    walls: Walls,
    view: Viewpoint,
    area: tuple[float, float, float, float],
    table: Records,
    ring_start: Ints,
    sector_start: Ints,
) -> int:
    """Copy the walls in range, and work out where each ring's and each sector's list starts."""
    left, right, bottom, top = window(walls.homes.lattice, *area)
    count, z_m = 0, view.base_m + view.height_m
    for row in range(bottom, top):
        for index in walls.homes.items[filed_in(walls.homes, row, left, right)]:
            wall, copy = walls.table[index], table[count]
            ax, ay, bx, by = wall.ax - view.x, wall.ay - view.y, wall.bx - view.x, wall.by - view.y
            ring = int(math.sqrt(gap_squared(ax, ay, bx, by)) / _RING_M)
            if ring * _RING_M <= view.radius_m:
                copy.ax, copy.ay, copy.bx, copy.by = ax, ay, bx, by
                copy.above_m = wall.top_m - lowered_m(wall, view.roof) - z_m
                copy.under_m = wall.bottom_m - z_m
                copy.near_m = ring * _RING_M
                copy.first, copy.last = sectors_under(ax, ay, bx, by, SECTORS)
                ring_start[ring + 1] += 1
                for sector in range(copy.first, copy.last + 1):
                    sector_start[(sector & (SECTORS - 1)) + 1] += 1
                count += 1
    for ring in range(1, len(ring_start)):
        ring_start[ring] += ring_start[ring - 1]
    for sector in range(SECTORS):
        sector_start[sector + 1] += sector_start[sector]
    return count


@kernel
def _sort(radial: RadialIndex, ring_start: Ints, order: Ints) -> None:
    for index in range(len(radial.walls)):
        ring = int(radial.walls[index].near_m / _RING_M)
        order[ring_start[ring]] = index
        ring_start[ring] += 1
    for index in order:
        for turned in range(radial.walls[index].first, radial.walls[index].last + 1):
            sector = turned & (SECTORS - 1)
            radial.items[radial.end[sector]] = index
            radial.end[sector] += 1


@kernel
def _find_opaque(radial: RadialIndex, view: Viewpoint, full_m: Floats, crossings: Floats) -> None:
    """Close a sector once both its edges have passed the built limit and tall walls span it."""
    for sector in range(SECTORS):
        full_m[sector] = _full_distance(radial, view, sector, crossings)
    tall_m = max(view.rx_height_m - view.height_m, 0.0)
    for sector in range(SECTORS):
        closed_m = max(full_m[sector], full_m[(sector + 1) & (SECTORS - 1)])
        spanning, slope = 0, math.inf
        for index in radial.items[radial.start[sector] : radial.end[sector]]:
            wall = radial.walls[index]
            ends_here = sector == wall.first or sector == wall.last & (SECTORS - 1)
            if wall.above_m > tall_m and not ends_here:
                far_m = math.sqrt(max(wall.ax**2 + wall.ay**2, wall.bx**2 + wall.by**2))
                closed_m, slope = max(closed_m, far_m), min(slope, wall.above_m / far_m)
                spanning += 1
                if spanning == 2:
                    radial.opaque_m[sector], radial.opaque_slope[sector] = closed_m, slope
                    break


@inline
def _full_distance(radial: RadialIndex, view: Viewpoint, sector: int, crossings: Floats) -> float:
    """Return how far the ray on a sector's first edge runs before it is well past the limit."""
    dx, dy = direction_at((sector + 1e-6) * 4.0 / SECTORS)
    count, full_m = 0, math.inf
    for index in radial.items[radial.start[sector] : radial.end[sector]]:
        wall = radial.walls[index]
        if wall.near_m > full_m:
            break
        at_m, sign = crossing(wall.ax, wall.ay, wall.bx, wall.by, dx, dy)
        if sign == 0 or at_m <= 0.0:
            continue
        if count == len(crossings):
            return math.inf
        slot = count
        while slot > 0 and crossings[slot - 1, 0] > at_m:
            crossings[slot, 0], crossings[slot, 1] = crossings[slot - 1, 0], crossings[slot - 1, 1]
            slot -= 1
        crossings[slot, 0], crossings[slot, 1] = at_m, sign
        count += 1
        depth, left_m, last_m = float(view.within), 1.15 * BUILT_LIMIT_M, 0.0
        for slot in range(count):
            if depth * (crossings[slot, 0] - last_m) >= left_m:
                break
            left_m -= depth * (crossings[slot, 0] - last_m)
            depth, last_m = depth + crossings[slot, 1], crossings[slot, 0]
        full_m = last_m + left_m / depth if depth > 0.0 else math.inf
    return full_m
