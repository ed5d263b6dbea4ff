"""The upright slice through a city from an antenna to one receiver, for drawing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from geocov._arrays import Floats, Geometries, Ints, Records
from geocov.city.build import City
from geocov.city.elevations import bases_m, street_levels_m
from geocov.city.ground import heights_at
from geocov.sight.hills import ground_steps
from geocov.sight.receivers import Viewpoint

BUILDING, ASSUMED, RAISED = "building", "assumed block", "raised"
_ON_WALL_M = 0.01
_LEAST_DECK_M = 0.5


class Obstacle(NamedTuple):
    """A stretch of the line over one footprint.

    Attributes:
        along_m: Distances from the antenna, from where the line enters to where it leaves.
        top_m: The roof's height at each.
        bottom_m: The underside, or None if it stands on the ground.
    """

    kind: str
    along_m: Floats
    top_m: Floats
    bottom_m: float | None


class CrossSection(NamedTuple):
    """Heights are above sea level, or on flat ground above that.

    Attributes:
        ends_m: The heights of the antenna and of the receiver.
        along_m: Distances from the antenna, at which the next two are given.
        deck_m: A bridge under the line, and NaN elsewhere.
    """

    ends_m: tuple[float, float]
    along_m: Floats
    ground_m: Floats
    deck_m: Floats
    obstacles: list[Obstacle]


def section(city: City, walls: Records, view: Viewpoint, x: float, y: float) -> CrossSection:
    """Cut a city from an antenna to a point, with the heights that decide the line of sight.

    ``walls`` is the table of a scene, whose tops stand on the terrain.
    """
    line, ground = shapely.LineString([(view.x, view.y), (x, y)]), city.ground
    share = np.linspace(0, 1, max(ground_steps(ground, line.length), 1) + 1)
    xs, ys = view.x + share * (x - view.x), view.y + share * (y - view.y)
    along_m, ground_m = share * line.length, heights_at(ground, xs, ys)
    street_m = street_levels_m(ground, city.patches, xs, ys, city.locate(xs, ys))

    obstacles = []
    near = city.obstacle_tree.query(line)
    for index, start_m, end_m in _stretches(line, city.obstacles, near):
        if index < city.buildings:
            kind, at_m = BUILDING, np.array([start_m, end_m])
            base_m = bases_m(ground, city.obstacles[[index, index]])
        else:
            kind = ASSUMED
            at_m = np.r_[start_m, along_m[(along_m > start_m) & (along_m < end_m)], end_m]
            base_m = np.asarray(np.interp(at_m, along_m, ground_m))
        top_m, own = np.asarray(base_m + city.heights_m[index]), walls[walls["owner"] == index]
        for end in (0, -1):
            top_m[end] = _wall_top_m(own, line.interpolate(at_m[end]), top_m[end])
        lowered_m = view.roof.by_m * (index == view.roof.owner)
        obstacles.append(Obstacle(kind, at_m, top_m - lowered_m, None))

    raised = city.raised
    near = np.flatnonzero(shapely.intersects(raised.footprints, line))
    for index, start_m, end_m in _stretches(line, raised.footprints, near):
        base_m = bases_m(ground, raised.footprints[[index, index]])
        top_m = np.asarray(base_m + raised.tops_m[index])
        bottom_m = base_m[0] + raised.bottoms_m[index]
        obstacles.append(Obstacle(RAISED, np.array([start_m, end_m]), top_m, float(bottom_m)))

    return CrossSection(
        (view.base_m + view.height_m, float(street_m[-1]) + view.rx_height_m),
        along_m,
        ground_m,
        np.where(street_m > ground_m + _LEAST_DECK_M, street_m, np.nan),
        sorted(obstacles, key=lambda obstacle: obstacle.along_m[0]),
    )


def _stretches(
    line: shapely.LineString, footprints: Geometries, near: Ints
) -> Iterator[tuple[int, float, float]]:
    """Yield each footprint that a line crosses, with where along the line it enters and leaves."""
    parts, owner = shapely.get_parts(
        shapely.intersection(line, footprints[near]), return_index=True
    )
    for part, index in zip(parts, near[owner].tolist(), strict=True):
        if part.length > 0:
            along_m = shapely.line_locate_point(line, shapely.points(part.coords))
            yield index, float(along_m.min()), float(along_m.max())


def _wall_top_m(walls: Records, point: shapely.Point, otherwise_m: float) -> float:
    """Return the top of the wall at a point. On a slope, it can differ from its building's."""
    ends = np.column_stack([walls[name] for name in ("ax", "ay", "bx", "by")]).reshape(-1, 2, 2)
    here = shapely.distance(shapely.linestrings(ends), point) < _ON_WALL_M
    return float(walls["top_m"][here].max()) if here.any() else otherwise_m
