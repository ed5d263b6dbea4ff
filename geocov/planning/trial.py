"""Every antenna's power on every street in its range, to try other aims without tracing again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from geocov._arrays import Bools, Floats, Ints
from geocov._jit import kernel
from geocov._threads import thread_map
from geocov.engine.combine import add_mast
from geocov.engine.service import Service
from geocov.radio.budget import Budgets
from geocov.radio.evaluator import Evaluator
from geocov.radio.site import Site
from geocov.sight.paths import Paths
from geocov.sight.receivers import on_streets

INDOOR_MARGIN_DB = 20.0
FLOOR_MBPS = 0.1  # What no link counts as, since 0 has no logarithm.
# A score is sums over the street length: the log rate, the SINR, and from `COVERED` on the lengths
# that must not fall. Those are above the threshold and above the indoor margin, in the area and
# outside it, and above the threshold on each carrier.
LOG_RATE, SINR, COVERED = range(3)

# Shadowing loses its correlation over this distance in 3GPP TR 38.901's urban macro cell.
_DECORRELATION_M, _FIELD_STEP_M, _FIELD_SIDE = 50.0, 10.0, 1024
_MASTS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Traced:
    """Each mast's paths to the middles of the patches, and their lengths in and out of the area."""

    evaluator: Evaluator
    masts: list[list[int]]
    paths: list[Paths]
    patches: Ints
    length_m: Floats
    outside_m: Floats

    def thinned(self, most_links: int) -> "Traced":
        """Keep every nth patch, for at most so many links of all antennas together."""
        links = sum(len(m) * len(p.links) for m, p in zip(self.masts, self.paths, strict=True))
        step = max(math.ceil(links / most_links), 1)
        paths = [p._replace(links=p.links[p.links["receiver"] % step == 0]) for p in self.paths]
        return replace(
            self, paths=paths, length_m=self.length_m * step, outside_m=self.outside_m * step
        )

    def service(self, sites: Sequence[Site]) -> Service:
        """Return what the sites give, however they are aimed."""
        service = Service.empty(sites, len(self.length_m))
        slot = np.arange(len(self.length_m))
        for members, paths in zip(self.masts, self.paths, strict=True):
            add_mast(self.evaluator, service, members, paths, slice(None), slot)
        return service


def trace_masts(
    evaluator: Evaluator,
    sites: Sequence[Site],
    length_m: Floats,
    workers: int | None,
    advance: Callable[[int, int], None],
) -> Traced:
    """Trace each mast to the patches, of which ``length_m`` is what lies in the area."""
    patches = np.flatnonzero(evaluator.scene.patches["length_m"])
    middles, masts = evaluator.scene.patches[patches], evaluator.masts(sites)
    receivers, paths = on_streets(evaluator.scene, middles["x"], middles["y"], patches), []
    for start in range(0, len(masts), _MASTS_AT_ONCE):
        some = [sites[mast[0]] for mast in masts[start : start + _MASTS_AT_ONCE]]
        paths += thread_map(lambda site: evaluator.trace(site, receivers), some, workers)
        advance(len(paths), len(masts))
    outside_m = middles["length_m"] - length_m[patches]
    return Traced(evaluator, masts, paths, patches, length_m[patches], outside_m)


class _Heard(NamedTuple):
    """For each receiver, a run of slots: one for each antenna in range."""

    start: Ints
    site: Ints
    whole_mw: Floats
    carrier: Ints  # Of each site, from 0,
    shown: Floats  # and the share of its whole power that is its level.


class _Carriers(NamedTuple):
    """At some receivers: the site with the strongest whole carrier, all together, and the level."""

    site: Ints
    wanted_mw: Floats
    total_mw: Floats
    level_mw: Floats


class Trial:
    """A network as it stands. With a ``seed``, on a map drawn with that seed's shadowing."""

    def __init__(
        self, traced: Traced, sites: Sequence[Site], threshold_dbm: float, seed: int | None = None
    ) -> None:
        self._traced, self._budgets = traced, Budgets([site.budget for site in sites])
        self._limits_mw = 10 ** ((threshold_dbm + np.array([0, INDOOR_MARGIN_DB])) / 10)
        self._mast = {row: mast for mast, members in enumerate(traced.masts) for row in members}
        self._receivers = [paths.links["receiver"].astype(np.intp) for paths in traced.paths]
        self._shadows = None if seed is None else [_shadow(paths, seed) for paths in traced.paths]
        counts, self._slots = np.zeros(len(traced.length_m), np.int32), []
        for row in range(len(sites)):
            self._slots.append(counts[receivers := self._receivers[self._mast[row]]])
            counts[receivers] += 1
        start = np.append(0, np.cumsum(counts))
        carrier = np.unique([site.siting.frequency_mhz for site in sites], return_inverse=True)[1]
        shown = 10 ** (-np.array([site.carrier_db for site in sites]) / 10)
        owner, whole_mw = np.empty(start[-1], np.int32), np.empty(start[-1], np.float32)
        self._heard = _Heard(start, owner, whole_mw, carrier, shown)
        for row, site in enumerate(sites):
            self._slots[row] += start[self._receivers[self._mast[row]]].astype(np.int32)
            self._heard.site[self._slots[row]] = row
            self.put(row, self.powers_mw(row, [site])[0])

    def powers_mw(self, row: int, variants: Sequence[Site]) -> Floats:
        """Return the whole carrier's power from each variant of one antenna."""
        mast = self._mast[row]
        found = np.empty((len(variants), len(self._receivers[mast])), np.float32)
        receptions = self._traced.evaluator.receive_each(variants, self._traced.paths[mast])
        for power_mw, site, (_, levels) in zip(found, variants, receptions, strict=True):
            power_mw[:] = levels["power"] * 10 ** ((site.eirp_dbm + site.carrier_db) / 10)
            if self._shadows is not None:
                power_mw *= np.exp(self._shadows[mast] * levels["error_db"] * (math.log(10) / 10))
        return found

    def put(self, row: int, power_mw: Floats) -> None:
        """Let an antenna stand as one of its variants."""
        self._heard.whole_mw[self._slots[row]] = power_mw

    def gains(self, rows: Sequence[int], variants_mw: Sequence[Floats]) -> Floats:
        """Return what each variant adds to the score, for antennas that stand in one place."""
        heard, receivers = self._heard, self._receivers[self._mast[rows[0]]]
        left_out = np.zeros(len(heard.carrier), bool)
        left_out[list(rows)] = True
        shape = heard.carrier.max() + 1, len(receivers)
        rest = _Carriers(np.full(shape, -1), np.zeros(shape), np.zeros(shape), np.zeros(shape))
        _sum_up(heard, receivers, left_out, rest)
        carriers = list(map(_Carriers, *rest))
        for row, tried_mw in zip(rows, variants_mw, strict=True):
            own_mw = np.vstack([heard.whole_mw[self._slots[row]], tried_mw])
            site, wanted_mw, total_mw, level_mw = carriers[heard.carrier[row]]
            carriers[heard.carrier[row]] = _Carriers(
                np.where(own_mw > wanted_mw, row, site),
                np.maximum(wanted_mw, own_mw),
                total_mw + own_mw,
                np.maximum(level_mw, own_mw * heard.shown[row]),
            )
        scores = self._scores(carriers, receivers)
        return np.asarray(scores[1:] - scores[0])

    def _scores(self, carriers: list[_Carriers], receivers: Ints) -> Floats:
        rate_mbps, sinr_db, strongest_mw, best_mw = np.array([[FLOOR_MBPS], [0.0], [0.0], [0.0]])
        for site, wanted_mw, total_mw, level_mw in carriers:
            budget = self._budgets.of(site)
            own_db = budget.sinr_db(wanted_mw, total_mw - wanted_mw)
            rate_mbps = np.fmax(rate_mbps, budget.downlink_mbps(own_db))
            sinr_db = np.where(wanted_mw > strongest_mw, own_db, sinr_db)
            strongest_mw = np.maximum(strongest_mw, wanted_mw)
            best_mw = np.maximum(best_mw, level_mw)
        length_m, outside_m = self._traced.length_m[receivers], self._traced.outside_m[receivers]
        terms = [
            *product((np.log(rate_mbps), sinr_db), [length_m]),
            *product((best_mw >= limit_mw for limit_mw in self._limits_mw), (length_m, outside_m)),
            *((own.level_mw >= self._limits_mw[0], length_m + outside_m) for own in carriers),
        ]
        return np.column_stack(np.broadcast_arrays(*(np.einsum("...j,j", *term) for term in terms)))


@kernel
def _sum_up(heard: _Heard, receivers: Ints, left_out: Bools, found: _Carriers) -> None:
    for index, receiver in enumerate(receivers):
        for slot in range(heard.start[receiver], heard.start[receiver + 1]):
            site, whole_mw = heard.site[slot], heard.whole_mw[slot]
            if not left_out[site]:
                at = heard.carrier[site], index
                found.total_mw[at] += whole_mw
                if whole_mw > found.wanted_mw[at]:
                    found.wanted_mw[at], found.site[at] = whole_mw, site
                found.level_mw[at] = max(found.level_mw[at], whole_mw * heard.shown[site])


def _shadow(paths: Paths, seed: int) -> Floats:
    """Return a standard normal for each link: the mast's own part of one correlated field."""
    place = [round(metres) % 2**32 for metres in paths.origin[:2]]
    column, row = np.random.default_rng([seed, *place]).uniform(0, _FIELD_SIDE, 2)
    steps = row + paths.links["dy"] / _FIELD_STEP_M, column + paths.links["dx"] / _FIELD_STEP_M
    return np.asarray(_field()[tuple(np.floor(step).astype(int) % _FIELD_SIDE for step in steps)])


@cache
def _field() -> Floats:
    """Draw a field whose correlation falls as exp(−distance / the decorrelation distance)."""
    lag_m = abs(np.fft.fftfreq(_FIELD_SIDE)) * _FIELD_SIDE * _FIELD_STEP_M
    spectrum = np.fft.rfft2(np.exp(-np.hypot(lag_m[:, None], lag_m) / _DECORRELATION_M)).real
    white = np.fft.rfft2(np.random.default_rng(0).normal(size=(_FIELD_SIDE, _FIELD_SIDE)))
    return np.fft.irfft2(white * np.sqrt(spectrum.clip(0))).astype(np.float32)
