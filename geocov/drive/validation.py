"""Cross-validation over spatial blocks, and the errors that a map may claim because of it."""

from itertools import product
from typing import NamedTuple

import numpy as np

from geocov._arrays import Bools, Floats, Ints
from geocov.drive.correction import REACH_M, Fade, Field, places
from geocov.drive.fit import Fit, fit
from geocov.drive.kriging import Residuals, krige
from geocov.drive.survey import Folds, Prediction, Survey
from geocov.progress import Progress
from geocov.radio.evaluator import Evaluator

# A class's or a site's error leans toward the common one as if on this many more points,
# which are a few blocks' worth. The published error gives way sooner.
_PRIOR_POINTS, _PUBLISHED_POINTS = 100.0, 20.0
_LEAST_ERROR_DB = 0.5
# What another receiver on another day adds to the error, from the two phones of docs/accuracy.md.
RECEIVER_DB = 4.5
_FADES = [Fade(*f) for f in product(np.arange(0, 0.99, 0.02).round(2).tolist(), (2, 4, 8, 16))]
_FADE_POINTS = 20_000


class HeldOut(NamedTuple):
    """At each point, what a calibration made without the point's fold predicts."""

    model_dbm: Floats
    corrected_dbm: Floats
    street_class: Ints
    gap_m: Floats  # To the nearest part of the route that was used.


class Errors(NamedTuple):
    """Standard deviations of the held-out errors: a class's, times a site's factor, fading."""

    class_db: Floats
    site_factor: Floats
    fade: Fade

    def claimed_db(self, site: Ints, held_out: HeldOut, *, corrected: bool) -> Floats:
        """Return the error that is claimed at each point."""
        model_db = self.class_db[held_out.street_class - 1] * self.site_factor[site]
        return model_db * np.sqrt(self.fade.remaining(held_out.gap_m)) if corrected else model_db


def fields_after(
    found: Fit, evaluator: Evaluator, survey: Survey, wanted: Bools
) -> tuple[Prediction, dict[int, Field]]:
    """Predict every point with a fit, and krige what it leaves at the wanted ones."""
    points = survey.points
    model = survey.predict(found.evaluator(evaluator), found.sites(survey))
    residual_db = points.measured_dbm - model.power_dbm
    # A reading at the floor contradicts only a prediction above it.
    residual_db = np.where(points.at_floor, np.minimum(residual_db, 0.0), residual_db)
    residuals = {
        row: Residuals(*survey.offsets(row, index), model.street_class[index], residual_db[index])
        for row, index in survey.by_site(wanted).items()
    }
    return model, krige(residuals)


def cross_validate(
    evaluator: Evaluator, survey: Survey, folds: Folds, held: set[str], progress: Progress
) -> HeldOut:
    """Calibrate from the start without each fold in turn, and predict that fold."""
    count, dealt = len(folds.fold), np.unique(folds.fold)
    result = HeldOut(np.zeros(count), np.zeros(count), np.ones(count, int), np.full(count, REACH_M))
    for done, fold in enumerate(dealt, 1):
        out = folds.fold == fold
        model, fields = fields_after(fit(evaluator, survey, ~out, held), evaluator, survey, ~out)
        result.model_dbm[out] = result.corrected_dbm[out] = model.power_dbm[out]
        result.street_class[out] = model.street_class[out]
        for row, index in survey.by_site(out).items():
            if row in fields:
                where = places(*survey.offsets(row, index), model.street_class[index])
                change_db, result.gap_m[index] = fields[row].at(where)
                result.corrected_dbm[index] += change_db
        progress("cross-validating", done, len(dealt))
    return result


def estimate_errors(survey: Survey, held_out: HeldOut, published_db: Floats) -> Errors:
    """Describe the held-out errors. A class that was not driven gets at least its published one."""
    points = survey.points
    heard = ~points.at_floor
    site, kind = points.site[heard], held_out.street_class[heard] - 1
    model_db2 = (points.measured_dbm - held_out.model_dbm)[heard] ** 2
    overall_db2 = max(model_db2.mean(), _LEAST_ERROR_DB**2)
    count = np.bincount(kind, minlength=len(published_db))
    unseen = _PUBLISHED_POINTS / (_PUBLISHED_POINTS + count)
    prior_db2 = overall_db2 + unseen * np.maximum(published_db**2 - overall_db2, 0.0)
    class_db2 = np.maximum(_leaning_mean(model_db2, kind, prior_db2), _LEAST_ERROR_DB**2)
    factor2 = _leaning_mean(model_db2 / class_db2[kind], site, np.ones(len(survey.sites)))
    factor2 = np.maximum(factor2, _LEAST_ERROR_DB**2 / class_db2.min())
    left = (points.measured_dbm - held_out.corrected_dbm)[heard] ** 2
    fade = _likeliest_fade(left / (class_db2[kind] * factor2[site]), held_out.gap_m[heard])
    return Errors(np.sqrt(class_db2), np.sqrt(factor2), fade)


def _leaning_mean(values: Floats, group: Ints, prior: Floats) -> Floats:
    total, count = (np.bincount(group, weights, len(prior)) for weights in (values, None))
    return np.asarray((total + _PRIOR_POINTS * prior) / (count + _PRIOR_POINTS))


def _likeliest_fade(share_left: Floats, gap_m: Floats) -> Fade:
    step = 1 + len(gap_m) // _FADE_POINTS

    def cost(fade: Fade) -> float:
        remaining = fade.remaining(gap_m[::step])
        return float((share_left[::step] / remaining + np.log(remaining)).sum())

    return min(_FADES, key=cost)
