"""A drive as the fit sees it: for each site, its averaged points and the paths to them."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geocov._arrays import Bools, Floats, Ints, groups
from geocov.drive.beams import Beam
from geocov.engine.points import Spots, only
from geocov.radio.evaluator import Evaluator, to_db
from geocov.radio.site import Site
from geocov.sight.paths import Paths
from geocov.sight.receivers import Receivers

BLOCK_M = 100.0
_FOLDS = 5
_MOST_TRACED = 256


class Points(NamedTuple):
    """Averaged readings, each within the radius of the site that it is matched to."""

    spots: Spots
    site: Ints
    measured_dbm: Floats
    at_floor: Bools  # The true level is this or less.


class Prediction(NamedTuple):
    """What a model says at each point. ``error_db`` is the error that it claims."""

    power_dbm: Floats
    street_class: Ints
    error_db: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """The points of a drive, grouped once for any number of evaluations.

    Attributes:
        receivers: By the row of each site that has points. Their ``order`` points into ``points``.
            The sites of a mast share theirs, and so their paths.
    """

    points: Points
    sites: Sequence[Site]
    beams: Sequence[Beam]
    receivers: dict[int, list[Receivers]]
    _traced: dict[Hashable, Paths] = field(default_factory=dict)

    def predict(self, evaluator: Evaluator, sites: Sequence[Site] | None = None) -> Prediction:
        """Evaluate each point from its own site, as stated or as given in ``sites``."""
        count = len(self.points.site)
        result = Prediction(np.full(count, np.nan), np.zeros(count, int), np.full(count, np.nan))
        for row in self.receivers:
            site = (sites or self.sites)[row]
            for paths, index in self.paths(evaluator, row, site, self.points.site):
                levels = evaluator.receive(site, paths).levels
                result.power_dbm[index] = to_db(levels["power"]) + site.eirp_dbm
                result.street_class[index] = paths.links["street_class"]
                result.error_db[index] = levels["error_db"]
        return result

    def in_range(self, evaluator: Evaluator) -> Bools:
        """Tell which points the model is meant for."""
        result = np.zeros(len(self.points.site), bool)
        for row in self.receivers:
            for paths, index in self.paths(evaluator, row, self.sites[row], self.points.site):
                reception = evaluator.receive(self.sites[row], paths)
                result[index] = evaluator.in_range(self.sites[row], reception)
        return result

    def offsets(self, row: int, index: Ints) -> tuple[Floats, Floats]:
        """Return how far east and north of a site some points are."""
        spots, view = self.points.spots, self.sites[row].view
        return spots.x[index] - view.x, spots.y[index] - view.y

    @cached_property
    def distance_m(self) -> Floats:
        """Each point's distance from its site."""
        x, y = np.array([site.view[:2] for site in self.sites])[self.points.site].T
        return np.asarray(np.hypot(self.points.spots.x - x, self.points.spots.y - y))

    def by_site(self, wanted: Bools) -> dict[int, Ints]:
        """Return the wanted points, by the row of each site that has some."""
        index = np.flatnonzero(wanted)
        return {row: index[members] for row, members in groups(self.points.site[index]).items()}

    def paths(
        self, evaluator: Evaluator, row: int, site: Site, owner: Ints
    ) -> Iterator[tuple[Paths, Ints]]:
        """Yield the paths from a site to the points whose ``owner`` it is, and those points."""
        for batch in self.receivers[row]:
            key = id(batch), evaluator.mast_of(site)
            if key not in self._traced:
                if len(self._traced) == _MOST_TRACED:
                    del self._traced[next(iter(self._traced))]
                self._traced[key] = evaluator.trace(site, batch)
            yield only(self._traced[key], batch, owner, row)


class Folds(NamedTuple):
    """The fold of each point, and the side of the square blocks that were dealt to the folds."""

    fold: Ints
    block_m: float


def deal_folds(points: Points) -> Folds | None:
    """Deal blocks to five folds, no two neighbours to one. None if the drive is too short."""
    x, y = points.spots[:2]
    for block_m in (BLOCK_M, BLOCK_M / 2, BLOCK_M / 4):
        fold = ((x // block_m + 2 * (y // block_m)) % _FOLDS).astype(int)
        if len(np.unique(fold[~points.at_floor])) >= 3:
            return Folds(fold, block_m)
    return None


def isotropic(site: Site) -> Site:
    """Return a site whose paths are ranked without regard to its aim."""
    return replace(site, antenna=site.antenna._replace(floor=1.0))


def squares(x: Floats, y: Floats, side_m: float | Floats, within: Ints) -> Ints:
    """Number, from 0, the squares of a grid that points fall in, apart for each of ``within``."""
    keys = within, y // side_m, x // side_m
    order = np.lexsort(keys[::-1])
    new = np.any([np.diff(key[order], prepend=key[order[:1]]) != 0 for key in keys], axis=0)
    number = np.empty(len(x), int)
    number[order] = np.cumsum(new)
    return number
