"""3GPP's urban microcell, with the line of sight taken from the map instead of drawn at random."""

from collections.abc import Callable
from typing import Any

from geocov._arrays import Records
from geocov._jit import inline
from geocov.models import tr38901
from geocov.radio.assemble import NoParameters, assemble, by_straight_line
from geocov.radio.model_set import Job, ModelSet, Validity
from geocov.sight.paths import LOS

ERROR_DB = (4.0, 7.82, 7.82, 7.82)
AS_STAND_IN = "none in the source, so 3GPP UMi's shadow fading stands in"
# For the sets that are blind to the line of sight.
BLIND_ERROR_DB = (ERROR_DB[1],) * 4
BLIND_STAND_IN = "none in the source, so 3GPP UMi's NLOS shadow fading stands in"


def by_sight(los_db: Callable[..., Any], nlos_db: Callable[..., Any]) -> Callable[[Job, Any], None]:
    """Build the kernel of one of the standard's pairs of laws."""

    def straight_db(job: Job, link: Records, reached: bool, p: NoParameters) -> float:
        site = job.site
        arguments = float(link.distance_m), site.frequency_mhz, site.tx_height_m, site.rx_height_m
        return float(los_db(*arguments) if link.street_class == LOS else nlos_db(*arguments))

    straight_db.__name__ = straight_db.__qualname__ = los_db.__name__  # It names the cached code.
    return assemble(inline(straight_db))


UMI = ModelSet(
    name="3gpp-umi",
    source='3GPP TR 38.901, "Study on channel model for frequencies from 0.5 to 100 GHz"',
    summary="UMi street canyon: its LOS law on LOS cells, and its NLOS law on all others.",
    defaults=NoParameters(),
    validity=Validity((500, 100_000), (10, 10), (1.5, 22.5), (10, 5000)),
    error_db=ERROR_DB,
    error_source="the standard's shadow fading",
    search=by_straight_line,
    evaluate=by_sight(tr38901.umi_los_loss_db, tr38901.umi_nlos_loss_db),
)
