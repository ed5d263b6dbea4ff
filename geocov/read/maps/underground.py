"""The buildings and parts that their tags leave in doubt, judged by what is mapped round them."""

import math
from collections.abc import Callable
from itertools import compress

import numpy as np
import shapely

from geocov._arrays import Bools, Geometries
from geocov.read.maps import tags
from geocov.read.maps.features import Feature, per_tags


def above_ground(
    buildings: list[Feature], outlines: Geometries, streets: Geometries, squares: Geometries
) -> tuple[list[Feature], Geometries]:
    """Leave out the sunken buildings of unknown height under a square or a ground-level street."""
    buried = _tagged(buildings, lambda own: tags.is_sunken(own) and math.isnan(tags.height_m(own)))
    if buried.any():
        under = _lie_in(outlines[buried], squares)
        under[shapely.STRtree(streets).query(outlines[buried], "crosses")[0]] = True
        buried[buried] = under
    return list(compress(buildings, ~buried)), outlines[~buried]


def standing_parts(
    parts: list[Feature],
    shapes: Geometries,
    outlines: Geometries,
    roofs: Geometries,
    buried: Geometries,
) -> tuple[list[Feature], Geometries]:
    """Keep the parts of standing buildings, and the others unless they are sunken or of a roof.

    A part over a buried building stands if it has a height, as the entrance to a station does.
    """
    has_height = _tagged(parts, lambda own: not math.isnan(tags.height_m(own)))
    doubtful = _tagged(parts, tags.is_sunken) | _lie_in(shapes, roofs)
    doubtful |= _lie_in(shapes, buried) & ~has_height
    doubtful[doubtful] = ~_lie_in(shapes[doubtful], outlines)
    return list(compress(parts, ~doubtful)), shapes[~doubtful]


def _tagged(features: list[Feature], judge: Callable[[tags.Tags], bool]) -> Bools:
    return np.array(per_tags(judge, features), bool)


def _lie_in(shapes: Geometries, holders: Geometries) -> Bools:
    held = shapely.STRtree(shapely.point_on_surface(shapes)).query(holders, "contains")[1]
    return np.isin(np.arange(len(shapes)), held)
