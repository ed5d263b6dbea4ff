"""Pedestrian areas as lines, so that the rest of the city can treat them as streets."""

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools, Geometries, Ints
from geocov._threads import in_parts
from geocov.city.network import STRAIGHT_WITHIN_M
from geocov.city.shapes import narrower_than, pieces_over, subtract

RIM, FILL = "square", "square_fill"
HALF_WIDTH_M = 4.5
_INSET_M = 2.0
_SIDEWALK_M = 8.0
_SIDEWALK_WITHIN_M = 12.0
_FILL_SPACING_M = 7.9


def are_sidewalks(shapes: Geometries, ways: Geometries) -> Bools:
    """Find narrow pedestrian areas beside a road. They lie within their street, as sidewalks do."""
    narrow = narrower_than(shapes, _SIDEWALK_M)
    beside = shapely.STRtree(ways).query(shapes[narrow], "dwithin", _SIDEWALK_WITHIN_M)[0]
    return np.isin(np.arange(len(shapes)), np.flatnonzero(narrow)[beside])


def square_lines(squares: pd.DataFrame, shapes: Geometries, buildings: Geometries) -> pd.DataFrame:
    """Draw a rim just inside each square, and parallel lines that fill it.

    The rim has corners, and carries the square's street length. The fill only gives the cells
    within it somewhere to look from.
    """
    inner = in_parts(_inset, subtract(shapes, buildings))
    parts, square = pieces_over(inner, 1.0)
    rings, ringed = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    rims = shapely.linestrings(points, indices=ring) if len(rings) else rings
    fills, filled = _fill(parts)
    order = np.argsort(part := np.append(ringed, filled), kind="stable")
    rows = squares.iloc[square[part[order]]]
    table = {
        "highway": np.where(order < len(rims), RIM, FILL),
        "name": rows["name"].to_numpy(),
        "osm_ids": [(osm_id,) for osm_id in rows["osm_id"].tolist()],
        "entered": rows["entered"].to_numpy(),
        "square": square[part[order]],
        "line": np.append(rims, fills)[order],
    }
    return pd.DataFrame(table).assign(width_m=np.nan, lanes=np.nan, oneway=False, bridge=False)


def _inset(shapes: Geometries) -> Geometries:
    inner = shapely.buffer(_redrawn(shapes), -_INSET_M, join_style="mitre")
    return np.asarray(shapely.simplify(_redrawn(inner), STRAIGHT_WITHIN_M))


def _redrawn(shapes: Geometries) -> Geometries:
    """Start every ring at its outermost vertex, since GEOS simplifies a ring from its start."""
    redrawn = np.full(len(shapes), shapely.MultiPolygon())
    parts, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    if not (solid := shapely.area(parts) > 0).any():
        return redrawn
    rings, part = shapely.get_rings(parts[solid], return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    first, count = _spans(ring)
    is_open = np.diff(ring, append=-1) == 0  # All but the vertex that closes each ring.
    middle = np.add.reduceat(points * is_open[:, None], first) / (count - 1)[:, None]
    outermost = np.lexsort((-np.hypot(*(points - middle[ring]).T), ring))[first]
    turned = (np.arange(len(ring)) + (outermost - 2 * first)[ring]) % (count - 1)[ring]
    rings = shapely.linearrings(points[first[ring] + turned], indices=ring)
    shapely.multipolygons(shapely.polygons(rings, indices=part), indices=shape[solid], out=redrawn)
    return redrawn


def _fill(polygons: Geometries) -> tuple[Geometries, Ints]:
    """Hatch polygons along their own principal axes, so that the lines turn with the city.

    Returns:
        The lines, and the polygon of each.
    """
    if not len(polygons):
        return polygons, np.empty(0, int)
    centre = shapely.get_coordinates(shapely.centroid(polygons)) @ (1, 1j)
    points, owner = shapely.get_coordinates(shapely.get_exterior_ring(polygons), return_index=True)
    outline, first = points @ (1, 1j) - centre[owner], _spans(owner)[0]
    sides = np.diff(outline, append=0) * (np.diff(owner, append=-1) == 0)
    along = np.exp(0.5j * np.angle(np.add.reduceat(sides**2, first)))
    radius_m = np.maximum.reduceat(abs(outline), first) + 1
    each_side = (radius_m / _FILL_SPACING_M).astype(int)
    owner = np.repeat(np.arange(len(polygons)), 2 * each_side + 1)
    across_m = (np.arange(len(owner)) - (_spans(owner)[0] + each_side)[owner]) * _FILL_SPACING_M
    ends = centre[owner] + along[owner] * (1j * across_m + np.outer([-1, 1], radius_m[owner]))
    lines = shapely.linestrings(ends.real.T, ends.imag.T)
    inside = in_parts(shapely.intersection, lines, polygons[owner])
    parts, line = shapely.get_parts(inside, return_index=True)
    long = shapely.length(parts) > 2.0
    return parts[long], owner[line[long]]


def _spans(owner: Ints) -> tuple[Ints, Ints]:
    """Return where each owner's rows start, and how many they are."""
    count = np.bincount(owner)
    return np.cumsum(count) - count, count
