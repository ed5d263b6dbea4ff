"""The least-squares problem of a fit: robust, bounded, with priors and censored readings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares
from scipy.sparse.linalg import splu
from scipy.special import log_ndtr

from geocov._arrays import Bools, Floats, Ints
from geocov.drive.beams import with_beam
from geocov.drive.correction import decades
from geocov.drive.survey import Survey, squares
from geocov.drive.unknowns import OFFSET, SHARED, SLOPE, Unknown
from geocov.radio.evaluator import Evaluator
from geocov.radio.site import Site
from geocov.sight.paths import Paths

# Values by site row, or `SHARED`, and name.
Values = Mapping[int, Mapping[str, float]]

_MEAN_TO_SIGMA = 1.2533  # From the mean size of a normal error.
_PRIOR_POINTS = 30.0
# No model is trusted to be better than this, however well it follows a drive.
_LEAST_SIGMA_DB = 1.0
# Student's t: an error of many sigmas, as from another cell with the same PCI, pulls less.
_DEGREES_OF_FREEDOM = 6.0
_SHADOWS_M = (50.0, 150.0)
_STEP = 0.004  # Of a spread. Levels are single precision, so the usual step would see only noise.
_MOST_STEPS = 30
_DENSE_UP_TO = 80


@dataclass(frozen=True, eq=False)
class Solution:
    """The unknowns' scores, with the sum of the squared terms and the terms' Jacobian there."""

    unknowns: Sequence[Unknown]
    scores: Floats
    cost: float
    jacobian: Any
    doubt: float  # The factor by which wide shadows make the errors larger than the Jacobian says.

    @cached_property
    def values(self) -> Values:
        return values_of(self.unknowns, self.scores)

    @cached_property
    def errors(self) -> Floats:
        """Each score's standard error, with all the others free."""
        units = (np.eye(1, len(self.scores), i)[0] for i in range(len(self.scores)))
        variances = [unit @ self._curvature.solve(unit) for unit in units]
        return np.asarray(self.doubt * np.sqrt(variances))

    def step(self, terms: Floats, held: int) -> Floats:
        """Return the Gauss-Newton step that this Jacobian gives for other terms, one score held."""
        free = self._curvature.solve(self.jacobian.T @ terms)
        along = self._curvature.solve(np.eye(1, len(free), held)[0])
        return np.asarray(along * free[held] / along[held] - free)

    @cached_property
    def _curvature(self) -> Any:
        return splu(sparse.csc_matrix(self.jacobian.T @ self.jacobian))


class Problem:
    """Some points of a survey, and how badly a set of values explains them.

    The paths from ``sites`` to them are traced once, and serve for many trials of the values.
    """

    def __init__(
        self, evaluator: Evaluator, survey: Survey, sites: Mapping[int, Site], chosen: Bools
    ) -> None:
        self.evaluator, self.survey, points = evaluator, survey, survey.points
        self.spans: dict[int, slice] = {}
        self._paths: dict[int, list[Paths]] = {}
        owner, parts, end = np.where(chosen, points.site, -1), [], 0
        for row, site in sites.items():
            traced, reached = zip(*survey.paths(evaluator, row, site, owner), strict=True)
            self._paths[row] = [paths for paths in traced if len(paths.links)]
            parts.append(np.concatenate(reached))
            self.spans[row] = slice(end, end + len(parts[-1]))
            end = self.spans[row].stop
        index = np.concatenate(parts)
        nearest_m, farthest_m = np.maximum(np.quantile(survey.distance_m[chosen], [0.01, 1]), 10.0)
        self.distances_m = round(float(nearest_m), 1), round(float(farthest_m), 1)
        self.measured_dbm = points.measured_dbm[index]
        self._at_floor: Bools = points.at_floor[index]
        x, y = points.spots.x[index], points.spots.y[index]
        self._shadows = [squares(x, y, side_m, points.site[index]) for side_m in _SHADOWS_M]
        self._decades = decades(survey.distance_m[index], self.distances_m)
        self._site, self._doubt = points.site[index], 1.0
        self._sigma_db: Floats = np.ones(len(index))
        self._weight: Floats = np.ones(len(index))

    def site_dbm(self, row: int, values: Values) -> Floats:
        """Return the levels at one site's points."""
        shared, own = dict(values.get(SHARED, {})), dict(values.get(row, {}))
        slope_db = shared.pop(SLOPE, 0.0) + own.pop(SLOPE, 0.0)
        offset_db = own.pop(OFFSET, 0.0) + slope_db * self._decades[self.spans[row]]
        site = with_beam(self.survey.sites[row], self.survey.beams[row], own)
        evaluator = replace(self.evaluator, parameters=self.evaluator.parameters._replace(**shared))
        power = [evaluator.receive(site, paths).levels["power"] for paths in self._paths[row]]
        power_dbm = 10 * np.log10(np.concatenate(power), dtype=float) + site.eirp_dbm
        return np.asarray(power_dbm + offset_db)

    def power_dbm(self, values: Values) -> Floats:
        """Return the levels at all points, site by site."""
        return np.concatenate([self.site_dbm(row, values) for row in self.spans])

    def weigh(self, values: Values) -> None:
        """Set each site's scale of error, and count points that share a shadow as fewer."""
        heard, sites = ~self._at_floor, len(self.survey.sites)
        error_db = (self.measured_dbm - self.power_dbm(values))[heard]
        sizes_db = np.bincount(self._site[heard], abs(error_db), sites)
        sizes_db += _PRIOR_POINTS * abs(error_db).mean()
        mean_db = sizes_db / (_PRIOR_POINTS + np.bincount(self._site[heard], minlength=sites))
        self._sigma_db = np.maximum(_MEAN_TO_SIGMA * mean_db, _LEAST_SIGMA_DB)[self._site]
        error = np.clip(error_db / self._sigma_db[heard], -3, 3)
        self._weight, wide = (_weights(square, heard, error) for square in self._shadows)
        # Weights for the wide shadows would let a few lone points steer, so they only add doubt.
        self._doubt = max(float(np.sqrt(self._weight.sum() / wide.sum())), 1.0)

    def misfit(self, power_dbm: Floats, span: slice = slice(None)) -> Floats:
        """Return terms whose squares add up to twice the negative log-likelihood."""
        error = (self.measured_dbm[span] - power_dbm) / self._sigma_db[span]
        floored = self._at_floor[span]
        # A reading at the floor says only that the level is no higher (Tobit).
        error[floored] = -np.sqrt(-2 * log_ndtr(error[floored]))
        cost = (_DEGREES_OF_FREEDOM + 1) * np.log1p(error**2 / _DEGREES_OF_FREEDOM)
        return np.asarray(np.sign(error) * np.sqrt(cost * self._weight[span]))

    def terms(self, unknowns: Sequence[Unknown], scores: Floats) -> Floats:
        """Return the points' `misfit`, followed by the priors' terms."""
        return np.append(self.misfit(self.power_dbm(values_of(unknowns, scores))), scores)

    def solve(self, unknowns: Sequence[Unknown], start: Values) -> Solution:
        """Descend from ``start`` to the most probable values."""
        low, high = np.array([u.score_bounds for u in unknowns]).T
        first = np.array([u.score(start.get(u.site, {}).get(u.name, u.default)) for u in unknowns])

        def jacobian(scores: Floats) -> Any:
            steps = np.where(scores + _STEP > high, -_STEP, _STEP)
            matrix = self._jacobian(unknowns, scores, steps)
            return matrix.toarray() if len(unknowns) <= _DENSE_UP_TO else matrix

        # The first trust region is as wide as the start is long, so keep the start away from 0.
        shift = 1 / np.sqrt(len(first)) - np.clip(first, low, high)
        result = least_squares(
            lambda shifted: self.terms(unknowns, shifted - shift),
            np.clip(first, low + _STEP, high - _STEP) + shift,
            lambda shifted: jacobian(shifted - shift),
            (low + shift, high + shift),
            x_scale="jac",
            ftol=2e-4,
            max_nfev=_MOST_STEPS,
        )
        return Solution(unknowns, result.x - shift, 2 * result.cost, result.jac, self._doubt)

    def _jacobian(
        self, unknowns: Sequence[Unknown], scores: Floats, steps: Floats
    ) -> sparse.csr_matrix:
        """Differentiate the terms. A site's own value moves only that site's points."""
        values = values_of(unknowns, scores)
        power_dbm = self.power_dbm(values)
        per_db = (self.misfit(power_dbm + 0.01) - self.misfit(power_dbm - 0.01)) / 0.02
        columns, rows = [], []
        for unknown, score, step in zip(unknowns, scores, steps, strict=True):
            site, span = unknown.site, self.spans.get(unknown.site, slice(0, len(power_dbm)))
            moved = {SHARED: values.get(SHARED, {})} if site != SHARED else dict(values)
            moved[site] = {**values[site], unknown.name: unknown.value(score + step)}
            if unknown.name == OFFSET:
                moved_dbm = power_dbm[span] + step * unknown.spread
            else:
                moved_dbm = self.power_dbm(moved) if site == SHARED else self.site_dbm(site, moved)
            columns.append(per_db[span] * (moved_dbm - power_dbm[span]) / step)
            rows.append(np.arange(span.start, span.stop))
        starts = np.cumsum([0, *map(len, rows)])
        data = sparse.csc_matrix(
            (np.concatenate(columns), np.concatenate(rows), starts), (len(power_dbm), len(scores))
        )
        return sparse.vstack([data, sparse.identity(len(scores))], format="csr")


def _weights(square: Ints, heard: Bools, error: Floats) -> Floats:
    """Return the share of an independent point that each is worth, given those in its square."""
    count, total, power = (np.bincount(square[heard], w) for w in (None, error, error**2))
    alike = (total**2 - power).sum() / max(((count - 1) * power).sum(), 1e-9)
    return np.asarray(1 / (1 + (np.bincount(square)[square] - 1) * np.clip(alike, 0.0, 1.0)))


def values_of(unknowns: Sequence[Unknown], scores: Floats) -> dict[int, dict[str, float]]:
    """Turn scores into values."""
    values: dict[int, dict[str, float]] = defaultdict(dict)
    for unknown, score in zip(unknowns, scores.tolist(), strict=True):
        values[unknown.site][unknown.name] = unknown.value(score)
    return dict(values)
