"""What a calibration adds to a site's level, place by place: a slope and a kriged field."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints
from geocov._jit import inline, kernel

# Every covariance is exactly zero from here on, so the map is the model's own beyond it.
REACH_M = 300.0
_LOCAL_M = 25.0
_STREET_M = 150.0
_SHADOW_RAD = 0.3
_AT_THE_MAST_M = 5.0
_SLOPE_PIVOT_M = 100.0

# The rows of `places`, and those that the kernel adds to its block of points.
_X, _Y, _U, _V, _CLASS, _SUM, _GAP = range(7)
_BLOCK = 64


class Field(NamedTuple):
    """Kriged residuals in dual form: a sum of covariances, with a weight for each knot.

    Attributes:
        knots: See `places`.
        variances: In dB², of the parts that `covariances` returns.
    """

    knots: Floats
    weights: Floats
    variances: Floats

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the field in dB at `places`, and the distance to the route up to `REACH_M`."""
        result = np.empty((2, points.shape[1]))
        _fill(self, points, np.zeros((_GAP + 1, _BLOCK)), result)
        return result[0], result[1]


class Fade(NamedTuple):
    """The share of the model's error variance that kriging removes on the route, and its decay."""

    share: float
    power: float

    def remaining(self, gap_m: Floats) -> Floats:
        """Return the share of the variance that remains at a distance from the route."""
        return np.asarray(1.0 - self.share * (1.0 - gap_m / REACH_M) ** self.power)


@dataclass(frozen=True, eq=False)
class SiteCorrection:
    """The `Correction` of a site that stands at ``x`` and ``y``."""

    x: float
    y: float
    slope_db: float
    distances_m: tuple[float, float]
    error_db: tuple[float, ...]
    field: Field | None = None
    fade: Fade | None = None
    receiver_db: float = 0.0  # What no drive with one receiver can remove.

    def at(self, x: Floats, y: Floats, street_class: Ints) -> tuple[Floats, Floats]:
        """Return what to add to the level, and the error that then remains, both in dB."""
        dx, dy = x - self.x, y - self.y
        change_db = self.slope_db * decades(np.sqrt(dx * dx + dy * dy), self.distances_m)
        error_db2 = np.array(self.error_db)[street_class - 1] ** 2
        if self.field is not None and self.fade is not None:
            field_db, gap_m = self.field.at(places(dx, dy, street_class))
            change_db, error_db2 = change_db + field_db, error_db2 * self.fade.remaining(gap_m)
        return change_db, np.sqrt(error_db2 + self.receiver_db**2)


def decades(distance_m: Floats, measured_m: tuple[float, float]) -> Floats:
    """Return what a slope multiplies. It is not extrapolated beyond the distances measured."""
    return np.asarray(np.log10(np.clip(distance_m, *measured_m) / _SLOPE_PIVOT_M))


def places(dx: Floats, dy: Floats, street_class: Ints) -> Floats:
    """Return a column for each point: its offset and direction from the site, and its class."""
    length_m = np.sqrt(dx * dx + dy * dy) + _AT_THE_MAST_M
    return np.stack([dx, dy, dx / length_m, dy / length_m, street_class], dtype=float)


@inline
def covariances(dx: Any, dy: Any, du: Any, dv: Any, same_class: Any) -> tuple[Any, Any, Any, Any]:
    """Return the correlation of two `places` in each part of a residual.

    The parts are local clutter, the district, streets of one class, and the shadow or lobe that
    lies along a ray from the site.
    """
    gap_m = np.sqrt(dx * dx + dy * dy)
    wide = _askey(gap_m * (1 / REACH_M))
    return (
        _askey(gap_m * (1 / _LOCAL_M)),
        wide,
        _askey(gap_m * (1 / _STREET_M)) * same_class,
        wide * _askey(np.sqrt(du * du + dv * dv) * (1 / _SHADOW_RAD)),
    )


@inline
def _askey(share: Any) -> Any:
    """Askey's function: like an exponential, valid in the plane, and of finite reach."""
    rest = np.maximum(1.0 - share, 0.0)
    return rest * rest


@kernel
def _fill(field: Field, points: Floats, block: Floats, result: Floats) -> None:
    """Work on neighbouring points side by side. The knots that a block skips would add zero."""
    for start in range(0, points.shape[1], _BLOCK):
        count = min(_BLOCK, points.shape[1] - start)
        west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
        for lane in range(count):
            for row in range(_SUM):
                block[row, lane] = points[row, start + lane]
            block[_SUM, lane], block[_GAP, lane] = 0.0, REACH_M**2
            west, east = min(west, block[_X, lane]), max(east, block[_X, lane])
            south, north = min(south, block[_Y, lane]), max(north, block[_Y, lane])
        for knot in range(len(field.weights)):
            x, y = field.knots[_X, knot], field.knots[_Y, knot]
            if max(west - x, x - east, 0) ** 2 + max(south - y, y - north, 0) ** 2 < REACH_M**2:
                _add_knot(field, knot, block)
        for lane in range(count):
            result[0, start + lane] = block[_SUM, lane]
            result[1, start + lane] = math.sqrt(block[_GAP, lane])


@inline
def _add_knot(field: Field, knot: int, block: Floats) -> None:
    knots, weight, parts = field.knots, field.weights[knot], field.variances
    x, y, u, v = knots[_X, knot], knots[_Y, knot], knots[_U, knot], knots[_V, knot]
    kind, local, wide, street, ray = knots[_CLASS, knot], parts[0], parts[1], parts[2], parts[3]
    for lane in range(_BLOCK):
        dx, dy = block[_X, lane] - x, block[_Y, lane] - y
        same = 1.0 if block[_CLASS, lane] == kind else 0.0
        a, b, c, d = covariances(dx, dy, block[_U, lane] - u, block[_V, lane] - v, same)
        block[_SUM, lane] += weight * (local * a + wide * b + street * c + ray * d)
        block[_GAP, lane] = min(block[_GAP, lane], dx * dx + dy * dy)
