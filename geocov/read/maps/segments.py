"""Lines taken apart into straight segments, to drop those that stand twice."""

import numpy as np
import shapely
from numpy.typing import NDArray

from geocov._arrays import Geometries
from geocov.read.maps.geometry import DECIMALS, Coordinates

Indices = NDArray[np.intp]


def point_ids(lonlat: Coordinates) -> NDArray[np.int64]:
    """Give each position a number, the same for the same position at OSM's precision."""
    lon, lat = np.rint(lonlat * 10**DECIMALS).astype(np.int64).T
    return np.asarray(lon * 2**31 + lat)


def segment_starts(lonlat: Coordinates, owner: Indices) -> Indices:
    """Return the first vertex of each segment that has a length."""
    return np.flatnonzero((np.diff(owner) == 0) & (np.diff(point_ids(lonlat)) != 0))


def drop_repeats(lines: Geometries) -> tuple[Geometries, Indices]:
    """Keep each segment once, in whichever direction and in however many lines it is drawn.

    Returns:
        The stretches that are left, and the line from which each comes.
    """
    lonlat, owner = shapely.get_coordinates(lines, return_index=True)
    starts = segment_starts(lonlat, owner)
    if not len(starts):
        return lines[:0], starts
    ids = point_ids(lonlat)
    low, high = np.minimum(ids[starts], ids[starts + 1]), np.maximum(ids[starts], ids[starts + 1])
    order = np.lexsort((high, low))
    repeated = (np.diff(low[order]) == 0) & (np.diff(high[order]) == 0)
    starts = np.delete(starts, order[1:][repeated])

    goes_on = (np.diff(owner[starts]) == 0) & (ids[starts[1:]] == ids[starts[:-1] + 1])
    opens = np.flatnonzero(np.concatenate([[True], ~goes_on]))
    stretch = np.concatenate([[0], np.cumsum(~goes_on)])
    vertices = np.insert(starts + 1, opens, starts[opens])
    stretches = shapely.linestrings(
        lonlat[vertices], indices=np.insert(stretch, opens, stretch[opens])
    )
    return stretches, owner[starts[opens]]
