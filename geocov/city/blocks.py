"""Which blocks have no mapped buildings, and so count as built up between the street corridors."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools, Floats, Geometries, Records
from geocov._threads import in_parts
from geocov.city.shapes import narrower_than, neighbours, remains, subtract, union
from geocov.city.walls import Walls, nearest_walls
from geocov.city.widths import corridor_widths, is_path

# Footprints on this share of a block show that it is mapped. A sparser or empty block is mapped if
# most of its neighbourhood has some: it is then a park or a yard, not a gap in the map.
_MAPPED_COVER = 0.25
_SOME_COVER = 0.04
_NEIGHBOUR_WITHIN_M = 60.0
_LARGEST_VOTE_M2 = 10_000.0
# A block this large, such as a campus or the fringe of an extract, can be mapped in part.
_LARGE_M2 = 50_000.0
_GROUNDS_M = 50.0
_GAP_M = 200.0

# Nothing is assumed on a traffic island, nor on a median up to this wide between carriageways.
_ISLAND_M = 7.0
_MEDIAN_M = 30.0
_BESIDE_M = 30.0


def assumed_blocks(
    streets: pd.DataFrame,
    buildings: Geometries,
    open_spaces: Geometries,
    on_land: Callable[[Geometries], Geometries],
) -> Geometries:
    """Return the ground assumed to be built up. ``on_land`` cuts the sea off some polygons."""
    streets = streets.assign(corridor_m=corridor_widths(streets))
    widen = partial(shapely.buffer, quad_segs=2)
    corridors = in_parts(widen, streets["line"].to_numpy(), streets["corridor_m"].to_numpy())
    road = ~is_path(streets)
    hull = shapely.convex_hull(shapely.geometrycollections(corridors))
    blocks = remains(hull, union(corridors[road]))
    blocks = blocks[shapely.area(blocks) > 1.0]

    cover = _cover(blocks, buildings)
    sparse = cover < _MAPPED_COVER
    ground = blocks.copy()
    ground[sparse] = subtract(blocks[sparse], open_spaces)
    unmapped = sparse & ~_among_mapped(blocks, cover, shapely.area(ground))
    large = sparse & (shapely.area(blocks) > _LARGE_M2)
    if len(buildings) and large.any():
        ground[large] = _beyond_buildings(ground[large], unmapped[large], buildings)
    unmapped[unmapped] = ~_are_medians(blocks[unmapped], streets)
    unmapped |= large

    assumed = shapely.get_parts(subtract(ground[unmapped], corridors[~road]))
    assumed = assumed[shapely.get_type_id(assumed) == shapely.GeometryType.POLYGON]
    assumed = on_land(assumed)
    return np.asarray(assumed[~narrower_than(assumed, _ISLAND_M)])


def assumed_share(patches: Records, facades: Walls, walls: Walls) -> float:
    """Return the share of the street length whose nearest wall is only assumed to be there."""
    mapped_m, any_m = (
        nearest_walls(some, patches["x"], patches["y"], _BESIDE_M)[0] for some in (facades, walls)
    )
    return float(np.average(any_m < mapped_m, weights=patches["length_m"] + 1e-9))


def _cover(blocks: Geometries, buildings: Geometries) -> Floats:
    block, building = shapely.STRtree(shapely.centroid(buildings)).query(blocks, "contains")
    built_m2 = np.bincount(block, shapely.area(buildings)[building], len(blocks))
    return np.asarray(built_m2 / shapely.area(blocks))


def _among_mapped(blocks: Geometries, cover: Floats, ground_m2: Floats) -> Bools:
    """Let each block's neighbours, and the block itself, vote by the ground they could build on."""
    has_some = cover * shapely.area(blocks) >= _SOME_COVER * np.clip(ground_m2, 1.0, _LARGE_M2)
    vote = np.minimum(ground_m2, _LARGEST_VOTE_M2)
    asked = np.flatnonzero(cover < _MAPPED_COVER)
    if has_some.sum() < len(asked):  # Most cannot win a vote.
        near = neighbours(blocks, np.flatnonzero(has_some), _NEIGHBOUR_WITHIN_M)[1]
        asked = np.intersect1d(asked, near)
    block, neighbour = neighbours(blocks, asked, _NEIGHBOUR_WITHIN_M)
    return np.bincount(block, np.where(has_some, vote, -vote)[neighbour], len(blocks)) > 0


def _beyond_buildings(ground: Geometries, unmapped: Bools, buildings: Geometries) -> Geometries:
    """Return the part of each large block that the mapping of buildings has not reached.

    Among mapped blocks, that is whatever lies beyond all buildings. Elsewhere, it is all but the
    grounds of the block's own buildings and the gaps between them.
    """
    extent = shapely.convex_hull(shapely.geometrycollections(buildings)).buffer(_GROUNDS_M)
    own = np.unique(shapely.STRtree(buildings).query(ground[unmapped], "intersects")[1])
    wide = shapely.buffer(shapely.convex_hull(buildings[own]), _GAP_M / 2, quad_segs=2)
    grounds = shapely.get_parts(shapely.union_all(wide).buffer(_GROUNDS_M - _GAP_M / 2))
    beyond = ground.copy()
    beyond[unmapped] = subtract(ground[unmapped], grounds)
    beyond[~unmapped] = shapely.difference(ground[~unmapped], extent)
    return beyond


def _are_medians(blocks: Geometries, streets: pd.DataFrame) -> Bools:
    """Find narrow strips with two one-way carriageways of one street along most of their edge."""
    oneway = streets[streets["oneway"].to_numpy(bool) & ~is_path(streets)]
    median = np.zeros(len(blocks), bool)
    strips = np.flatnonzero(2 * shapely.area(blocks) < _MEDIAN_M * shapely.length(blocks))
    strips = strips[narrower_than(blocks[strips], _MEDIAN_M)]
    if len(oneway) and len(strips):
        share = (np.arange(16) + 0.5) / 16
        edge = shapely.line_interpolate_point(
            shapely.get_exterior_ring(blocks[strips])[:, None], share, normalized=True
        ).ravel()
        lines, half_m = oneway["line"].to_numpy(), oneway["corridor_m"].to_numpy()
        point, line = shapely.STRtree(lines).query(edge, "dwithin", half_m.max() + 0.5)
        beside = shapely.distance(edge[point], lines[line]) < half_m[line] + 0.5
        sides = pd.DataFrame(
            {"strip": point // len(share), "point": point, "name": oneway["name"].to_numpy()[line]}
        )[beside]
        lined = sides.drop_duplicates().groupby(["strip", "name"]).size()
        median[strips[lined[lined >= 0.65 * len(share)].index.get_level_values("strip")]] = True
    return median
