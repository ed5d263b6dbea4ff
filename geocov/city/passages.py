"""Making way for the streets that are mapped in the open air and yet run through a footprint."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Geometries, Ints
from geocov.city.shapes import pieces_over, union_by
from geocov.city.widths import is_path

PASSAGE_HEIGHT_M = 4.5
_PASSAGE_HALF_WIDTH_M, _BRIDGE_HALF_WIDTH_M = 2.0, 4.0
# A line less deep in a block than this is beside it. Slits between buildings count as built.
_GRAZING_M, _SLIT_M = 0.75, 0.6
# Nothing is left standing over a passage that only shaves this much off a façade.
_EAVES_M = 3.0
_LEAST_PIECE_M2 = 0.5


class Passages(NamedTuple):
    """What is left of the footprints, what stands over the passages, and the building of each."""

    footprints: Geometries
    building: Ints
    overhead: Geometries
    overhead_building: Ints
    length_m: float


def open_passages(streets: pd.DataFrame, buildings: Geometries) -> Passages:
    """Cut a passage for each road, and a gap for each bridge, through the footprints in its way.

    A footway on the ground gets none: in a building, it is nearly always indoors.
    """
    streets = streets[~is_path(streets) | streets["bridge"].to_numpy(bool)]
    lines, tree = streets["line"].to_numpy(), shapely.STRtree(buildings)
    line = np.unique(tree.query(lines, "intersects")[0])
    if not len(line):
        return Passages(buildings, np.arange(len(buildings)), buildings[:0], line, 0.0)
    owner, building = tree.query(lines[line], "dwithin", _GRAZING_M + _SLIT_M)
    blocks = union_by(owner, buildings[building])[1]
    blocks = shapely.buffer(blocks, _SLIT_M / 2, join_style="mitre")
    cores = shapely.buffer(blocks, -_SLIT_M / 2 - _GRAZING_M, join_style="mitre")
    inside = shapely.intersection(lines[line], cores)
    is_bridge = streets["bridge"].to_numpy(bool)[line]
    half_m = np.where(is_bridge, _BRIDGE_HALF_WIDTH_M, _PASSAGE_HALF_WIDTH_M)
    corridors = shapely.buffer(inside, half_m, cap_style="square", join_style="mitre")

    corridor, building = tree.query(corridors, "intersects")
    cut, gaps = union_by(building, corridors[corridor])
    left = shapely.difference(buildings[cut], gaps)
    deep = shapely.intersects(inside, shapely.buffer(cores, _GRAZING_M - _EAVES_M))
    covered = (deep & ~is_bridge)[corridor]
    roofed, gaps = union_by(building[covered], corridors[corridor[covered]])
    overhead, piece = pieces_over(shapely.intersection(buildings[roofed], gaps), _LEAST_PIECE_M2)

    whole = np.setdiff1d(np.arange(len(buildings)), cut, assume_unique=True)
    pieces, owner = pieces_over(left, _LEAST_PIECE_M2)
    footprints, owner = np.append(buildings[whole], pieces), np.append(whole, cut[owner])
    return Passages(footprints, owner, overhead, roofed[piece], shapely.length(inside).sum())
