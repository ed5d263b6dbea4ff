"""How high above sea level the streets run and the buildings stand."""

import numpy as np
import shapely

from geocov._arrays import Floats, Geometries, Ints, Records
from geocov.city.build import City
from geocov.city.ground import Ground, heights_at, is_flat

# A building that is dug into a slope still rises this far above the ground at its back.
_LEAST_WALL_M = 2.0


def bases_m(ground: Ground, footprints: Geometries) -> Floats:
    """Return the level from which each building's height counts: the ground at its centre."""
    centres = np.nan_to_num(shapely.bounds(shapely.centroid(footprints)))
    return heights_at(ground, centres[:, 0], centres[:, 1])


def wall_tops_m(city: City) -> Floats:
    """Return the top of every wall. A mapped roof is level; an assumed one follows the ground."""
    walls = city.walls.table
    x, y = (walls["ax"] + walls["bx"]) / 2, (walls["ay"] + walls["by"]) / 2
    base_m, mapped = heights_at(city.ground, x, y), walls["owner"] < city.buildings
    least_m = base_m + np.minimum(walls["height_m"], _LEAST_WALL_M)
    base_m[mapped] = bases_m(city.ground, city.obstacles[: city.buildings])[walls["owner"][mapped]]
    return np.asarray(np.maximum(base_m + walls["height_m"], least_m))


def street_levels_m(ground: Ground, patches: Records, x: Floats, y: Floats, patch: Ints) -> Floats:
    """Return the height of the ground under points, or of the deck where their patch is a bridge.

    A patch of -1 is no street.
    """
    z_m = heights_at(ground, x, y)
    if not is_flat(ground):
        on = np.flatnonzero((patch >= 0) & np.isfinite(patches["deck_a_m"][patch]))
        piece = patches[patch[on]]
        start, start_m = piece["ax"] + 1j * piece["ay"], piece["deck_a_m"]
        along = ((x[on] + 1j * y[on] - start) / (piece["bx"] + 1j * piece["by"] - start)).real
        z_m[on] = np.maximum(start_m + (piece["deck_b_m"] - start_m) * along.clip(0, 1), z_m[on])
    return z_m
