"""The rows of building and the hills between a mast and all the ground round it.

One outward pass along each ray of a polar grid finds them for every node of that ray. The rows are
then averaged across neighbouring rays, since waves do not keep to one line. The grid depends on the
mast alone, so a value does not depend on which other receivers are asked for.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints
from geocov._fastmath import log2
from geocov._jit import inline, kernel
from geocov.city.ground import Ground, ground_at, is_flat
from geocov.city.walls import crossing
from geocov.sight.angles import sector_of
from geocov.sight.hills import doubt_m
from geocov.sight.lines import Ray
from geocov.sight.radial_index import SECTORS, RadialIndex
from geocov.sight.receivers import Viewpoint

RAYS = 768
RING_M = 8.0
# A run of building counts as one row for each ROW_M that it rises above the line, up to MOST_ROWS.
ROW_M, MOST_ROWS = 10.0, 2.0
_LEAST_GAP_M = 2.0  # Narrower gaps do not end a run.
# The mean is over two bands of lines, which end this far to either side of the receiver.
_NARROW_M, _WIDE_M = 8.0, 50.0
_LEAST_WIDE = 0.05  # In radians.
_MOST_RAYS = RAYS // 8
# Sums are of whole numbers, so they are the same from wherever they start.
_UNITS = 4096.0


class Sweep(NamedTuple):
    """Values by ring and ray. A table is empty if it was not asked for.

    Attributes:
        rows: The mean of lg(1 + rows).
        edges: The worst roof edge above the line, as in `lines.profile`, or 0.
        hills: See `hills.hill_on`.
        crossings: Room for the walls along one line: their distances, tops and signs.
        line: Room for each node of one ray: the slope of the line to it, its rows, half the square
            of its edge, and its distance.
    """

    rows: Floats
    edges: Floats
    hills: Floats
    crossings: Floats
    line: Floats


_NOTHING = Sweep(*np.empty((5, 0, 0), np.float32))


def margin_m(view: Viewpoint) -> float:
    """Return how far beyond the receivers a sweep has to look."""
    return max(_WIDE_M, _LEAST_WIDE * view.radius_m) + 0.02 * view.radius_m + 2 * RING_M


def sweep(
    radial: RadialIndex, ground: Ground, view: Viewpoint, box: Floats, rows: bool, hills: bool
) -> Sweep:
    """Sweep the rays that pass through a box, which holds the receivers and `margin_m`."""
    if not (rows or hills):
        return _NOTHING
    farthest_m = math.hypot(abs(box[::2] - view.x).max(), abs(box[1::2] - view.y).max())
    rings = int(min(view.radius_m, farthest_m) / RING_M) + 2
    result = Sweep(
        np.zeros((rings * rows, RAYS + 1), np.float32),
        np.zeros((rings * rows, RAYS + 1), np.float32),
        np.zeros((rings * hills, RAYS + 1), np.float32),
        np.empty((int((radial.end - radial.start).max()) + 1, 3), np.float32),
        np.tile(np.arange(rings, dtype=np.float32) * np.float32(RING_M), (4, 1)),
    )
    _sweep(radial, ground, view, box, result, np.empty(rings), np.empty(rings, np.int32))
    _average(result.rows, np.empty(RAYS + 2 * _MOST_RAYS + 4, np.int32))
    return result


@inline
def value_at(table: Floats, view: Viewpoint, heading: float, distance_m: float) -> float:
    """Interpolate one of a sweep's tables."""
    turn = (heading - view.axis) * (1 / (2 * math.pi)) + 2.0
    u, v, one = (turn - int(turn)) * RAYS, distance_m * (1 / RING_M), np.uint32(1)
    i, j = np.uint32(u), np.uint32(v)
    near = table[j, i] + (table[j, i + one] - table[j, i]) * (u - i)
    far = table[j + one, i] + (table[j + one, i + one] - table[j + one, i]) * (u - i)
    return float(near + (far - near) * (v - j))


@inline
def rows_on(radial: RadialIndex, result: Sweep, within: int, ray: Ray) -> tuple[float, float]:
    """Return lg(1 + rows) and the edge of one line alone, as to a receiver on a bridge."""
    dx, dy = ray.dx / (ray.distance_m + 1e-9), ray.dy / (ray.distance_m + 1e-9)
    count = _cross(radial, dx, dy, ray.distance_m, result.crossings)
    last = int(ray.distance_m / RING_M) + 1
    result.line[0, : last + 1] = -ray.drop_m / max(ray.distance_m, 1.0)
    _count_rows(result, count, within, last + 1)
    return math.log10(1.0 + result.line[1, last]), math.sqrt(2.0 * result.line[2, last])


@kernel
def _sweep(
    radial: RadialIndex,
    ground: Ground,
    view: Viewpoint,
    box: Floats,
    result: Sweep,
    z_m: Floats,
    hull: Ints,
) -> None:
    level = is_flat(ground)
    for ray in range(RAYS):
        heading = view.axis + ray * (2 * math.pi / RAYS)
        dx, dy = math.cos(heading), math.sin(heading)
        rings = min(int(_leaves_m(view, box, dx, dy) / RING_M) + 1, len(z_m))
        for ring in range(rings):
            x, y = view.x + dx * ring * RING_M, view.y + dy * ring * RING_M
            z_m[ring] = (0.0 if level else ground_at(ground, x, y)) - view.base_m - view.height_m
            result.line[0, ring] = (z_m[ring] + view.rx_height_m) / max(ring * RING_M, 1.0)
        if len(result.rows) and rings > 1:
            count = _cross(radial, dx, dy, (rings - 1) * RING_M, result.crossings)
            _count_rows(result, count, view.within, rings)
            for ring in range(rings):
                result.rows[ring, ray] = log2(np.float32(1.0) + result.line[1, ring])
                result.edges[ring, ray] = math.sqrt(np.float32(2.0) * result.line[2, ring])
        if len(result.hills):
            _find_hills(z_m[:rings], view.rx_height_m + doubt_m(ground), hull, result.hills[:, ray])
    for table in (result.edges, result.hills):
        for ring in range(len(table)):
            table[ring, RAYS] = table[ring, 0]


@inline
def _leaves_m(view: Viewpoint, box: Floats, dx: float, dy: float) -> float:
    """Return the distance at which a ray leaves a box, or 0 if it misses."""
    dx, dy = dx + 1e-30, dy + 1e-30
    west, east = (box[0] - view.x) / dx, (box[2] - view.x) / dx
    south, north = (box[1] - view.y) / dy, (box[3] - view.y) / dy
    leaves_m = min(max(west, east), max(south, north))
    return float(leaves_m) if leaves_m > max(min(west, east), min(south, north), 0.0) else 0.0


@inline
def _cross(radial: RadialIndex, dx: float, dy: float, length_m: float, crossings: Floats) -> int:
    """List in order the walls that a ray of unit direction crosses, and return how many."""
    sector, count = sector_of(dx, dy, SECTORS), 0
    for index in radial.items[radial.start[sector] : radial.end[sector]]:
        wall = radial.walls[index]
        if wall.near_m > length_m:
            break
        at_m, sign = crossing(wall.ax, wall.ay, wall.bx, wall.by, dx, dy)
        if sign != 0 and 0.0 < at_m < length_m:
            slot = count
            while slot > 0 and crossings[slot - 1, 0] > at_m:
                for column in range(3):
                    crossings[slot, column] = crossings[slot - 1, column]
                slot -= 1
            crossings[slot, 0], crossings[slot, 1], crossings[slot, 2] = at_m, wall.above_m, sign
            count += 1
    return count


@inline
def _count_rows(result: Sweep, count: int, depth: int, rings: int) -> None:
    """Add up the runs of building for each ring.

    A run is known by two edges, each a distance and a height: its tallest, which matters far behind
    it, and the one that rises most above the lines that end just behind it. A wall counts from half
    a ring on, so that it does not darken the street before it.
    """
    crossings, line = result.crossings, result.line
    line[1, :rings] = line[2, :rings] = 0.0
    tallest = nearby = (np.float32(0.0), np.float32(-1e9))
    since, last_m = rings, -math.inf
    for index in range(count):
        edge, sign = (crossings[index, 0], crossings[index, 1]), crossings[index, 2]
        ring = min(int(edge[0] * (1 / RING_M) + 1.5), rings)
        begins = depth <= 0 and sign > 0.0 and edge[0] - last_m > _LEAST_GAP_M
        if begins or ring > since:
            _add_run(line, since, rings if begins else ring, tallest, nearby)
        slope = line[0, min(ring, rings - 1)]
        if begins or edge[1] >= tallest[1]:
            tallest = edge
        if begins or edge[1] - slope * edge[0] > nearby[1] - slope * nearby[0]:
            nearby = edge
        # Party walls come in either order, so the depth may dip under zero between the two.
        depth, last_m, since = depth + int(sign), edge[0], ring
    _add_run(line, since, rings, tallest, nearby)


@inline
def _add_run(line: Floats, first: int, end: int, one: Any, other: Any) -> None:
    slopes, rows = line[0, first:end], line[1, first:end]
    edges, distance_m = line[2, first:end], line[3, first:end]
    none, per_m, most = np.float32(0.0), np.float32(1 / ROW_M), np.float32(MOST_ROWS)
    for ring in range(len(rows)):
        one_m, other_m = one[1] - slopes[ring] * one[0], other[1] - slopes[ring] * other[0]
        above_m, at_m = max(one_m, other_m, none), one[0] if one_m > other_m else other[0]
        rows[ring] += min(above_m * per_m, most)
        legs_m2 = (at_m + np.float32(0.1)) * (distance_m[ring] - at_m)
        edges[ring] = max(edges[ring], above_m * above_m * distance_m[ring] / legs_m2)


@inline
def _find_hills(z_m: Floats, eye_m: float, hull: Ints, hills: Floats) -> None:
    """Keep the ground's upper hull, on which both ends' horizons lie. Heights are the antenna's."""
    size, horizon = 0, -math.inf
    for ring in range(1, len(z_m)):
        end_m = z_m[ring] + eye_m
        slope = end_m / ring
        if horizon > slope:
            behind = -math.inf
            for slot in range(size - 1, -1, -1):
                steepness = (z_m[hull[slot]] - end_m) / (ring - hull[slot])
                if steepness < behind:
                    break
                behind = steepness
            product = (horizon - slope) * max(behind + slope, 0.0)
            hills[ring] = math.sqrt(2.0 * ring * product / RING_M)
        horizon = max(horizon, z_m[ring] / ring)
        while size > 1:
            a, b = hull[size - 2], hull[size - 1]
            if (z_m[b] - z_m[a]) * (ring - a) > (z_m[ring] - z_m[a]) * (b - a):
                break
            size -= 1
        hull[size] = ring
        size += 1


@kernel
def _average(rows: Floats, sums: Ints) -> None:
    """Turn each node's log2(1 + rows) into the mean of lg(1 + rows) over both bands."""
    pad = _MOST_RAYS + 1
    for ring in range(len(rows)):
        values, sums[0] = rows[ring], 0
        for index in range(len(sums) - 1):
            ray = index - pad
            ray += RAYS if ray < 0 else -RAYS if ray >= RAYS else 0
            sums[index + 1] = sums[index] + np.int32(values[ray] * _UNITS + 0.5)
        values[:] = 0.0
        radius_m = max(ring * RING_M, 1.0)
        for angle in (_NARROW_M / radius_m, max(_WIDE_M / radius_m, _LEAST_WIDE)):
            # Each ray is one wide, so the band holds `whole` on either side and part of the next.
            half = min(max(angle * RAYS / (2 * math.pi), 0.5), _MOST_RAYS)
            whole, scale = int(half - 0.5), np.float32(1 / (4 * half * _UNITS * math.log2(10.0)))
            part = np.float32(half - 0.5 - whole)
            low, high = sums[pad - whole - 1 :], sums[pad + whole + 1 :]
            for ray in range(RAYS):
                inner = high[ray] - low[ray + 1]
                values[ray] += scale * (inner + part * (high[ray + 1] - low[ray] - inner))
        values[RAYS] = values[0]
