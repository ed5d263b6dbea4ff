"""The sea as a terrain shows it: level at 0 m, or depths, or a void beside a low shore."""

import numpy as np
from scipy import ndimage

from geocov._arrays import Bools, Floats
from geocov.city.build import City
from geocov.city.ground import Ground, heights_at, is_flat
from geocov.city.water import water_lattice

_LEVEL_M, _DEPTH_M = 0.01, -7.0  # No polder is deeper.
_BEACH_M, _LOW_SHORE_M, _SHORE_WITHIN_M = 12.0, 20.0, 600.0
# The sea holds a square of this side somewhere, and under this much street for each km².
_OPEN_M, _MOST_STREET_M = 400.0, 200.0
_STEP_M = 30.0


def with_sea(city: City, ground: Ground) -> tuple[Ground, Bools, Ground]:
    """Return the ground with the sea level at 0 m, the sea's nodes, and all the water there is.

    The ground is NaN where it is not known.
    """
    known = ~np.isnan(ground.z_m)
    every = max(round(_STEP_M / ground.step_m), 1)
    coarse = ground._replace(step_m=every * ground.step_m, z_m=ground.z_m[::every, ::every])
    if not (sea := _find_sea(city, coarse, known[::every, ::every])).any():
        return ground, np.zeros_like(known), city.water
    near = ndimage.maximum_filter(sea, 3).repeat(every, 0).repeat(every, 1)
    at_sea = near[: len(known), : known.shape[1]] & (~known | (ground.z_m <= _LEVEL_M))
    ground = ground._replace(z_m=np.where(at_sea, np.float32(0), ground.z_m))

    lattices = [ground._replace(z_m=at_sea.astype(np.float32))]
    lattices += [] if is_flat(city.water) else [city.water]
    firsts = np.array([(own.x0, own.y0) for own in lattices])
    lasts = firsts + [own.step_m * np.array(own.z_m.shape[::-1]) for own in lattices]
    water, x, y = water_lattice(np.append(firsts.min(axis=0), lasts.max(axis=0)))
    wet = np.max([heights_at(own, x.ravel(), y.ravel()) for own in lattices], axis=0)
    water.z_m[:] = wet.reshape(x.shape)
    return ground, at_sea, water


def _find_sea(city: City, ground: Ground, known: Bools) -> Bools:
    z_m, step_m = ground.z_m, ground.step_m
    low = known & (z_m <= _LEVEL_M)
    if known.any() and not known.all():
        rim = known & ndimage.maximum_filter(~known, 3)
        reach = 2 * round(_SHORE_WITHIN_M / step_m) + 1
        lowest_m = ndimage.minimum_filter(np.where(rim, z_m, np.inf), reach)
        sum_m, count = (
            ndimage.uniform_filter(v, reach) for v in (np.where(rim, z_m, 0), rim * 1.0)
        )
        low_shore = (lowest_m < _BEACH_M) & (sum_m < _LOW_SHORE_M * count)  # And no gorge's floor.
        nearest = ndimage.distance_transform_edt(~known, None, False, True)
        low |= ~known & low_shore[*nearest]
    region, count = ndimage.label(low)

    def summed(label: Floats, values: Floats | None = None) -> Floats:
        return np.bincount(label.ravel(), values, count + 1).astype(float)

    streets = city.patches[~city.streets["bridge"].to_numpy(bool)[city.patches["street"]]]
    at = [(streets["y"] - ground.y0) / step_m, (streets["x"] - ground.x0) / step_m]
    own, deep = (ndimage.map_coordinates(v, at, order=0) for v in (region, (z_m < _DEPTH_M) * 1))
    street_m, total_m = summed(own, streets["length_m"]), streets["length_m"].sum()
    like_sea = ~known | (z_m >= -_LEVEL_M) | (z_m < _DEPTH_M)
    wide = ndimage.minimum_filter(low, max(round(_OPEN_M / step_m), 3))
    sea = (summed(region[wide]) > 0) & (summed(region[like_sea]) > summed(region) / 2)
    sea &= street_m < _MOST_STREET_M * summed(region) * step_m**2 / 1e6
    # A coarse raster puts some quays in the sea, but neither much of a town nor any in the depths.
    sea &= (street_m < 0.2 * total_m) & (summed(own, streets["length_m"] * deep) < 0.02 * total_m)
    return np.asarray(sea[region])
