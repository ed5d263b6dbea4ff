"""Fitting a drive that does not name its sites, where the best server depends on the fit."""

from collections.abc import Callable, Sequence

import numpy as np

from geocov.drive.fit import Fit, fit, nudge
from geocov.drive.survey import Survey
from geocov.radio.evaluator import Evaluator
from geocov.radio.site import Site

# Gives the unnamed points their best servers under an evaluator and sites.
Matcher = Callable[[Evaluator, Sequence[Site]], Survey]

_MOST_NUDGES, _MOST_REFITS = 12, 3
_SETTLED_SHARE = 0.005


def match_and_fit(evaluator: Evaluator, survey: Survey, match: Matcher, held: set[str]) -> Fit:
    """Match and fit in turn. Return the fit whose own best servers explain the drive best.

    Small steps come first. A free fit to wrongly matched points would turn a sector to its
    neighbour's lobe, and the two would never part again.
    """
    nudged = None
    for _ in range(_MOST_NUDGES):
        nudged = nudge(evaluator, survey, held, nudged)
        before, survey = survey, match(nudged.evaluator(evaluator), nudged.sites(survey))
        if _settled(before, survey):
            break
    trials = []
    for _ in range(_MOST_REFITS):
        found = fit(evaluator, survey, survey.points.site >= 0, held)
        calibrated = found.evaluator(evaluator), found.sites(survey)
        before, survey = survey, match(*calibrated)
        error_db = survey.points.measured_dbm - survey.predict(*calibrated).power_dbm
        trials.append((np.abs(error_db[~survey.points.at_floor]).mean(), found))
        if _settled(before, survey):
            break
    return min(trials, key=lambda trial: trial[0])[1]


def _settled(before: Survey, after: Survey) -> bool:
    return bool(np.mean(before.points.site != after.points.site) <= _SETTLED_SHARE)
