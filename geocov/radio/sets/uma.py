"""3GPP's urban macrocell, with the line of sight taken from the map instead of drawn at random."""

from geocov.models import tr38901
from geocov.radio.assemble import NoParameters, by_straight_line
from geocov.radio.model_set import ModelSet, Validity
from geocov.radio.sets.umi import by_sight

UMA = ModelSet(
    name="3gpp-uma",
    source='3GPP TR 38.901, "Study on channel model for frequencies from 0.5 to 100 GHz"',
    summary="UMa: its LOS law on LOS cells, and its NLOS law on all others.",
    defaults=NoParameters(),
    validity=Validity((500, 100_000), (25, 25), (1.5, 22.5), (10, 5000)),
    error_db=(4.0, 6.0, 6.0, 6.0),
    error_source="the standard's shadow fading",
    search=by_straight_line,
    evaluate=by_sight(tr38901.uma_los_loss_db, tr38901.uma_nlos_loss_db),
)
