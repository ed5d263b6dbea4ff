"""Heights that no land has: spikes, pits, cliffs of zeros, and nodata blended by resampling.

Pixels are joined wherever the step between them is one that land could make. A real cliff is joined
to the land round its ends, or is wide on top. What is cut off and has next to no inside is bad.
"""

from typing import Any

import numpy as np
from scipy import ndimage

from geocov._arrays import Bools, Floats
from geocov.city.terrain.dem import Dem

# A step is a break if it is steeper than 45°, this high, and several times the steps round it.
_BREAK_M, _BESIDE_A_GAP_M, _TIMES_USUAL = 20.0, 12.0, 4.0
_TOWER_M = 100.0  # What a surface's buildings may add to that.
_IN_A_SLOPE = 8.0  # Times as high, where the next step goes on the same way, as on a crag.
_LEAST_INSIDE_PIXELS, _LEAST_INSIDE_M2 = 25, 10_000.0


def outliers(dem: Dem) -> tuple[Bools, Bools]:
    """Return the pixels that are cut off from the land, and the zeros that end in a cliff."""
    z_m, void = dem.z_m, np.isnan(dem.z_m)
    steps_m = [abs(np.diff(z_m, axis=axis)) for axis in (0, 1)]
    none = np.zeros(z_m.shape, bool)
    if not any((step_m > _BESIDE_A_GAP_M).any() for step_m in steps_m):
        return none, none
    blank = (z_m == 0) | ndimage.binary_dilation(void)
    limit_m = max(_BREAK_M, dem.pixel_m) + _TOWER_M * dem.surface
    # The pixels, and between them the steps that join them, as one picture of twice the size.
    joined = np.zeros(2 * np.array(z_m.shape) - 1, bool)
    joined[::2, ::2] = ~void
    broken, cliffs, shores = none.copy(), none.copy(), none.copy()
    for axis, step_m in enumerate(steps_m):
        one, other = _sides(axis)
        usual_m = ndimage.uniform_filter(np.nan_to_num(np.minimum(step_m, limit_m / 2)), 7)
        least_m = np.where(_goes_on(z_m, axis), _IN_A_SLOPE * limit_m, limit_m)
        least_m[blank[one] | blank[other]] = _BESIDE_A_GAP_M
        is_break = step_m > np.maximum(least_m, _TIMES_USUAL * usual_m)
        joined[1 - axis :: 2, axis::2] = ~is_break & ~np.isnan(step_m)
        for side in (one, other):
            broken[side] |= is_break
            cliffs[side] |= is_break & (z_m[side] == 0)
            shores[side] |= (step_m > 0) & (z_m[side] == 0)
    if not broken.any():
        return none, none
    piece = ndimage.label(joined)[0][::2, ::2]
    inside = _sums(piece, ndimage.binary_erosion(~broken & ~void, border_value=1))
    least = min(_LEAST_INSIDE_PIXELS, _LEAST_INSIDE_M2 / dem.pixel_m**2, inside.max())
    cut_off = (inside < least) & (_sums(piece, broken) > 0)
    zeros = ndimage.label(z_m == 0)[0]
    return cut_off[piece] & ~void, (_sums(zeros, cliffs) > _sums(zeros, shores) / 2)[zeros]


def _goes_on(z_m: Floats, axis: int) -> Bools:
    """Tell for each step if the one before or after it goes a third as far the same way."""
    rise_m, (one, other) = np.diff(z_m, axis=axis), _sides(axis)
    alike, goes_on = 3 * rise_m[one] * rise_m[other], np.zeros(rise_m.shape, bool)
    for side in (one, other):
        goes_on[side] |= alike > rise_m[side] ** 2
    return goes_on


def _sides(axis: int) -> tuple[Any, Any]:
    return (np.s_[:-1], np.s_[1:]) if axis == 0 else (np.s_[:, :-1], np.s_[:, 1:])


def _sums(label: Any, marked: Bools) -> Floats:
    return np.bincount(label[marked], minlength=label.max() + 1).astype(float)
