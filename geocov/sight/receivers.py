"""The two ends of a link: an antenna's position, and receivers grouped by where they look from."""

from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints, Records
from geocov.city.elevations import street_levels_m
from geocov.city.ground import heights_at
from geocov.city.patches import STREETS_WITHIN_M, nearest
from geocov.city.walls import first_walls
from geocov.sight.draping import over_the_ground
from geocov.sight.scene import Legs, Scene, legs_to

_PLOTS_M = (11.3, 4.7)

GROUP = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("spread_m", "f4"),  # To its farthest receiver.
        ("patch", "i4"),  # The street that it is on or nearest to.
        ("owner", "i4"),  # Its list in `Receivers.legs`.
        ("start", "i4"),
        ("end", "i4"),
    ]
)


class Viewpoint(NamedTuple):
    """Where an antenna stands, and how far and at what height it is received."""

    x: float
    y: float
    height_m: float  # Above `base_m`.
    rx_height_m: float
    radius_m: float
    within: int  # The number of footprints that it stands on.
    base_m: float  # The ground or the deck under it, above sea level.
    axis: float  # The direction of its street, so that its rays turn with the city.


class Receivers(NamedTuple):
    """Points sorted so that each group, which shares its view of the corners, is one run."""

    x: Floats
    y: Floats
    z_m: Floats  # The ground or the deck under each.
    order: Ints  # Each receiver's position among the points as they were given.
    groups: Records
    legs: Legs


def on_streets(scene: Scene, x: Floats, y: Floats, patch: Ints) -> Receivers:
    """Group points by their patch."""
    order = np.argsort(patch, kind="stable")
    x, y, patch = x[order], y[order], patch[order]
    start = np.flatnonzero(np.diff(patch, prepend=-1))
    groups = np.zeros(len(start), GROUP)
    groups["patch"] = groups["owner"] = patch[start]
    groups["start"], groups["end"] = start, np.append(start, len(x))[1:]
    groups["x"], groups["y"] = scene.patches["x"][patch[start]], scene.patches["y"][patch[start]]
    gap_m = np.hypot(x - scene.patches["x"][patch], y - scene.patches["y"][patch])
    groups["spread_m"] = np.maximum.reduceat(gap_m, start) + 0.01
    z_m = street_levels_m(scene.relief.ground, scene.patches, x, y, patch)
    return Receivers(x, y, z_m, order, groups, scene.incoming)


def off_streets(scene: Scene, x: Floats, y: Floats, *, shared: bool) -> Receivers:
    """Give each point its own view of the corners, or if ``shared`` that of its plot's middle.

    The nearest street lends its width and direction to the models that ask for them.
    """
    patch = nearest(scene.patches, scene.patch_index, x, y, STREETS_WITHIN_M)
    eye = _plots(scene, x + 1j * y, patch) if shared else x + 1j * y
    order = np.lexsort((eye.imag, eye.real, patch))
    x, y, eye, patch = x[order], y[order], eye[order], patch[order]
    start = np.flatnonzero((np.diff(eye, prepend=np.nan) != 0) | (np.diff(patch, prepend=-2) != 0))
    groups = np.zeros(len(start), GROUP)
    groups["x"], groups["y"] = eye.real[start], eye.imag[start]
    groups["patch"], groups["owner"] = np.maximum(patch[start], 0), np.arange(len(start))
    groups["start"], groups["end"] = start, np.append(start, len(x))[1:]
    groups["spread_m"] = np.maximum.reduceat(abs(x + 1j * y - eye), start) + 0.01
    ground, middles = scene.relief.ground, (groups["x"], groups["y"])
    legs = over_the_ground(scene, legs_to(scene, *middles), *middles, heights_at(ground, *middles))
    return Receivers(x, y, heights_at(ground, x, y), order, groups, legs)


def _plots(scene: Scene, points: Any, patch: Ints) -> Any:
    """Return the middle of each point's plot: a square, laid out from its street, or part of one.

    A point that a wall parts from the middle tries a smaller plot, and is then left on its own.
    """
    piece = scene.patches[patch]
    origin = np.where(patch < 0, 0, piece["x"] + 1j * piece["y"])
    along = np.where(patch < 0, 1, piece["bx"] - piece["ax"] + 1j * (piece["by"] - piece["ay"]))
    eye, left = points.copy(), np.arange(len(points))
    for side_m in _PLOTS_M:
        unit = side_m * along[left] / abs(along[left])
        middle = origin[left] + unit * np.round((points[left] - origin[left]) / unit)
        start, offset = (
            v.view(float).reshape(-1, 2) for v in (points[left], middle - points[left])
        )
        seen = first_walls(scene.walls, start, offset)[1] < 0
        eye[left[seen]], left = middle[seen], left[~seen]
    return eye
