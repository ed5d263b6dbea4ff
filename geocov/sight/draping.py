"""Add ground heights to a scene. It is built flat, so that one serves for any terrain."""

import math

import numpy as np

from geocov._arrays import Bools, Floats
from geocov._jit import kernel
from geocov._threads import core_count, thread_map
from geocov.city.build import City
from geocov.city.elevations import bases_m, street_levels_m, wall_tops_m
from geocov.city.ground import Ground, is_flat
from geocov.city.walls import Line
from geocov.sight.hills import clears_ground, doubt_m
from geocov.sight.scene import Legs, Relief, Scene, kept_legs, legs_of

_EYE_M = 1.5
_STRIDE = 3.0  # Once a pixel of the raster: what that misses is within the doubt.


def drape(scene: Scene, city: City) -> Scene:
    """Raise a flat scene's walls to the city's ground, and drop the legs that a hill cuts."""
    if is_flat(city.ground):
        return scene
    rises_m = (float(abs(np.diff(city.ground.z_m, axis=axis)).max()) for axis in (0, 1))
    ground = city.ground._replace(steepest=math.hypot(*rises_m) / city.ground.step_m)
    table, raised = scene.walls.table.copy(), scene.relief.raised.table.copy()
    table["top_m"] = wall_tops_m(city)
    for name in ("top_m", "bottom_m"):
        raised[name] += bases_m(ground, city.raised.footprints)[raised["owner"]]
    corners, patches = scene.corners, city.patches
    first_arm = np.append(corners.arms["patch"], -1)[corners.arm_start[:-1]]
    at_corners, at_patches = (corners.table["x"], corners.table["y"]), (patches["x"], patches["y"])
    corner_z_m = street_levels_m(ground, patches, *at_corners, first_arm)
    patch_z_m = street_levels_m(ground, patches, *at_patches, np.arange(len(patches)))
    relief = Relief(ground, corner_z_m, scene.relief.raised._replace(table=raised), city.water)
    scene = scene._replace(walls=scene.walls._replace(table=table), patches=patches, relief=relief)
    return scene._replace(
        onward=over_the_ground(scene, scene.onward, *at_corners, corner_z_m),
        incoming=over_the_ground(scene, scene.incoming, *at_patches, patch_z_m),
    )


def over_the_ground(scene: Scene, legs: Legs, x: Floats, y: Floats, z_m: Floats) -> Legs:
    """Return those of the legs to some points that no hill cuts."""
    corners, (ground, corner_z_m, *_) = scene.corners.table, scene.relief
    if not len(corner_z_m):
        return legs
    ends = np.column_stack([x, y, z_m]), np.column_stack([corners["x"], corners["y"], corner_z_m])
    kept, parts = np.empty(len(legs.table), bool), core_count()
    thread_map(lambda part: _mark(ground, legs, *ends, part, parts, kept), range(parts))
    return kept_legs(legs, kept)


@kernel
def _mark(
    ground: Ground, legs: Legs, owners: Floats, corners: Floats, part: int, parts: int, kept: Bools
) -> None:
    for owner in range(len(owners) * part // parts, len(owners) * (part + 1) // parts):
        x, y, z_m, own = owners[owner, 0], owners[owner, 1], owners[owner, 2], legs_of(legs, owner)
        for index in range(own.start, own.stop):
            corner = legs.table[index].corner
            dx, dy, dz = corners[corner, 0] - x, corners[corner, 1] - y, corners[corner, 2] - z_m
            line = Line(x, y, z_m + _EYE_M + doubt_m(ground), dx, dy, dz)
            kept[index] = clears_ground(ground, line, _STRIDE)
