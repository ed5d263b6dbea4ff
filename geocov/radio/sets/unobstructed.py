"""As if there were no buildings: free space, and flat, perfectly reflecting ground."""

from typing import Annotated, NamedTuple

from geocov._arrays import Records
from geocov._jit import inline
from geocov.models import plane_earth
from geocov.radio.assemble import NoParameters, assemble, free_space_db, slant_m
from geocov.radio.model_set import Job, Validity
from geocov.radio.parameters import Choice
from geocov.radio.sets._limits import LECTURES
from geocov.radio.sets.tr38901 import sighted_set
from geocov.sight.paths import LOS

_FOURTH_POWER, _TWO_RAY = 0, 1


class Parameters(NamedTuple):
    law: Annotated[
        int, Choice("The far limit, or both rays with their nulls", ("fourth-power", "two-ray"))
    ] = _FOURTH_POWER


@inline
def _plane_earth_db(job: Job, link: Records, reached: bool, p: Parameters) -> float:
    distance_m, tx_m, rx_m = slant_m(link), job.site.tx_height_m, job.site.rx_height_m
    if p.law == _TWO_RAY:
        return plane_earth.two_ray_loss_db(distance_m, job.site.frequency_mhz, tx_m, rx_m)
    return max(plane_earth.loss_db(distance_m, tx_m, rx_m), free_space_db(job, link))


@inline
def _free_space_db(job: Job, link: Records, reached: bool, p: NoParameters) -> float:
    return free_space_db(job, link)


@inline
def _is_in_sight(job: Job, link: Records, route: int) -> bool:
    return bool(link.street_class == LOS)


FREE_SPACE = sighted_set(
    name="free-space",
    source=f"Friis's equation, as given in {LECTURES}",
    summary="Free space on every class: the most that a hidden cell can get.",
    defaults=NoParameters(),
    validity=Validity(note="in sight"),
    evaluate=assemble(_free_space_db, in_range=_is_in_sight),
)
PLANE_EARTH = sighted_set(
    name="plane-earth",
    source=f"The two-ray model, as given in {LECTURES}",
    summary="The fourth-power law on every class, or free space where that loses more.",
    defaults=Parameters(),
    validity=Validity(note="in sight, over flat ground"),
    evaluate=assemble(_plane_earth_db, in_range=_is_in_sight),
)
