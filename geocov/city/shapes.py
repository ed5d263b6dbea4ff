"""Operations on many polygons at once, on all cores."""

from functools import partial

import numpy as np
import shapely

from geocov._arrays import Bools, Floats, Geometries, Ints
from geocov._threads import in_parts, thread_map

_MERGED_AT_ONCE = 1000
_CUT_AT_ONCE = 50


def union(shapes: Geometries) -> shapely.Geometry:
    """Merge polygons district by district, and then the districts in pairs."""
    corners = np.nan_to_num(shapely.bounds(shapes)[:, :2])
    districts: list[Ints] = [np.arange(len(shapes))]
    while len(districts[0]) > _MERGED_AT_ONCE:
        districts = [half for rows in districts for half in _halves(rows, corners[rows])]
    merged = thread_map(shapely.union_all, [shapes[rows] for rows in districts])
    while len(merged) > 1:
        merged = thread_map(_merge, zip(merged[::2], merged[1::2], strict=True))
    return merged[0]


def _halves(rows: Ints, points: Floats) -> list[Ints]:
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    return np.array_split(rows[order], 2)


def _merge(pair: tuple[shapely.Geometry, shapely.Geometry]) -> shapely.Geometry:
    """Merge two districts. Parts out of the other's way are spared the overlay."""
    near, far = [], []
    for one, other in (pair, pair[::-1]):
        parts = shapely.get_parts(one)
        boxes, box = shapely.bounds(parts), shapely.bounds(other)
        meets = (boxes[:, :2] <= box[2:]).all(axis=1) & (boxes[:, 2:] >= box[:2]).all(axis=1)
        near.append(shapely.MultiPolygon(parts[meets].tolist()))
        far.append(parts[~meets])
    parts = np.concatenate([shapely.get_parts(shapely.union(*near)), *far])
    return shapely.multipolygons(parts[~shapely.is_empty(parts)])


def union_by(label: Ints, shapes: Geometries) -> tuple[Ints, Geometries]:
    """Return the distinct labels, and the union of each one's shapes."""
    if not len(label):
        return label, shapes
    order = np.argsort(label, kind="stable")
    labels, group = np.unique(label[order], return_inverse=True)
    groups = shapely.geometrycollections(shapes[order], indices=group)
    return labels, shapely.union_all(groups[:, None], axis=1)


def subtract(shapes: Geometries, holes: Geometries) -> Geometries:
    """Cut from each shape the holes that touch it."""
    tree = shapely.STRtree(holes)

    def cut(part: Geometries) -> Geometries:
        shape, hole = tree.query(part, "intersects")
        (touched, merged), result = union_by(shape, holes[hole]), part.copy()
        result[touched] = shapely.difference(part[touched], merged)
        return result

    return np.asarray(in_parts(cut, shapes))


def pieces_over(shapes: Geometries, least_m2: float) -> tuple[Geometries, Ints]:
    """Return the single polygons that exceed an area, and the shape of which each is a part."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    kept = shapely.area(parts) > least_m2
    return parts[kept], owner[kept]


def remains(whole: shapely.Polygon, cover: shapely.Geometry) -> Geometries:
    """Return the pieces of a polygon that a cover leaves.

    GEOS would try each part of the cover in each piece, so the small ones are cut out afterwards.
    """
    parts = shapely.get_parts(cover)
    parts = parts[np.argsort(-shapely.area(parts), kind="stable")]
    pieces = shapely.get_parts(whole.difference(shapely.MultiPolygon(list(parts[:_CUT_AT_ONCE]))))
    return np.asarray(shapely.get_parts(subtract(pieces, parts[_CUT_AT_ONCE:])))


def narrower_than(shapes: Geometries, width_m: float) -> Bools:
    """Tell which shapes hold no circle of the given diameter."""
    # A shape's area is at most its perimeter times the radius of the widest circle in it.
    narrow = 2 * shapely.area(shapes) <= width_m * shapely.length(shapes)
    shrink = partial(shapely.buffer, distance=-width_m / 2, quad_segs=2)
    narrow[narrow] = shapely.is_empty(in_parts(shrink, shapes[narrow]))
    return np.asarray(narrow)


def neighbours(shapes: Geometries, asked: Ints, reach_m: float) -> tuple[Ints, Ints]:
    """Pair some of the shapes with all those within reach of them, themselves included."""
    boxes = shapely.bounds(shapes[asked]) + reach_m * np.array([-1, -1, 1, 1])
    one, other = shapely.STRtree(shapes).query(shapely.box(*boxes.T))
    one = asked[one]
    # A pair is tested once, against an index of the larger outline, which may span the city.
    size = shapely.get_num_coordinates(shapes) * np.int64(len(shapes)) + np.arange(len(shapes))
    larger = np.where(size[one] > size[other], one, other)
    pairs, pair = np.unique(larger * len(shapes) + one + other - larger, return_inverse=True)

    def within(large: Ints, small: Ints) -> Bools:
        own, index = np.unique(large, return_inverse=True)
        copies = shapely.force_2d(shapes[own])  # An index cannot be shared between threads.
        shapely.prepare(copies)
        return np.asarray(shapely.dwithin(copies[index], shapes[small], reach_m))

    near = in_parts(within, *np.divmod(pairs, len(shapes)))[pair]
    return one[near], other[near]
