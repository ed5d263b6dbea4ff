"""What a level means: the whole carrier's power or RSRP, and the noise that goes with it."""

import math
from dataclasses import replace

import pandas as pd

from geocov.api.request import Request
from geocov.radio.site import Site


def with_levels(request: Request, table: pd.DataFrame, sites: list[Site]) -> list[Site]:
    """Give each of a table's placed sites the noise of its own bandwidth."""
    settings = request.settings
    return [
        replace(
            site, noise_dbm=settings.noise_dbm(settings.bandwidth_mhz if math.isnan(mhz) else mhz)
        )
        for site, mhz in zip(sites, table["bandwidth_mhz"], strict=True)
    ]
