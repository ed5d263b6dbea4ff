"""Where the open water is: mapped lakes and rivers, and the sea beyond the coastline."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from geocov._arrays import Bools, Floats, Geometries
from geocov.city.ground import FLAT, Ground
from geocov.city.shapes import pieces_over, subtract

_STEP_M, _MOST_NODES = 20.0, 250_000
_FARTHEST_M = 20_000.0  # From the streets.
_LEAST_WATER_M2 = 5000.0

Side = Callable[[Floats, Floats], Bools]


def sea_test(waters: Geometries, streets: Geometries) -> Side | None:
    """Return what tells points at sea by their side of the nearest coast, if there is a coast.

    An extract holds the coast in pieces, so no point nearer to a street than to it is at sea.
    """
    if not len(coasts := waters[shapely.get_dimensions(waters) == 1]):
        return None
    from scipy.spatial import KDTree

    xy, line = shapely.get_coordinates(shapely.segmentize(coasts, _STEP_M / 2), return_index=True)
    points, node = np.unique(xy @ (1, 1j), return_inverse=True)
    first = np.flatnonzero((line[1:] == line[:-1]) & (node[1:] != node[:-1]))
    along, seaward = points[node[first + 1]] - points[node[first]], np.zeros(len(points), complex)
    np.add.at(seaward, np.append(node[first], node[first + 1]), np.tile(along / abs(along) / 1j, 2))
    land = shapely.get_coordinates(shapely.segmentize(streets, 5 * _STEP_M))
    tree = KDTree(np.vstack([points.view(float).reshape(-1, 2), land]), compact_nodes=False)

    def at_sea(x: Floats, y: Floats) -> Bools:
        nearest = tree.query(np.column_stack([x, y]))[1]
        coast = np.minimum(nearest, len(points) - 1)
        offshore = ((x + 1j * y - points[coast]) * seaward[coast].conj()).real > 0
        return np.asarray(offshore & (nearest < len(points)))

    return at_sea


def on_land(waters: Geometries, at_sea: Side | None, blocks: Geometries) -> Geometries:
    """Cut polygons along the coast, and return the pieces on the land."""
    if at_sea is None:
        return blocks
    coasts = shapely.buffer(waters[shapely.get_dimensions(waters) == 1], 0.5, quad_segs=1)
    pieces = pieces_over(subtract(blocks, coasts), 1.0)[0]
    return np.asarray(pieces[~at_sea(*shapely.get_coordinates(shapely.point_on_surface(pieces)).T)])


def map_water(waters: Geometries, at_sea: Side | None, bounds: Floats) -> Ground:
    """Return a lattice that is 1 on water and 0 on land, over some bounds and the waters near."""
    areas = waters[shapely.area(waters) >= _LEAST_WATER_M2]
    if at_sea is None and not len(areas):
        return FLAT
    box = shapely.total_bounds([*waters, shapely.box(*bounds)]) + np.repeat([-1, 1], 2) * 200.0
    water, x, y = water_lattice(
        np.clip(box, np.tile(bounds[:2] - _FARTHEST_M, 2), np.tile(bounds[2:] + _FARTHEST_M, 2))
    )
    if at_sea is not None:
        water.z_m[:] = at_sea(x.ravel(), y.ravel()).reshape(x.shape)
    for area, (west, south, east, north) in zip(areas, shapely.bounds(areas), strict=True):
        rows, columns = y[:, 0].searchsorted([south, north]), x[0].searchsorted([west, east])
        part = slice(*rows), slice(*columns)
        water.z_m[part][shapely.contains_xy(area, x[part], y[part])] = 1
    return water


def water_lattice(bounds: Floats) -> tuple[Ground, Floats, Floats]:
    """Return a lattice of dry land over some bounds, and the x and y of its nodes."""
    step_m = max(_STEP_M, math.sqrt((bounds[2:] - bounds[:2]).prod() / _MOST_NODES))
    x, y = np.meshgrid(*(np.arange(bounds[i], bounds[i + 2] + step_m, step_m) for i in (0, 1)))
    return Ground(float(x[0, 0]), float(y[0, 0]), step_m, np.zeros(x.shape, np.float32)), x, y
