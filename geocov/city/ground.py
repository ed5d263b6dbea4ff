"""The height of the ground, on a square lattice in the city's frame."""

from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats
from geocov._jit import inline, kernel


class Ground(NamedTuple):
    """``z_m[j, i]`` is the ground at ``x0 + i * step_m, y0 + j * step_m``, as C-ordered float32.

    It is bilinear between the nodes, of which there are at least two each way, and level beyond.
    """

    x0: float
    y0: float
    step_m: float
    z_m: Floats
    steepest: float = 1e9  # No slope is steeper.


FLAT = Ground(0.0, 0.0, 1e9, np.zeros((2, 2), np.float32))


@inline
def is_flat(ground: Ground) -> bool:
    """Tell whether there is no terrain."""
    return ground.step_m >= 1e9


@inline
def ground_at(ground: Ground, x: float, y: float) -> float:
    """Return the height of the ground under a point."""
    z_m, (rows, columns), per_m = ground.z_m, ground.z_m.shape, 1.0 / ground.step_m
    u = min(max((x - ground.x0) * per_m, 0.0), columns - 1.000001)
    v = min(max((y - ground.y0) * per_m, 0.0), rows - 1.000001)
    i, j, one = np.uint32(u), np.uint32(v), np.uint32(1)  # Unsigned indices need no test.
    south = z_m[j, i] + (z_m[j, i + one] - z_m[j, i]) * (u - i)
    north = z_m[j + one, i] + (z_m[j + one, i + one] - z_m[j + one, i]) * (u - i)
    return float(south + (north - south) * (v - j))


def heights_at(ground: Ground, x: Floats, y: Floats) -> Floats:
    """Return the height of the ground under points."""
    z_m = np.empty(len(x))
    _heights_at(ground, np.column_stack([x, y]).astype(float), z_m)
    return z_m


@kernel
def _heights_at(ground: Ground, points: Floats, z_m: Floats) -> None:
    for i in range(len(points)):
        z_m[i] = ground_at(ground, points[i, 0], points[i, 1])
