"""Cheap angles for kernels."""

import math
from typing import Any

import numpy as np

from geocov._jit import inline

_F = np.float32


@inline
def quarter_turns(dx: float, dy: float) -> float:
    """Return a number from 0 to 4 that grows with the direction's angle from the x axis.

    It sorts directions like ``atan2`` at a tenth of the cost, and grows by 0.5 to 1 per radian.
    """
    share = dx / (abs(dx) + abs(dy) + 1e-300)
    return 1.0 - share if dy >= 0.0 else 3.0 + share


@inline
def direction_at(quarters: float) -> tuple[float, float]:
    """Return the unit vector whose ``quarter_turns`` is given."""
    dx = 1.0 - quarters if quarters <= 2.0 else quarters - 3.0
    dy = 1.0 - abs(dx) if quarters <= 2.0 else abs(dx) - 1.0
    length = math.sqrt(dx * dx + dy * dy)
    return dx / length, dy / length


@inline
def sector_of(dx: float, dy: float, sectors: int) -> int:
    """Return which of ``sectors`` sectors, a power of two, holds a direction."""
    return int(quarter_turns(dx, dy) * (sectors // 4)) & (sectors - 1)


@inline
def sectors_under(ax: float, ay: float, bx: float, by: float, sectors: int) -> tuple[int, int]:
    """Return the first and last sector that a segment touches. The last may exceed a full turn."""
    first, last = sector_of(ax, ay, sectors), sector_of(bx, by, sectors)
    if ax * by < ay * bx:
        first, last = last, first
    span = (last - first) & (sectors - 1)
    if span > sectors - 4:  # Seen edge on, and rounding has swapped its ends.
        return last, last + sectors - span
    return first, first + span


@inline
def turn_between(heading: float, other: float) -> float:
    """Return the angle between two headings in (-pi, pi], from 0 to pi."""
    turn = abs(heading - other)
    return min(turn, abs(2.0 * math.pi - turn))


@inline
def angle_of(dx: Any, dy: Any) -> Any:
    """Return ``atan2(dy, dx)`` to 2e-5 radians (Abramowitz and Stegun, 4.4.47).

    Its constants are in single precision, so that it keeps the precision of its arguments.
    """
    ratio = min(abs(dx), abs(dy)) / (max(abs(dx), abs(dy)) + _F(1e-30))
    square = ratio * ratio
    tail = _F(0.1801410) + square * (_F(-0.0851330) + square * _F(0.0208351))
    angle = ratio * (_F(0.9998660) + square * (_F(-0.3302995) + square * tail))
    if abs(dy) > abs(dx):
        angle = _F(math.pi / 2) - angle
    return math.copysign(_F(math.pi) - angle if dx < 0.0 else angle, dy)
