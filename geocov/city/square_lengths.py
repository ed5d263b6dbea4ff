"""Which squares are streets at all, and how much street length each adds to the lines in it."""

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools, Floats, Geometries, Ints, Records
from geocov.city.buckets import pairs_within, positions
from geocov.city.components import components
from geocov.city.outdoors import containing
from geocov.city.walls import Walls, first_walls, in_sight

# A rim this near to a street, and in sight of it, is that street's edge.
_BESIDE_M = 22.3
_OPEN_FOR_M = 60.0


def in_sealed_yards(
    patches: Records, square: Ints, rim: Bools, entered: Bools, facades: Walls
) -> Bools:
    """Mark the patches of the squares that walls shut off from every street, as in a courtyard.

    Args:
        square: The number of each patch's square, or -1 on a street.
        rim: The patches that run round a square.
        entered: Those of the squares that are known to be public.
    """
    edge, count = patches[rim], square.max() + 2
    across = (edge["bx"] - edge["ax"] + 1j * (edge["by"] - edge["ay"])) * 1j
    across = (across * _OPEN_FOR_M / abs(across)).view(float).reshape(-1, 2)
    start = positions(edge)
    free = np.mean([first_walls(facades, start, way * across)[1] < 0 for way in (1, -1)], axis=0)
    # A square in a park is near no street, but neither is it walled in. Number 0 is the streets.
    group = np.where(np.bincount(square[rim] + 1, free - 0.5, count) > 0, 0, np.arange(count))
    group[square[entered] + 1] = 0
    for others, reach_m in ((square < 0, _BESIDE_M), (rim | (square < 0), _OPEN_FOR_M)):
        one, other = _seen_pairs(patches, rim & (group[square + 1] > 0), others, reach_m, facades)
        group = components(count, group[square[one] + 1], group[square[other] + 1])[group]
    return np.asarray(group[square + 1] > 0)


def street_lengths(
    streets: pd.DataFrame, patches: Records, shapes: Geometries, facades: Walls
) -> Floats:
    """Return the street length of each patch, which on a rim is not always its own.

    A square is as long as the rectangle with its area and perimeter, less the streets that cross
    it. So much of its rim counts, and at most half of the part that is neither the edge of a
    street nor within a larger square.
    """
    square = streets["square"].to_numpy()[patches["street"]]
    rim = (square >= 0) & (patches["length_m"] > 0)
    if not rim.any():
        return np.asarray(patches["length_m"])
    own, areas_m2, half_m = rim.copy(), shapely.area(shapes), shapely.length(shapes) / 2
    own[_seen_pairs(patches, rim, square < 0, _BESIDE_M, facades)[0]] = False
    asked = np.flatnonzero(own | (square < 0))
    patch, holder = containing(shapes, patches["x"][asked], patches["y"][asked])
    patch, rank = asked[patch], np.argsort(np.argsort(areas_m2, kind="stable"))
    own[patch[rank[holder] > rank[square[patch]]]] = False
    crossing_m = np.bincount(holder, patches["length_m"][patch] * (square[patch] < 0), len(shapes))
    long_m = (half_m + np.sqrt(np.maximum(half_m**2 - 4 * areas_m2, 0))) / 2
    own_m = np.bincount(square[own], patches["length_m"][own], len(shapes))
    wanted_m, length_m = np.minimum(long_m - crossing_m, own_m / 2), patches["length_m"] * own
    # The patches run square by square, and along each rim.
    along_m = np.cumsum(length_m, dtype=float) - length_m / 2 - (np.cumsum(own_m) - own_m)[square]
    return np.asarray(np.where(rim, length_m * (along_m < wanted_m[square]), patches["length_m"]))


def _seen_pairs(
    patches: Records, some: Bools, others: Bools, reach_m: float, facades: Walls
) -> tuple[Ints, Ints]:
    """Pair some patches with those of the others that are in reach and in sight."""
    xy = positions(patches)
    one, other = pairs_within(xy[some], xy[others], reach_m)
    one, other = np.flatnonzero(some)[one], np.flatnonzero(others)[other]
    seen = in_sight(facades, xy[one], xy[other])
    return one[seen], other[seen]
