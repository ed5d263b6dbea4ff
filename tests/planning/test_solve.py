from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

from geocov.planning import relaxation, search
from geocov.planning.covering import Problem
from geocov.planning.solve import solve


def problem_of(covers, length_mm, cost, needed_mm, most_sites=99):
    covers = sparse.csr_array(np.array(covers, bool))
    return Problem(covers, np.array(length_mm), np.array(cost, float), needed_mm, most_sites)


def random_case(seed):
    rng = np.random.default_rng(seed)
    covers = rng.random((11, 80)) < 0.25
    length_mm = rng.integers(500, 12_000, 80)
    cost = [np.ones(11), rng.integers(0, 6, 11) * 500.0, rng.uniform(1, 4, 11)][seed % 3]
    reachable_mm = length_mm[covers.any(axis=0)].sum()
    needed_mm = int(reachable_mm * (0.7, 0.85, 0.95, 1)[seed % 4])
    return covers, length_mm, cost, needed_mm, (11, 11, 11, 5, 3)[seed % 5]


def shortfall_and_cost(covers, length_mm, cost, needed_mm, sites):
    shortfall_mm = max(needed_mm - length_mm[covers[list(sites)].any(axis=0)].sum(), 0)
    return shortfall_mm, 0 if shortfall_mm else cost[list(sites)].sum()


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_highs_finds_and_proves_the_optimum_of_exhaustive_search(seed, pooled, monkeypatch):
    monkeypatch.setattr(search, "anneal", lambda problem, best, *_: best)
    if pooled:
        monkeypatch.setattr(relaxation, "_UNPOOLED_UP_TO", 0)
    *case, most_sites = random_case(seed)
    plans = (sites for count in range(most_sites + 1) for sites in combinations(range(11), count))
    best = min(shortfall_and_cost(*case, sites) for sites in plans)

    solution = solve(problem_of(*case, most_sites).merged(), 60)
    assert shortfall_and_cost(*case, solution.sites) == pytest.approx(best)
    assert len(solution.sites) <= most_sites
    assert solution.gap == 0
    if best[0]:
        assert solution.most_mm == pytest.approx(case[3] - best[0], abs=10)
    else:
        assert solution.least_cost == pytest.approx(best[1])


def greedy_trap():
    """Two rows cover everything, but greedy selection takes the three ever smaller blocks."""
    rows = [[1, 0, 1, 0, 1, 0], [0, 1, 0, 1, 0, 1]]
    blocks = [[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]]
    return problem_of(rows + blocks, [4000, 4000, 2000, 2000, 1000, 1000], [1] * 5, 14_000)


def test_the_plan_beats_greedy_selection():
    solution = solve(greedy_trap(), 60)
    assert list(solution.greedy) == [2, 3, 4]
    assert (sorted(solution.sites), solution.least_cost) == ([0, 1], 2)


def test_annealing_closes_the_gaps_that_greedy_selection_leaves():
    """On a ring of 200 pieces where each candidate covers 20 in a row, 10 sites are the least."""
    covers = [np.roll(np.arange(200) < 20, start) for start in range(200)]
    length_mm = np.random.default_rng(0).integers(8000, 12_000, 200)
    problem = problem_of(covers, length_mm, [1] * 200, int(0.97 * length_mm.sum()))
    start = search.greedy(problem)
    sites = search.anneal(problem, start, lambda sites: len(sites) == 10, np.inf)
    assert len(start) > len(sites) == 10
    assert length_mm[np.any(np.array(covers)[sites], axis=0)].sum() >= problem.needed_mm


def test_with_no_time_the_plan_is_enough_and_claims_nothing():
    solution = solve(greedy_trap(), 0)
    assert (list(solution.sites), solution.least_cost, solution.gap) == ([2, 3, 4], 0, 1)


def test_a_bound_that_a_plan_disproves_is_not_reported(monkeypatch):
    monkeypatch.setattr(relaxation.Relaxation, "solve", lambda *_, **__: relaxation.Answer(9, None))
    assert solve(greedy_trap(), 60).gap == 1


def test_merging_adds_up_alike_pieces_and_drops_those_out_of_reach():
    merged = problem_of([[1, 1, 0, 1], [0, 1, 0, 0]], [1, 20, 300, 4000], [1, 1], 0).merged()
    assert merged.length_mm.tolist() == [4001, 20]
    assert merged.covers.toarray().tolist() == [[1, 1], [0, 1]]
