"""What every corner sees. It does not depend on the site, so it is worked out once per area."""

import math
from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints, Records
from geocov._jit import inline, kernel
from geocov.city.buckets import Buckets, bucket_points
from geocov.city.build import City
from geocov.city.corners import Corners
from geocov.city.walls import Walls
from geocov.sight.angles import turn_between
from geocov.sight.viewshed import sight_pairs

# A straight leg that leaves a corner. `corner` is the one at the other end from the list's owner.
LEG = np.dtype(
    [
        ("corner", "i4"),
        ("patch", "i4"),  # The mouth of the street that it leaves by.
        ("heading", "f4"),
        ("length_m", "f4"),
    ]
)


class Legs(NamedTuple):
    """Owner ``i`` has the legs ``table[start[i]:start[i + 1]]``."""

    start: Ints
    table: Records


class Scene(NamedTuple):
    """The arrays that tracing needs, and all that a worker is sent."""

    walls: Walls
    patches: Records
    patch_index: Buckets
    corners: Corners
    corner_index: Buckets
    onward: Legs  # From each corner to the corners that it sees.
    incoming: Legs  # To each patch from the corners that see it.
    reach_m: float


def build_scene(city: City, reach_m: float) -> Scene:
    """Find what each corner sees within ``reach_m``."""
    corners = _positions(city.corners.table)
    targets = np.concatenate([corners, _positions(city.patches)])
    origin, target = sight_pairs(city.walls, corners, targets, reach_m)
    onward = (target < len(corners)) & (target != origin)
    incoming = target >= len(corners)
    return Scene(
        walls=city.walls,
        patches=city.patches,
        patch_index=city.patch_index,
        corners=city.corners,
        corner_index=bucket_points(city.walls.near.lattice, corners[:, 0], corners[:, 1]),
        onward=_legs(city.corners, corners, origin[onward], target[onward], outward=True),
        incoming=_legs(
            city.corners, targets[len(corners) :], origin[incoming], target[incoming] - len(corners)
        ),
        reach_m=reach_m,
    )


def legs_to(scene: Scene, x: Floats, y: Floats) -> Legs:
    """Return the legs to points off the streets from the corners that see them."""
    points = np.column_stack([x, y])
    corners = _positions(scene.corners.table)
    point, corner = sight_pairs(scene.walls, points, corners, scene.reach_m)
    return _legs(scene.corners, points, corner, point)


@inline
def legs_of(legs: Legs, owner: int) -> slice:
    """Return the part of ``legs.table`` that one corner or patch owns."""
    return slice(legs.start[owner], legs.start[owner + 1])


def _positions(table: Records) -> Floats:
    return np.column_stack([table["x"], table["y"]])


def _legs(
    corners: Corners, points: Floats, corner: Ints, point: Ints, *, outward: bool = False
) -> Legs:
    owner, other = (corner, point) if outward else (point, corner)
    start = np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=len(points)))])
    table = np.empty(len(owner), LEG)
    _fill_legs(corners, points, (corner, point, owner, other), Legs(start.copy(), table))
    return Legs(start, table)


@kernel
def _fill_legs(
    corners: Corners, points: Floats, pairs: tuple[Ints, Ints, Ints, Ints], legs: Legs
) -> None:
    """Measure each pair's leg and file it under its owner, advancing ``legs.start``."""
    corner, point, owner, other = pairs
    for i in range(len(corner)):
        dx = points[point[i], 0] - corners.table[corner[i]].x
        dy = points[point[i], 1] - corners.table[corner[i]].y
        leg = legs.table[legs.start[owner[i]]]
        legs.start[owner[i]] += 1
        leg.corner, leg.heading = other[i], math.atan2(dy, dx)
        leg.length_m = math.sqrt(dx * dx + dy * dy)
        least = math.inf
        for arm in corners.arms[corners.arm_start[corner[i]] : corners.arm_start[corner[i] + 1]]:
            turn = turn_between(arm.heading, leg.heading)
            if turn < least:
                least, leg.patch = turn, arm.patch
