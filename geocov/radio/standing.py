"""What each antenna stands on: the street, a roof, a façade, or the deck of a bridge."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from geocov._arrays import Bools, Floats, Ints
from geocov.city.build import City
from geocov.city.elevations import bases_m, street_levels_m
from geocov.city.ground import heights_at, is_flat
from geocov.city.outdoors import CLEAR_OF_WALL_M, containing, step_outside
from geocov.city.patches import locate
from geocov.city.walls import AS_BUILT, Lowered

AS_GIVEN, ON_ROOF, ON_FACADE = "as given", "on the roof", "moved to the facade"
ON_BRIDGE, UNDER_BRIDGE = "on the bridge", "under the bridge"

# An antenna on a roof stands at least this far above it, or the roof would be its whole horizon.
_MAST_M = 0.5
# A guessed roof gives way to a usual mast, for an antenna this deep in a footprint. An assumed
# block's outline is a guess too. Under the least height, no roof could be left.
_USUAL_MAST_M, _DEEP_M, _DEEP_IN_ASSUMED_M, _LEAST_HEIGHT_M = 2.5, 6.0, 15.0, 4.0
# A lower deck hardly differs from the ground, and a site on a deck is no farther from its axis.
_LEAST_DECK_M, _BY_A_BRIDGE_M = 2.0, 40.0


class Standing(NamedTuple):
    """Where the antennas are once they are settled. See `Viewpoint`."""

    x: Floats
    y: Floats
    height_m: Floats
    within: Ints
    roofs: list[Lowered]
    placement: Ints


def settle(city: City, x: Floats, y: Floats, height_m: Floats, stated: Bools) -> Standing:
    """Put each antenna in a footprint on the roof if it is high enough, else on the façade.

    A ``stated`` height outranks a roof whose height is guessed.
    """
    site, footprint = containing(city.obstacles, x, y)
    tops_m, roofs = city.heights_m[footprint], [AS_BUILT] * len(x)
    facades = cache(lambda index: _facade(city, shapely.Point(x[index], y[index])))
    excess_m = tops_m - (height_m[site] - _USUAL_MAST_M)
    alone = np.bincount(site, excess_m > 0, len(x))[site] == 1
    doubted = (stated & (height_m >= _LEAST_HEIGHT_M))[site] & city.guessed[footprint]
    for pair in np.flatnonzero(doubted & alone & (excess_m > 0)):
        index, owner = site[pair], int(footprint[pair])
        deep_m = _DEEP_M if owner < city.buildings else _DEEP_IN_ASSUMED_M
        if math.dist(facades(index), (x[index], y[index])) - CLEAR_OF_WALL_M >= deep_m:
            roofs[index] = Lowered(owner, float(excess_m[pair]))
            tops_m[pair] -= excess_m[pair]
    roof_m = np.zeros(len(x))
    np.maximum.at(roof_m, site, tops_m)
    on_roof, indoors = (roof_m > 0) & (height_m >= roof_m), height_m < roof_m

    new_x, new_y, _ = step_outside(city.walls, city.obstacles[:0], x, y, 1.0)  # Off the walls.
    for index in np.flatnonzero(indoors):
        new_x[index], new_y[index] = facades(index)
    return Standing(
        x=np.where(on_roof, x, new_x),
        y=np.where(on_roof, y, new_y),
        height_m=np.where(on_roof, np.maximum(height_m, roof_m + _MAST_M), height_m),
        within=np.bincount(site, minlength=len(x)) * on_roof,
        roofs=roofs,
        placement=np.select([on_roof, indoors], [ON_ROOF, ON_FACADE], AS_GIVEN).astype(object),
    )


def bases_of(city: City, standing: Standing, on_bridge: Ints) -> tuple[Floats, Ints]:
    """Return the level from which each antenna's height counts, and its placement with bridges.

    On a roof, that level is the building's. By a bridge it is the deck if ``on_bridge`` says
    "yes", or if it says nothing and no street runs underneath.
    """
    x, y, patches = standing.x, standing.y, city.patches
    ground_m = heights_at(city.ground, x, y)
    if is_flat(city.ground):
        return ground_m, standing.placement
    patch, aloft = city.locate(x, y), np.isfinite(patches["deck_a_m"])
    for index in np.flatnonzero((on_bridge == "yes") & aloft.any()):
        gaps_m = np.hypot(patches["x"][aloft] - x[index], patches["y"][aloft] - y[index])
        if gaps_m.min() <= _BY_A_BRIDGE_M:
            patch[index] = np.flatnonzero(aloft)[gaps_m.argmin()]
    street_m = street_levels_m(city.ground, patches, x, y, patch)
    by_deck, under = street_m > ground_m + _LEAST_DECK_M, on_bridge == "no"
    if by_deck.any():
        lower = patches.copy()
        lower["left_m"][aloft] = lower["right_m"][aloft] = np.nan  # So that they hold no point.
        under |= (on_bridge == "") & (locate(city.walls, lower, city.patch_index, x, y) >= 0)
    base_m, roofed = np.where(by_deck & under, ground_m, street_m), np.flatnonzero(standing.within)
    site, footprint = containing(city.obstacles[: city.buildings], x[roofed], y[roofed])
    base_m[roofed[site]] = bases_m(city.ground, city.obstacles[footprint])
    by_deck[roofed] = False
    return base_m, np.select(
        [by_deck & under, by_deck], [UNDER_BRIDGE, ON_BRIDGE], standing.placement
    )


def _facade(city: City, point: shapely.Point) -> tuple[float, float]:
    """Find the nearest spot just outside a block, passing over party walls and closed yards."""
    reach_m = 60.0
    while True:
        nearby = city.obstacles[city.obstacle_tree.query(point, "dwithin", reach_m)]
        solid = shapely.union_all(nearby).buffer(CLEAR_OF_WALL_M, quad_segs=2)
        block = min(shapely.get_parts(solid), key=point.distance)
        yards = [
            ring
            for ring in block.interiors
            if shapely.contains_xy(
                shapely.Polygon(ring), city.patches["x"], city.patches["y"]
            ).any()
        ]
        line = shapely.shortest_line(shapely.MultiLineString([block.exterior, *yards]), point)
        if line.length < reach_m - 1:
            return line.coords[0][0], line.coords[0][1]
        reach_m *= 3
