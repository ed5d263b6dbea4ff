"""What a level means: the whole carrier's power or RSRP, and the noise that goes with it."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from geocov._arrays import Floats, Records
from geocov.api.shared.request import Request
from geocov.carriers import resource_elements
from geocov.notes import Notes
from geocov.present.shared.palettes import LEVELS
from geocov.radio.evaluator import to_db
from geocov.radio.site import Site
from geocov.write.geotiff import Band

_THERMAL_DBM_PER_MHZ = -114.0
_FIXED_BANDWIDTH_MHZ = {"2G": 0.2, "3G": 3.84}
_USUAL_WIDTH = (
    "RSRP is for a carrier of {mhz:g} MHz where the site table gives no bandwidth_mhz: {ids}."
)
_UNDIVIDED = "Neither LTE nor NR, so shown by the whole carrier's power and not by RSRP: {ids}."
_UNDER_NOISE = (
    "The threshold of {threshold_dbm:g} dBm is under the receiver's noise, {noise} dBm: "
    "{share:.0%} of the covered street length is weaker than the noise. Raise --threshold, or "
    "check bandwidth_mhz and noise_figure_db."
)


def level_band(level: str, source: str = "the best server") -> Band:
    """Describe a raster of levels."""
    return Band(f"{LEVELS[level].title} from {source}", "dBm")


def with_levels(
    request: Request, table: pd.DataFrame, sites: list[Site], notes: Notes
) -> list[Site]:
    """Turn a table's placed sites to the level that is shown, and give each its noise."""
    settings, as_rsrp = request.settings, request.settings.level == "rsrp"
    columns = ["technology", "frequency_mhz", "bandwidth_mhz", "subcarrier_khz"]
    levelled, usual, undivided = [], [], []
    for site, row in zip(sites, table[columns].itertuples(index=False), strict=True):
        technology, frequency_mhz, given_mhz, subcarrier_khz = row
        width_mhz = given_mhz
        if math.isnan(given_mhz):
            width_mhz = _FIXED_BANDWIDTH_MHZ.get(technology, settings.bandwidth_mhz)
        count = resource_elements(technology, frequency_mhz, width_mhz, subcarrier_khz)
        if count == 1:
            undivided.append(site.id)
        elif math.isnan(given_mhz) and "bandwidth_mhz" not in request.given:
            usual.append(site.id)
        carrier_db = 10 * math.log10(count)
        noise_dbm = _THERMAL_DBM_PER_MHZ + 10 * math.log10(width_mhz)
        levelled.append(
            replace(
                site,
                eirp_dbm=site.eirp_dbm + carrier_db * (request.power_per_element - as_rsrp),
                carrier_db=carrier_db * as_rsrp,
                noise_dbm=noise_dbm + settings.noise_figure_db,
            )
        )
    if as_rsrp:
        notes.add(_USUAL_WIDTH, mhz=settings.bandwidth_mhz, ids=usual)
        notes.add(_UNDIVIDED, ids=undivided)
    return levelled


def note_noise(
    request: Request, sites: list[Site], servers: Records, length_m: Floats, threshold_dbm: float
) -> None:
    """Say how much of the street that counts as covered is weaker than the receiver's noise."""
    level_dbm = to_db(servers["power_mw"])
    covered = np.flatnonzero((level_dbm >= threshold_dbm) & (length_m > 0))
    noise_dbm = np.array([site.noise_dbm - site.carrier_db for site in sites])
    noise_dbm = noise_dbm[servers["site"][covered]]
    under = level_dbm[covered] < noise_dbm
    if under.any() and (share := length_m[covered][under].sum() / length_m[covered].sum()) > 0.005:
        ends = np.unique(np.round([noise_dbm[under].min(), noise_dbm[under].max()], 1))
        noise = " to ".join(f"{dbm:g}" for dbm in ends)
        request.notes.add(_UNDER_NOISE, threshold_dbm=threshold_dbm, noise=noise, share=share)
