"""Giving drawn lines a shared vertex wherever they cross or touch on the same deck."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geocov._arrays import Geometries
from geocov.city.frame import METRES_PER_DEGREE
from geocov.read.maps.geometry import DECIMALS, Coordinates
from geocov.read.maps.segments import Indices, point_ids, segment_starts

# A line that ends this near another was meant to reach it.
END_REACH_M = 0.5
# What rounding to OSM's precision can put between a vertex and the line on which it lay.
ROUNDING_M = 0.02


class _Drawing(NamedTuple):
    """All vertices, line after line, and what is known of each line."""

    lonlat: Coordinates
    owner: Indices
    decks: NDArray[np.float64]
    loose: NDArray[np.bool_]
    metres_per_degree: Coordinates

    @property
    def xy_m(self) -> Coordinates:
        return self.lonlat * self.metres_per_degree

    @property
    def is_end(self) -> NDArray[np.bool_]:
        breaks = np.diff(self.owner, prepend=-1, append=-1) != 0
        return np.asarray(breaks[:-1] | breaks[1:])

    def segments(self) -> tuple[Indices, Geometries]:
        starts, xy_m = segment_starts(self.lonlat, self.owner), self.xy_m
        return starts, shapely.linestrings(np.stack([xy_m[starts], xy_m[starts + 1]], axis=1))

    def with_vertices(self, starts: Indices, lonlat: Coordinates) -> "_Drawing":
        """Insert each point into the segment that begins at the matching vertex."""
        order = np.lexsort((np.hypot(*(lonlat - self.lonlat[starts]).T), starts))
        starts, lonlat = starts[order], lonlat[order]
        return self._replace(
            lonlat=np.insert(self.lonlat, starts + 1, lonlat, axis=0),
            owner=np.insert(self.owner, starts + 1, self.owner[starts]),
        )


def node(lines: Geometries, decks: NDArray[np.float64], loose: NDArray[np.bool_]) -> Geometries:
    """Return the same lines, with shared vertices where a loose one meets any other.

    Lines on different decks meet only where one of them ends, as a bridge does at its foot.
    """
    lonlat, owner = shapely.get_coordinates(lines, return_index=True)
    scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(np.median(lonlat[:, 1]))), 1])
    drawing = _Drawing(lonlat, owner, decks, loose, scale)
    drawing = _join_crossings(_join_touches(_snap_ends(_part_decks(drawing))))
    return np.asarray(shapely.linestrings(drawing.lonlat, indices=drawing.owner))


def _landings(drawing: _Drawing) -> NDArray[np.bool_]:
    """Tell which vertices end a line that no other continues on the same deck."""
    places = np.column_stack(
        [point_ids(drawing.lonlat), np.unique(drawing.decks, return_inverse=True)[1][drawing.owner]]
    )
    _, place, count = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    return np.asarray(drawing.is_end & (count[place.ravel()] == 1))


def _part_decks(drawing: _Drawing) -> _Drawing:
    """Move a bridge's vertex by a centimetre where it happens to lie on one of the street below."""
    ids, decks = point_ids(drawing.lonlat), drawing.decks[drawing.owner]
    lonlat, joints = drawing.lonlat.copy(), np.isin(ids, ids[_landings(drawing)])
    for deck in np.unique(decks[decks != 0]):
        above = (decks == deck) & drawing.loose[drawing.owner] & ~joints
        above &= np.isin(ids, ids[decks != deck])
        lonlat[above] += np.sign(deck) * np.ceil(abs(deck)) * 10.0**-DECIMALS
    return drawing._replace(lonlat=lonlat.round(DECIMALS))


def _snap_ends(drawing: _Drawing) -> _Drawing:
    """Move each loose end onto a vertex within reach."""
    is_end, decks = drawing.is_end, drawing.decks[drawing.owner]
    movable = is_end & drawing.loose[drawing.owner]
    points, ends = shapely.points(drawing.xy_m), np.flatnonzero(movable)
    end, near = shapely.STRtree(points).query(points[ends], "dwithin", distance=END_REACH_M)
    end = ends[end]
    allowed = (decks[end] == decks[near]) | _landings(drawing)[end]
    allowed &= (drawing.owner[end] != drawing.owner[near]) | is_end[near]
    end, near = end[allowed], near[allowed]

    # Each end goes to the lowest rank near it, and vertices that cannot move rank lowest.
    count = len(points)
    rank = np.arange(count) + count * movable
    best = rank.copy()
    np.minimum.at(best, end, rank[near])
    target = best % count
    while (target != target[target]).any():
        target = target[target]
    return drawing._replace(lonlat=drawing.lonlat[target])


def _join_touches(drawing: _Drawing) -> _Drawing:
    """Insert each vertex that lies on the middle of a segment into that segment."""
    starts, segments = drawing.segments()
    xy_m, decks, loose = drawing.xy_m, drawing.decks[drawing.owner], drawing.loose[drawing.owner]
    reach_m = np.where(drawing.is_end, END_REACH_M, ROUNDING_M)
    vertex, hit = shapely.STRtree(segments).query(shapely.points(xy_m), "dwithin", distance=reach_m)
    start = starts[hit]
    meets = (loose[vertex] | loose[start]) & (
        (decks[vertex] == decks[start]) | _landings(drawing)[vertex]
    )
    for tip in (start, start + 1):
        meets &= np.hypot(*(xy_m[vertex] - xy_m[tip]).T) > reach_m[vertex]
    return drawing.with_vertices(start[meets], drawing.lonlat[vertex[meets]])


def _join_crossings(drawing: _Drawing) -> _Drawing:
    """Insert the point where two segments cross into both."""
    starts, segments = drawing.segments()
    one, other = shapely.STRtree(segments).query(segments, "crosses")
    lines = drawing.owner[starts[one]], drawing.owner[starts[other]]
    meets = (one < other) & (drawing.decks[lines[0]] == drawing.decks[lines[1]])
    meets &= drawing.loose[lines[0]] | drawing.loose[lines[1]]
    one, other = one[meets], other[meets]
    xy_m, pair = shapely.get_coordinates(
        shapely.intersection(segments[one], segments[other]), return_index=True
    )
    lonlat = (xy_m / drawing.metres_per_degree).round(DECIMALS)
    return drawing.with_vertices(
        starts[np.concatenate([one[pair], other[pair]])], np.concatenate([lonlat, lonlat])
    )
