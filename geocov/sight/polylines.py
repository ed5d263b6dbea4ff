"""Paths as polylines from the antenna through their corners, with their legs and turns."""

from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints
from geocov.sight.paths import Paths


class Polylines(NamedTuple):
    """A row per link. Beyond a link's own corners, its legs and turns are 0.

    Attributes:
        points: The antenna, the corners and the receiver, as complex numbers.
        patches: The street by which the path leaves each corner, or -1.
    """

    corners: Ints
    points: Any
    patches: Ints
    legs_m: Floats
    turns_deg: Floats


def polylines(paths: Paths, route: Ints, least_corners: int = 0) -> Polylines:
    """Follow one route of each link, or where that is -1 the straight line."""
    row = np.flatnonzero(route >= 0)
    arrival, patch = (paths.routes[name][route[row]] for name in ("arrival", "patch"))
    corners = np.zeros(len(route), int)
    corners[row] = paths.arrivals["corners"][arrival]
    most, antenna = corners.max(initial=least_corners), complex(paths.origin.x, paths.origin.y)
    points = np.full((len(route), most + 2), antenna)
    points[:, 1:] += (paths.links["dx"] + 1j * paths.links["dy"])[:, None]
    patches = np.full((len(route), most), -1)
    while len(row):
        place, corner = paths.arrivals["corners"][arrival], paths.arrivals["corner"][arrival]
        points[row, place] = paths.corners["x"][corner] + 1j * paths.corners["y"][corner]
        patches[row, place - 1] = patch
        patch, arrival = paths.arrivals["patch"][arrival], paths.arrivals["parent"][arrival]
        row, patch, arrival = row[arrival >= 0], patch[arrival >= 0], arrival[arrival >= 0]
    legs = np.diff(points)
    turns_deg = abs(np.angle(legs[:, 1:] * legs[:, :-1].conj(), deg=True))
    return Polylines(corners, points, patches, abs(legs), turns_deg * (legs[:, 1:] != 0))
