"""The one evaluator behind rasters, point queries, calibration and planning."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Bools, Floats, Records
from geocov.models import free_space
from geocov.radio.antenna import beam_penalties, route_gains
from geocov.radio.model_set import LEAST_GAIN, LEVEL, Job, ModelSet, StreetValues
from geocov.radio.sets import code_digest, model_set
from geocov.radio.site import Site
from geocov.settings import LossFunction
from geocov.sight.paths import Paths, trace
from geocov.sight.receivers import Receivers
from geocov.sight.scene import Scene


class Reception(NamedTuple):
    """What the receivers in range get from one site. The arrays run along ``paths.links``."""

    paths: Paths
    levels: Records


@dataclass(frozen=True, eq=False, repr=False)
class Evaluator:
    """A prepared city with a model set and its parameters. Threads and workers can share one."""

    scene: Scene
    model_choice: str | LossFunction
    parameters: Any
    streets: StreetValues

    @property
    def model(self) -> ModelSet:
        return model_set(self.model_choice)

    def fingerprint(self) -> tuple[object, ...]:
        """Return all that the levels depend on, but for the sites and the code that calls this."""
        scene = self.scene
        return (
            *(code_digest(self.model_choice), self.model.name, self.parameters, *self.streets),
            *(scene.walls.table, scene.patches, *scene.corners, scene.reach_m),
            *(*scene.relief.ground, *scene.relief.water, scene.relief.raised.table),
        )

    def masts(self, sites: Sequence[Site]) -> list[list[int]]:
        """Group the positions of the sites that have the same paths, in order of the first."""
        groups: dict[Hashable, list[int]] = {}
        for index, site in enumerate(sites):
            groups.setdefault(self.mast_of(site), []).append(index)
        return list(groups.values())

    def mast_of(self, site: Site) -> Hashable:
        """Return all that a site's paths depend on."""
        search = self.model.search(site.siting)
        return site.view, search, search.aimed and beam_penalties(site.antenna).tobytes()

    def trace(
        self, site: Site, receivers: Receivers, *, built: bool = False, angles: bool = True
    ) -> Paths:
        """Find a site's paths, if need be with their ``built`` length, which not all sets use.

        They do not depend on the parameters. The antenna at most ranks them, so they serve for
        trying another antenna too, though a weak path that it would favour may be missing.
        Without ``angles`` they serve isotropic antennas only.
        """
        search = self.model.search(site.siting)
        search = search._replace(built=search.built or built, angles=angles)
        ranks = beam_penalties(site.antenna) if search.aimed else np.ones(2)
        return trace(self.scene, site.view, ranks, receivers, search)

    def receive_each(self, mast: Sequence[Site], paths: Paths) -> Iterator[Reception]:
        """Yield the reception of each of a mast's sites. Each may overwrite the one before."""
        job = None
        for site in mast:
            if job is not None and job.site == site.siting:
                before, job = job.antenna, job._replace(antenna=site.antenna)
                job = job if self.model.aim(job, before, self.parameters) else None
            if job is None or job.site != site.siting:
                job = self._job(site, paths)
                self.model.evaluate(job, self.parameters)
            # A calibration changes the levels, which the next site starts from.
            own = job.levels.copy() if site.correction or site.error_db else job.levels
            yield self._calibrated(site, paths, own)

    def receive(self, site: Site, paths: Paths) -> Reception:
        """Turn a site's paths into levels, with its calibration."""
        return next(self.receive_each([site], paths))

    def receive_terms(self, site: Site, paths: Paths) -> tuple[Reception, list[Floats]]:
        """Also return the parts of the loss: free space, the set's terms and the correction."""
        job, links, terms = self._job(site, paths), paths.links, None
        if self.model.evaluate_terms is None:
            self.model.evaluate(job, self.parameters)
        else:
            terms = self.model.evaluate_terms(job, self.parameters)
        slant_m = np.hypot(links["distance_m"], np.maximum(abs(links["drop_m"]), 1.0), dtype=float)
        free_db = free_space.loss_db(slant_m, site.siting.frequency_mhz)
        model_db = -to_db(job.levels["gain"])
        reception = self._calibrated(site, paths, job.levels)
        correction_db = -to_db(job.levels["gain"]) - model_db
        return reception, [free_db, *(terms or [model_db - free_db]), correction_db]

    def in_range(self, site: Site, reception: Reception) -> Bools:
        """Tell which links are within the model's validity range."""
        nearest_m, farthest_m = self.model.validity.distances_for(site.siting)
        distance_m, on_its_paths = reception.paths.links["distance_m"], reception.levels["in_range"]
        return np.asarray(
            (on_its_paths > 0) & (nearest_m <= distance_m) & (distance_m <= farthest_m)
        )

    def _job(self, site: Site, paths: Paths) -> Job:
        levels, gains = np.empty(len(paths.links), LEVEL), route_gains(site.antenna, paths)
        return Job(paths, site.siting, site.antenna, gains, self.streets, levels)

    def _calibrated(self, site: Site, paths: Paths, levels: Records) -> Reception:
        links = paths.links
        if site.correction is not None:
            x, y = links["dx"].astype(float) + site.view.x, links["dy"].astype(float) + site.view.y
            change_db, levels["error_db"] = site.correction.at(x, y, links["street_class"])
            for name in ("gain", "power"):
                levels[name] = np.maximum(levels[name] * 10 ** (change_db / 10), LEAST_GAIN)
        elif site.error_db or not self.model.own_errors:
            errors_db = np.array([0, *(site.error_db or self.model.error_db)], np.float32)
            levels["error_db"] = errors_db[links["street_class"]]
        return Reception(paths, levels)


def to_db(linear: Floats) -> Floats:
    """Convert a power ratio to decibels. Zero, which stands for no value, becomes NaN."""
    return np.asarray(10 * np.log10(np.where(linear > 0, linear, np.nan), dtype=float))
