"""The part of the world that a map shows, with its true north and its true scale."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyproj import CRS, Geod, Transformer

from geocov.errors import InputError

Extent = tuple[float, float, float, float]

_SMALLEST_SIDE_M = 100.0


class View(NamedTuple):
    """A map's frame.

    Attributes:
        crs: The map's projection.
        extent: West, south, east and north in that projection.
        north_deg: Where true north points in the middle, clockwise from the top of the map.
        metres_per_unit: Ground distance there for one unit of the projection.
    """

    crs: CRS
    extent: Extent
    north_deg: float
    metres_per_unit: float


def view_of(crs: Any, extent: Sequence[float]) -> View:
    """Return the view of an extent, with a margin round it. A single point is an extent too."""
    projection = CRS.from_user_input(crs)
    if not projection.is_projected:
        raise InputError(f"A map needs a projected CRS, and {projection.name} is not one.")
    west, south, east, north = map(float, extent)
    if not (west <= east and south <= north):
        raise InputError(f"A map needs west, south, east and north, not {tuple(extent)}.")
    x, y = (west + east) / 2, (south + north) / 2
    to_degrees = Transformer.from_crs(projection, projection.geodetic_crs, always_xy=True)
    up_deg, _, metres_per_unit = Geod(ellps="WGS84").inv(
        *to_degrees.transform(x, y), *to_degrees.transform(x, y + 1)
    )
    margin = 0.02 * max(east - west, north - south)
    half_x, half_y = (
        max(side / 2 + margin, _SMALLEST_SIDE_M / 2 / metres_per_unit)
        for side in (east - west, north - south)
    )
    return View(
        projection, (x - half_x, y - half_y, x + half_x, y + half_y), -up_deg, metres_per_unit
    )


def scale_bar(longest_m: float) -> tuple[float, str]:
    """Return the longest round distance within a limit, and its label."""
    decade = 10.0 ** math.floor(math.log10(longest_m))
    length_m = max(step * decade for step in (0.5, 1, 2, 5) if step * decade <= longest_m)
    return length_m, f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
