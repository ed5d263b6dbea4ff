"""Geometry in degrees: OSM's precision, the 180th meridian, bounds and mending."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from geocov._arrays import Geometries
from geocov._threads import in_parts
from geocov.errors import InputError

Bounds = tuple[float, float, float, float]
Coordinates = NDArray[np.float64]

# OSM stores degrees to seven places, about a centimetre.
DECIMALS = 7


def checked_bounds(bounds: Sequence[float], name: str) -> Bounds:
    """Return west, south, east and north as floats, or refuse them under this name."""
    order = "Give west, south, east, north in degrees."
    try:
        west, south, east, north = (float(value) for value in bounds)
    except (TypeError, ValueError):
        raise InputError(f"The {name} {bounds!r} must be four numbers. {order}") from None
    shown = f"{west:g},{south:g},{east:g},{north:g}"
    if not (abs(west) <= 180 and abs(east) <= 180 and abs(south) <= 90 and abs(north) <= 90):
        raise InputError(
            f"The {name} {shown} must have longitudes within ±180 and latitudes within ±90. {order}"
        )
    if south >= north or west == east:
        raise InputError(f"The {name} {shown} must enclose an area, south below north. {order}")
    return west, south, east, north


def bounds_area(bounds: Bounds) -> Any:
    """Return the box, which runs on past 180 degrees if west is greater than east."""
    west, south, east, north = bounds
    return shapely.box(west, south, east + 360 * (west > east), north)


def either_side(bounds: Bounds) -> list[Bounds]:
    """Cut bounds in two if they lie across 180 degrees."""
    west, south, east, north = bounds
    return [bounds] if west < east else [(west, south, 180, north), (-180, south, east, north)]


def bounds_of(boxes: Sequence[Bounds]) -> Bounds:
    """Return the bounds of some others, which lie within half a turn."""
    west, south, east, north = np.transpose(boxes).tolist()

    def eastward(lon: float) -> float:
        return float((lon - west[0] + 180) % 360)

    return min(west, key=eastward), min(south), max(east, key=eastward), max(north)


def touches(geometries: Geometries, bounds: Bounds | None) -> NDArray[np.bool_]:
    """Tell which geometries touch the bounds, on whichever side of 180 degrees they are written."""
    if bounds is None:
        return np.ones(len(geometries), bool)
    west, south, east, north = bounds_area(bounds).bounds
    found = np.zeros(len(geometries), bool)
    for turn in (-360, 0, 360):
        box = shapely.box(west + turn, south, east + turn, north)
        shapely.prepare(box)
        found |= shapely.intersects(box, geometries)
    return found


def are_far(low: Coordinates, high: Coordinates, bounds: Bounds) -> NDArray[np.bool_]:
    """Tell from their boxes' corners which ways surely miss the bounds. NaN is not sure."""
    west, south, east, north = bounds
    (left, bottom), (right, top) = low.T, high.T
    aside = (west < east) & (right - left < 180) & ((left > east) | (right < west))
    return np.asarray((bottom > north) | (top < south) | aside)


def unwrap(geometries: Geometries) -> Geometries:
    """Make a city across 180 degrees continuous, by writing -179.9 as 180.1."""
    west, _, east, _ = shapely.bounds(geometries).T
    if not ((west < -170).any() and (east > 170).any()):
        return geometries

    def eastward(lonlat: Coordinates) -> Coordinates:
        return np.asarray(lonlat + np.outer(lonlat[:, 0] < -90, [360, 0]), float).round(DECIMALS)

    return np.asarray(shapely.transform(geometries, eastward))


def linestrings(runs: Sequence[Coordinates]) -> Geometries:
    """Make a LineString of each run of two or more points, in one call."""
    if not runs:
        return np.empty(0, object)
    owner = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    return np.asarray(shapely.linestrings(np.concatenate(runs), indices=owner))


def polygons(rings: Sequence[Coordinates]) -> Geometries:
    """Make a Polygon of each closed run of four or more points, in one call."""
    if not rings:
        return np.empty(0, object)
    offsets = np.cumsum([0, *map(len, rings)]), np.arange(len(rings) + 1)
    kind = shapely.GeometryType.POLYGON
    return np.asarray(shapely.from_ragged_array(kind, np.concatenate(rings), offsets))


def single_parts(areas: Geometries) -> tuple[Geometries, NDArray[np.intp]]:
    """Return the polygons that enclose something, and the area of which each is a part."""
    # Asking shapely for the parts of a plain polygon would copy it.
    owner = np.repeat(np.arange(len(areas)), shapely.get_num_geometries(areas))
    parts, several = areas[owner], shapely.get_type_id(areas) != shapely.GeometryType.POLYGON
    parts[several[owner]] = shapely.get_parts(areas[several])
    solid = shapely.area(parts) > 0
    return parts[solid], owner[solid]


def mend(areas: Geometries) -> tuple[Geometries, int]:
    """Return valid areas, empty where nothing is enclosed, and how many needed mending."""
    invalid = ~in_parts(shapely.is_valid, areas)
    mended = areas.copy()
    mended[invalid] = shapely.make_valid(areas[invalid], method="structure", keep_collapsed=False)
    return mended, int(invalid.sum())
