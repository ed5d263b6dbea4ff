"""The two ends of a link: an antenna's position, and receivers grouped by where they look from."""

from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints, Records
from geocov.city.elevations import street_levels_m
from geocov.city.ground import FLAT, Ground, heights_at
from geocov.city.walls import AS_BUILT, Lowered
from geocov.sight.draping import over_the_ground
from geocov.sight.open_ground import plots
from geocov.sight.scene import Legs, Scene, legs_to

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
    roof: Lowered = AS_BUILT


class Receivers(NamedTuple):
    """Points sorted so that each group, which shares its view of the corners, is one run."""

    x: Floats
    y: Floats
    z_m: Floats  # The ground or the deck under each.
    order: Ints  # Each receiver's position among the points as they were given.
    groups: Records
    legs: Legs
    water: Ground = FLAT  # See `City`. A street is never on water, not even on a bridge.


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
    """Give each point its plot's view of the corners. Near streets, plots are optional.

    The nearest street lends its width and direction to the models that ask for them.
    """
    eye, patch, reach_m = plots(scene, x + 1j * y, near_streets=shared)
    order = np.lexsort((eye.imag, eye.real, patch, reach_m))
    x, y, eye, patch, reach_m = x[order], y[order], eye[order], patch[order], reach_m[order]
    new = [np.diff(key, prepend=np.nan) != 0 for key in (eye, patch, reach_m)]
    start = np.flatnonzero(np.any(new, axis=0))
    groups = np.zeros(len(start), GROUP)
    groups["x"], groups["y"] = eye.real[start], eye.imag[start]
    groups["patch"], groups["owner"] = np.maximum(patch[start], 0), np.arange(len(start))
    groups["start"], groups["end"] = start, np.append(start, len(x))[1:]
    groups["spread_m"] = np.maximum.reduceat(abs(x + 1j * y - eye), start) + 0.01
    ground, middles = scene.relief.ground, (groups["x"], groups["y"])
    legs = legs_to(scene, *middles, reach_m[start])
    legs = over_the_ground(scene, legs, *middles, heights_at(ground, *middles))
    return Receivers(x, y, heights_at(ground, x, y), order, groups, legs, scene.relief.water)
