"""Taking the mapped buildings and bridges out of a surface model."""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from geocov._arrays import Bools, Floats, Geometries
from geocov.city.build import City
from geocov.city.terrain.decks import find_spans
from geocov.city.terrain.dem import Dem
from geocov.city.terrain.voids import filled

# Pixels up to this size see the ground in the streets between the buildings.
_SHARP_M = 6.0
# How much of the buildings a surface shows is judged over about this distance.
_DISTRICT_M = 600.0
# Where the buildings' pattern is fainter than this, in m², it says nothing.
_FAINT_M2 = 1e-4
_DECK_HALF_WIDTH_M = 10.0


def bare_earth(dem: Dem, city: City) -> Dem:
    """Estimate the ground under a surface. Its voids stay voids, and trees stay in."""
    z_m = filled(dem.z_m)
    footprints = np.concatenate([city.obstacles[: city.buildings], city.raised.footprints])
    if len(footprints):
        heights_m = np.concatenate([city.heights_m[: city.buildings], city.raised.tops_m])
        share, mean_m = dem.cover(footprints, heights_m)
        if dem.pixel_m <= _SHARP_M:
            # Eaves, and footprints drawn a little off, reach into the next pixel.
            z_m = _without(z_m, ndimage.maximum_filter(share, 3) > 0.1)
        else:
            z_m = _lowered(z_m, share, mean_m, dem.pixel_m)
    if len(decks := _deck_outlines(city, dem.pixel_m)):
        z_m = _without(z_m, dem.cover(decks, np.ones(len(decks)))[0] > 0.1)
    return replace(dem, z_m=np.where(np.isnan(dem.z_m), np.nan, z_m).astype(np.float32))


def _without(z_m: Floats, covered: Bools) -> Floats:
    """Fill the covered pixels in from those around them, but raise none."""
    return z_m if covered.all() else np.minimum(z_m, filled(np.where(covered, np.nan, z_m)))


def _lowered(z_m: Floats, share: Floats, mean_m: Floats, pixel_m: float) -> Floats:
    """Subtract as much of each pixel's mean building height as the surface is seen to hold.

    Radar sees less than all of a building, and the map's heights may be guesses. So the part is
    the slope of the surface's detail against the buildings' detail, district by district. What
    the subtraction misses is noise in the built-up pixels, and those are smoothed.
    """

    def detail(values: Floats) -> Floats:
        # The finest is left out, as a surface is often blurred or lies a little off the map.
        return np.asarray(_blurred(values, 1.0) - _blurred(values, 2.0))

    built, seen, district = detail(mean_m), detail(z_m), _DISTRICT_M / pixel_m
    both, own = (
        ndimage.gaussian_filter(built * other, district, truncate=2.5) + _FAINT_M2
        for other in (seen, built)
    )
    z_m = z_m - np.clip(both / own, 0, 1) * mean_m
    return np.asarray(z_m - np.minimum(2 * _blurred(share, 1.0), 1) * (z_m - _blurred(z_m, 1.0)))


def _blurred(values: Floats, sigma: float) -> Floats:
    """Blur a grid over a few pixels, so that a plane stays a plane up to its edges."""
    padded = np.pad(values, 8, "reflect", reflect_type="odd")
    return np.asarray(ndimage.gaussian_filter(padded, sigma)[8:-8, 8:-8])


def _deck_outlines(city: City, pixel_m: float) -> Geometries:
    """Outline the bridges, short of the pixels on which their ends rest."""
    spans = find_spans(city)
    points = np.column_stack([spans.nodes.real, spans.nodes.imag])
    ends = points[spans.ends]
    if spans.doubtful.any():
        gap_m = KDTree(points[spans.doubtful]).query(ends)[0].min(axis=1)
        ends = ends[gap_m > 1.5 * pixel_m]
    lines = shapely.linestrings(ends)
    return np.asarray(shapely.buffer(lines, _DECK_HALF_WIDTH_M, cap_style="flat"))
