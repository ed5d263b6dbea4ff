"""The problem for HiGHS, with the pieces of street pooled so that it is small enough to solve.

A pool counts as covered for the sum of what each chosen site covers of it, up to its length. That
never counts less than the truth, so any bound on the pooled problem holds for the real one. Where
a solution profits from the pooling, the pools are split, until it no longer does.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from geocov._arrays import Floats, Ints
from geocov.planning.covering import Problem

_UNPOOLED_UP_TO = 20_000
_MOST_ENTRIES = 600_000
_TOLERANCE = 1e-6


class Answer(NamedTuple):
    """What HiGHS found.

    Attributes:
        bound: No plan has a lower cost, or a lower shortfall in mm if that was to be minimised.
        amounts: How much of each candidate it takes, if it found any solution in time.
    """

    bound: float
    amounts: Floats | None


class Relaxation:
    """The least cost of a plan that is enough, or else the least shortfall of any plan."""

    def __init__(self, problem: Problem, start: Ints, *, cheapest: bool) -> None:
        self.problem, self.cheapest = problem, cheapest
        pool = np.arange(len(problem.length_mm))
        if problem.covers.nnz > _UNPOOLED_UP_TO:
            pool[:] = -1
            for site in start:
                pool[problem.pieces_of(site)] = site
        self._pool: Ints = np.unique(pool, return_inverse=True)[1]
        self._entries = 0

    def solve(self, deadline_s: float, *, whole: bool) -> Answer:
        """Solve with whole sites, or with fractions of sites, which is far quicker."""
        problem, sites = self.problem, len(self.problem.cost)
        everything = self.cheapest and problem.needed_mm == problem.length_mm.sum()
        pool_m = np.empty(0) if everything else np.bincount(self._pool, problem.length_mm) / 1000
        # The variables are the amount of each candidate, then the covered metres of each pool.
        count = np.append(np.ones(sites), np.zeros(len(pool_m)))
        length_m, unit = 1 - count, problem.cost.max() or 1.0
        cost = np.append(problem.cost / unit, np.zeros(len(pool_m)))
        constraints = [
            self._hardest_pieces() if everything else self._pools(),
            optimize.LinearConstraint(count, ub=problem.most_sites),
        ]
        if self.cheapest and not everything:
            needed_m = (problem.needed_mm - 0.5) / 1000
            constraints.append(optimize.LinearConstraint(length_m, lb=needed_m))
        result = optimize.milp(
            cost if self.cheapest else -length_m,
            constraints=constraints,
            integrality=count * whole,
            bounds=optimize.Bounds(0, np.append(np.ones(sites), pool_m)),
            options={
                "time_limit": max(deadline_s - time.monotonic(), 0.01),
                "mip_rel_gap": 0,
                "presolve": False,  # It gains little on such dense rows, and overruns the limit.
            },
        )
        amounts = None if result.x is None else result.x[:sites]
        least = result.fun if result.success else result.get("mip_dual_bound") if whole else None
        if least is None or not np.isfinite(least):
            return Answer(0.0, amounts)
        bound = least * unit if self.cheapest else problem.needed_mm + 1000 * least
        return Answer(max(float(bound), 0.0), amounts)

    def split(self, amounts: Floats) -> bool:
        """Part each pool's fully covered pieces from the rest. Tell whether any pool was split."""
        if self._entries > _MOST_ENTRIES:
            return False
        taken = np.flatnonzero(amounts > _TOLERANCE)
        full = amounts[taken] @ self.problem.covers[taken] >= 1 - _TOLERANCE
        before = self._pool.max()
        self._pool = np.unique(2 * self._pool + full, return_inverse=True)[1]
        return bool(self._pool.max() > before)

    def _pools(self) -> optimize.LinearConstraint:
        """No more of a pool counts than the sites cover."""
        length_m = self.problem.length_mm / 1000
        pooling = sparse.csr_array((length_m, (self._pool, np.arange(len(length_m)))))
        covered_m = pooling @ self.problem.covered_by
        self._entries = covered_m.nnz
        rows = sparse.hstack([covered_m, -sparse.eye_array(covered_m.shape[0])], format="csr")
        return optimize.LinearConstraint(rows, lb=0)

    def _hardest_pieces(self) -> optimize.LinearConstraint:
        """When all must be covered, the piece with the fewest candidates stands for its pool.

        That is tighter than sums of lengths, which without slack lead HiGHS to false bounds.
        """
        order = np.argsort(np.diff(self.problem.covered_by.indptr), kind="stable")
        rows = self.problem.covered_by[order[np.unique(self._pool[order], return_index=True)[1]]]
        self._entries = rows.nnz
        return optimize.LinearConstraint(rows.astype(float), lb=1)
