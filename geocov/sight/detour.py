"""A purely geometric rank for paths round corners.

A path's cost is its length, stretched at every turn in the manner of Berg's illusory distance, with
one typical corner strength. It only chooses which paths a model is shown, so the paths stay the
same whatever the model's parameters, and a calibration traces them once. A path that leaves a
sector antenna off its beam starts with a penalty.
"""

import math
from typing import Any

import numpy as np

from geocov._arrays import Floats
from geocov._jit import inline

_RIGHT_ANGLE_STRENGTH = 0.3


@inline
def beam_penalty(beam_penalties: Floats, heading: float) -> float:
    """Return the factor on the cost of leaving the antenna in a heading.

    ``beam_penalties`` holds it from -pi to pi in equal steps, both ends included.
    """
    position = (heading / (2 * math.pi) + 0.5) * (len(beam_penalties) - 1)
    step = min(max(int(position), 0), len(beam_penalties) - 2)
    return float(
        beam_penalties[step] + (beam_penalties[step + 1] - beam_penalties[step]) * (position - step)
    )


@inline
def stretch(rate: float, cost_m: float, turn: float) -> float:
    """Return what each further metre costs after a turn in radians."""
    share = turn * (2.0 / math.pi)
    return rate + cost_m * _RIGHT_ANGLE_STRENGTH * share * math.sqrt(share)


@inline
def shadow(turn: Any, before_m: Any, after_m: Any, clearance_m: Any) -> Any:
    """Return how fully a corner hides a receiver, from 0 at the shadow's edge toward 1.

    The straight line misses the corner's centre by about ``turn * before * after / (before +
    after)``. While that is within the open space round the corner, nothing is in its way.
    """
    open_m, miss_m = clearance_m * (before_m + after_m), turn * before_m * after_m
    one = np.float32(1.0)  # So that it keeps the precision of its arguments.
    return one - min(open_m * open_m / (miss_m * miss_m + np.float32(1e-30)), one)
