"""Fitting a model set's parameters, and each site's offset and beam, to a drive."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from geocov._arrays import Bools
from geocov.drive.beams import Beam, with_beam
from geocov.drive.correction import SiteCorrection
from geocov.drive.least_squares import Problem, Solution, Values, values_of
from geocov.drive.survey import Survey, isotropic
from geocov.drive.unknowns import (
    OFFSET,
    SHARED,
    SLOPE,
    Unknown,
    beam_unknowns,
    model_unknowns,
    offset_unknown,
    slope_unknown,
)
from geocov.radio.evaluator import Evaluator
from geocov.radio.site import Site

# More points than these add time and, being neighbours, no knowledge.
_MOST_POINTS, _LEAST_PER_SITE = 8_000, 200
_LEAST_FOR_A_BEAM = 20
_AZIMUTH_STEP_DEG, _NUDGE_DEG = 20, 12.0
# This height moves the nulls of the two-ray models, so that a descent stops at the nearest.
_RIPPLING, _RIPPLE_STEPS = "h0_m", 61
# The data fix a value if they halve its prior's spread, or move it by this many standard errors.
_FIXED_BELOW, _MOVED_BEYOND = 0.5, 3.0
# By how much slopes must lower twice the negative log-likelihood.
_SHARED_SLOPE_COST, _OWN_SLOPE_COST = 9.0, 3.0
_NO_ERRORS = (0.0, 0.0, 0.0, 0.0)


class Estimate(NamedTuple):
    """What became of one unknown. Unless it is ``fitted``, ``value`` is its default."""

    unknown: Unknown
    value: float
    standard_error: float
    fitted: bool


@dataclass(frozen=True, eq=False)
class Fit:
    """The outcome of a fit.

    Attributes:
        values: Those that were fitted.
        distances_m: The range over which the slopes were measured.
    """

    estimates: list[Estimate]
    values: Values
    distances_m: tuple[float, float]

    def evaluator(self, evaluator: Evaluator) -> Evaluator:
        """Put the fitted parameters in an evaluator."""
        shared = {name: v for name, v in self.values.get(SHARED, {}).items() if name != SLOPE}
        return replace(evaluator, parameters=evaluator.parameters._replace(**shared))

    @cached_property
    def usual_offset_db(self) -> float:
        """The median of the sites' offsets, which the sites without points get."""
        return _usual_db(self.values)

    def level(self, row: int | None) -> tuple[float, float]:
        """Return the offset and the slope of a site, or with None those of any other site."""
        own = {} if row is None else self.values.get(row, {})
        slope_db = self.values.get(SHARED, {}).get(SLOPE, 0.0) + own.get(SLOPE, 0.0)
        return own.get(OFFSET, self.usual_offset_db), slope_db

    def beam(self, row: int) -> dict[str, float]:
        """Return the fitted values of a site's antenna."""
        return {name: v for name, v in self.values.get(row, {}).items() if name in Beam._fields}

    def sites(self, survey: Survey) -> list[Site]:
        """Return the survey's sites with their offsets, slopes and beams."""
        sites = []
        for row, (stated, beam) in enumerate(zip(survey.sites, survey.beams, strict=True)):
            offset_db, slope_db = self.level(row)
            slope = SiteCorrection(*stated.view[:2], slope_db, self.distances_m, _NO_ERRORS)
            site = replace(stated, eirp_dbm=stated.eirp_dbm + offset_db, correction=slope)
            sites.append(with_beam(site, beam, self.beam(row)))
        return sites


def fit(evaluator: Evaluator, survey: Survey, wanted: Bools, held: set[str]) -> Fit:
    """Fit to the wanted points, of which one must be above the floor.

    Everything is fitted first. What the data did not fix then goes back to its default, and the
    rest is fitted again, on paths ranked for the antennas as they turned out to be.
    """
    chosen, counts = _thinned(survey, wanted)
    well_driven = [row for row, count in counts.items() if count >= _LEAST_FOR_A_BEAM]
    unaimed = {row: isotropic(survey.sites[row]) for row in counts}
    problem = Problem(evaluator, survey, unaimed, chosen)
    first = _explore(problem, model_unknowns(evaluator.parameters, held), well_driven)
    aimed = Fit([], first.values, problem.distances_m).sites(survey)
    problem = Problem(evaluator, survey, {row: aimed[row] for row in counts}, chosen)
    last = _prune(problem, first)
    unknowns = [*first.unknowns, *last.unknowns]
    errors = dict(zip(unknowns, [*first.errors, *last.errors], strict=True))
    estimates = [_estimate(unknown, last.values, error) for unknown, error in errors.items()]
    return Fit(estimates, last.values, problem.distances_m)


def nudge(evaluator: Evaluator, survey: Survey, held: set[str], before: Fit | None) -> Fit:
    """Take one short step in the parameters, offsets and azimuths, from an earlier one."""
    chosen, counts = _thinned(survey, survey.points.site >= 0)
    sites = {row: isotropic(survey.sites[row]) for row in counts}
    problem = Problem(evaluator, survey, sites, chosen)
    earlier = before.values if before else {}
    start = {row: {OFFSET: _level_gap_db(problem, row)} for row in counts} | dict(earlier)
    unknowns = model_unknowns(evaluator.parameters, held)
    for row, count in counts.items():
        unknowns.append(offset_unknown(row, _usual_db(start)))
        for u in beam_unknowns(row, survey.beams[row]):
            if u.name == "azimuth_deg" and count >= _LEAST_FOR_A_BEAM:
                now_deg = start[row].get(u.name, u.default)
                unknowns.append(u._replace(low=now_deg - _NUDGE_DEG, high=now_deg + _NUDGE_DEG))
    problem.weigh(start)
    return Fit([], problem.solve(unknowns, start).values, problem.distances_m)


def _explore(problem: Problem, shared: list[Unknown], well_driven: list[int]) -> Solution:
    """Fit everything. Slopes are no part of the physics, so they have to earn their place."""
    rows = list(problem.spans)
    beams = [u for row in well_driven for u in beam_unknowns(row, problem.survey.beams[row])]
    start = {row: {OFFSET: _level_gap_db(problem, row)} for row in rows}
    problem.weigh(start)
    start |= {u.site: _best_aim(problem, u) for u in beams if u.name == "azimuth_deg"}
    problem.weigh(start)
    offsets = [offset_unknown(row, _usual_db(start)) for row in rows]
    values = problem.solve([*shared, *beams, *offsets], start).values

    problem.weigh(values)
    unknowns = [*shared, *beams, *(offset_unknown(row, _usual_db(values)) for row in rows)]
    found = _past_ripples(problem, problem.solve(unknowns, values))
    choices = [([SHARED], _SHARED_SLOPE_COST)]
    if len(well_driven) > 1:
        cost = _SHARED_SLOPE_COST + _OWN_SLOPE_COST * (len(well_driven) - 1)
        choices.append(([SHARED, *well_driven], cost))
    trials = [(found.cost, found)]
    for owners, cost in choices:
        found = problem.solve([*unknowns, *map(slope_unknown, owners)], found.values)
        trials.append((found.cost + cost, found))
    return min(trials, key=lambda trial: trial[0])[1]


def _prune(problem: Problem, full: Solution) -> Solution:
    """Fit again without the unknowns that the data do not fix.

    Values that stand in for each other look unfixed one by one. So if the fit suffers without
    them all, the likeliest come back.
    """
    problem.weigh(full.values)
    full_cost = (problem.terms(full.unknowns, full.scores) ** 2).sum()
    moved = abs(full.scores) * full.doubt / full.errors
    kept = (full.errors < _FIXED_BELOW) | (moved > _MOVED_BEYOND)
    kept |= [unknown.name in (OFFSET, SLOPE) for unknown in full.unknowns]
    while True:
        found = problem.solve(list(compress(full.unknowns, kept)), full.values)
        dropped = np.flatnonzero(~kept)
        if not len(dropped) or found.cost - full_cost < _MOVED_BEYOND**2 + len(dropped):
            return found
        kept[dropped[np.argsort(-moved[dropped])[: 1 + len(dropped) // 5]]] = True


def _thinned(survey: Survey, wanted: Bools) -> tuple[Bools, dict[int, int]]:
    """Spread a limited number of points along each site's route, and count those above floor."""
    by_site = survey.by_site(wanted)
    limit = max(_MOST_POINTS // len(by_site), _LEAST_PER_SITE)
    chosen, counts = np.zeros(len(wanted), bool), {}
    for row, index in by_site.items():
        some = index[np.linspace(0, len(index) - 1, min(len(index), limit), dtype=int)]
        if count := int((~survey.points.at_floor[some]).sum()):
            chosen[some], counts[row] = True, count
    return chosen, counts


def _level_gap_db(problem: Problem, row: int) -> float:
    return float(np.median(problem.measured_dbm[problem.spans[row]] - problem.site_dbm(row, {})))


def _best_aim(problem: Problem, azimuth: Unknown) -> dict[str, float]:
    """Try a sector all round, since a descent from a wrong azimuth may end in a side lobe."""
    row, span = azimuth.site, problem.spans[azimuth.site]
    trials = []
    for turn_deg in range(-180, 180, _AZIMUTH_STEP_DEG):
        aim = {azimuth.name: azimuth.default + turn_deg}
        power_dbm = problem.site_dbm(row, {row: aim})
        offset_db = float(np.median(problem.measured_dbm[span] - power_dbm))
        cost = (problem.misfit(power_dbm + offset_db, span) ** 2).sum()
        trials.append((cost + (turn_deg / azimuth.spread) ** 2, aim | {OFFSET: offset_db}))
    return min(trials, key=lambda trial: trial[0])[1]


def _past_ripples(problem: Problem, found: Solution) -> Solution:
    """Try the rippling parameter from bound to bound, and descend again from the best place."""
    names = [unknown.name for unknown in found.unknowns]
    if _RIPPLING not in names:
        return found
    column = names.index(_RIPPLING)
    unknown, trials = found.unknowns[column], np.tile(found.scores, (_RIPPLE_STEPS, 1))
    trials[:, column] = np.linspace(*unknown.score_bounds, len(trials))
    trials += [found.step(problem.terms(found.unknowns, trial), column) for trial in trials]
    costs = [(problem.terms(found.unknowns, trial) ** 2).sum() for trial in trials]
    if min(costs) > found.cost - 1:
        return found
    again = problem.solve(found.unknowns, values_of(found.unknowns, trials[np.argmin(costs)]))
    return min(found, again, key=lambda solution: solution.cost)


def _usual_db(values: Values) -> float:
    return float(np.median([own[OFFSET] for row, own in values.items() if row != SHARED]))


def _estimate(unknown: Unknown, values: Values, error: float) -> Estimate:
    own = values.get(unknown.site, {})
    value = own.get(unknown.name, unknown.default)
    scale = unknown.spread * (value if unknown.log else 1.0)
    return Estimate(unknown, value, float(error * scale), unknown.name in own)
