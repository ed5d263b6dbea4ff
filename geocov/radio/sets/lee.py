"""Lee's macrocell formula on every cell."""

import math
from typing import Annotated, NamedTuple

from geocov._arrays import Records
from geocov._jit import inline
from geocov.models import lee
from geocov.radio.assemble import assemble, free_space_db
from geocov.radio.model_set import Job, Validity
from geocov.radio.parameters import Choice, Number
from geocov.radio.sets._limits import LECTURES
from geocov.radio.sets.tr38901 import blind_set

_ENVIRONMENTS = ("given", *lee.ENVIRONMENTS)
_GIVEN = 0


class Parameters(NamedTuple):
    environment: Annotated[
        int, Choice("The next two values, or a row of Lee's table instead", _ENVIRONMENTS)
    ] = _GIVEN
    intercept_dbm: Annotated[
        float, Number("Nominal level at 1.6 km, by default Philadelphia's", -110.0, -30.0)
    ] = lee.ENVIRONMENTS["philadelphia"].intercept_dbm
    gamma: Annotated[float, Number("Exponent of distance, by default Philadelphia's", 2.0, 6.0)] = (
        lee.ENVIRONMENTS["philadelphia"].gamma
    )
    n: Annotated[float, Number("Exponent of frequency", 2.0, 3.0, fit=False)] = 3.0


@inline
def _straight_db(job: Job, link: Records, reached: bool, p: Parameters) -> float:
    site = job.site
    loss_db = lee.loss_db(
        float(link.distance_m),
        site.frequency_mhz,
        site.tx_height_m,
        site.rx_height_m,
        p.intercept_dbm,
        p.gamma,
        p.n,
    )
    return max(loss_db, free_space_db(job, link))


_fill_levels = assemble(_straight_db)


def _evaluate(job: Job, p: Parameters) -> None:
    if p.environment != _GIVEN:
        row = lee.ENVIRONMENTS[_ENVIRONMENTS[p.environment]]
        p = p._replace(intercept_dbm=row.intercept_dbm, gamma=row.gamma)
    _fill_levels(job, p)


LEE = blind_set(
    name="lee",
    source=f"Lee, as given in {LECTURES}",
    summary="A level at one mile and a slope, on every class, and never less loss than free space.",
    defaults=Parameters(),
    validity=Validity((30, math.inf), distance_m=(1000, math.inf), note="a macrocell on flat land"),
    evaluate=_evaluate,
)
