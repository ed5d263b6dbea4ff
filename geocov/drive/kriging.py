"""Simple kriging of each site's residuals, with variances that the drive itself gives."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from geocov._arrays import Floats, Ints
from geocov.drive.correction import Field, covariances, places
from geocov.drive.survey import squares

# Points are merged into knots this far apart, or farther if a site would have too many.
_KNOT_M = 10.0
_MOST_KNOTS = 1200
# The likelihood is taken over a few wedges of a site's knots, as if these were independent.
_WEDGE_KNOTS, _WEDGES_PER_SITE, _POOLED_WEDGES = 200, 4, 16
_ROUNDS = 10
# A site's variances start from those of all sites, which count as this many observations.
_POOLED_WEIGHT = 6.0
_LEAST_VARIANCE = np.array([1e-4, 1e-4, 1e-4, 1e-4, 0.25])
# Beyond this a residual is no propagation, and would only ruin the map round it.
_LARGEST_DB = 60.0


class Residuals(NamedTuple):
    """One site's residuals, at offsets from it."""

    dx: Floats
    dy: Floats
    street_class: Ints
    residual_db: Floats


class _Knots(NamedTuple):
    places: Floats
    residual_db: Floats
    points: Floats

    def parts(self) -> Floats:
        """Return the knots' correlation matrix in each part, the last being the noise."""
        dx, dy, du, dv, classes = (row[:, None] - row for row in self.places)
        return np.stack([*covariances(dx, dy, du, dv, classes == 0), np.diag(1 / self.points)])


def krige(residuals: Mapping[int, Residuals]) -> dict[int, Field]:
    """Return a field for each site."""
    knots = {row: _merge(some) for row, some in residuals.items()}
    wedges = {row: _wedges(some) for row, some in knots.items()}
    pool = _spread([wedge for some in wedges.values() for wedge in some], _POOLED_WEDGES)
    start = np.mean(np.concatenate([wedge.residual_db for wedge in pool]) ** 2) / 5
    pooled = _variances(pool, np.maximum(start, _LEAST_VARIANCE), 0.0)
    return {
        row: _solve(some, _variances(wedges[row], pooled, _POOLED_WEIGHT))
        for row, some in knots.items()
    }


def _merge(some: Residuals) -> _Knots:
    side_m = _KNOT_M
    while (knot := squares(some.dx, some.dy, side_m, some.street_class)).max() >= _MOST_KNOTS:
        side_m *= 1.2
    count = np.bincount(knot).astype(float)
    columns = (*some[:3], np.clip(some.residual_db, -_LARGEST_DB, _LARGEST_DB))
    dx, dy, street_class, residual_db = (np.bincount(knot, column) / count for column in columns)
    return _Knots(places(dx, dy, np.rint(street_class).astype(int)), residual_db, count)


def _wedges(knots: _Knots) -> list[_Knots]:
    order = np.argsort(np.arctan2(*knots.places[:2]), kind="stable")
    runs = np.array_split(order, -(-len(order) // _WEDGE_KNOTS))
    wedges = [_Knots(knots.places[:, i], knots.residual_db[i], knots.points[i]) for i in runs]
    return _spread(wedges, _WEDGES_PER_SITE)


def _spread(wedges: Sequence[_Knots], most: int) -> list[_Knots]:
    return [wedges[i] for i in np.linspace(0, len(wedges) - 1, min(len(wedges), most), dtype=int)]


def _variances(wedges: Sequence[_Knots], prior: Floats, prior_weight: float) -> Floats:
    """Maximise the likelihood by the fixed-point iteration for variance components."""
    parts, variances = [wedge.parts() for wedge in wedges], prior
    for _ in range(_ROUNDS):
        seen, freedom = prior_weight * prior, np.full(len(prior), prior_weight)
        for wedge, matrices in zip(wedges, parts, strict=True):
            inverse = np.linalg.inv(np.tensordot(variances, matrices, 1))
            weights = inverse @ wedge.residual_db
            seen = seen + variances**2 * (matrices @ weights @ weights)
            freedom = freedom + variances * np.tensordot(matrices, inverse, 2)
        variances = np.maximum(seen / freedom, _LEAST_VARIANCE)
    return variances


def _solve(knots: _Knots, variances: Floats) -> Field:
    variances = variances.round(4)  # As a calibration keeps them.
    weights = cho_solve(cho_factor(np.tensordot(variances, knots.parts(), 1)), knots.residual_db)
    return Field(knots.places, weights, variances[:-1])
