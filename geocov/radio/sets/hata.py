"""Hata's macrocell formula on every cell."""

from typing import Annotated, NamedTuple

from geocov._arrays import Records
from geocov._jit import inline
from geocov.models import hata
from geocov.radio.assemble import assemble, by_straight_line, free_space_db
from geocov.radio.model_set import Job, ModelSet, Validity
from geocov.radio.parameters import Choice
from geocov.radio.sets import umi
from geocov.radio.sets._limits import LECTURES

_MEDIUM, _LARGE, _SUBURBAN, _OPEN = range(4)


class Parameters(NamedTuple):
    environment: Annotated[
        int, Choice("The kind of area", ("medium-city", "large-city", "suburban", "open"))
    ] = _MEDIUM


@inline
def _straight_db(job: Job, link: Records, reached: bool, p: Parameters) -> float:
    distance_m, frequency_mhz = float(link.distance_m), job.site.frequency_mhz
    tx_m, rx_m = job.site.tx_height_m, job.site.rx_height_m
    if p.environment == _OPEN:
        loss_db = hata.open_loss_db(distance_m, frequency_mhz, tx_m, rx_m)
    elif p.environment == _SUBURBAN:
        loss_db = hata.suburban_loss_db(distance_m, frequency_mhz, tx_m, rx_m)
    else:
        loss_db = hata.urban_loss_db(distance_m, frequency_mhz, tx_m, rx_m, p.environment == _LARGE)
    return max(loss_db, free_space_db(job, link))


HATA = ModelSet(
    name="hata",
    source=f"Okumura and Hata, as given in {LECTURES}",
    summary="One law of distance on every class, and never less loss than free space.",
    defaults=Parameters(),
    validity=Validity((150, 1500), (30, 200), (1, 10), (1000, 20_000)),
    error_db=umi.BLIND_ERROR_DB,
    error_source=umi.BLIND_STAND_IN,
    search=by_straight_line,
    evaluate=assemble(_straight_db),
)
