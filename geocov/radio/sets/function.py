"""A user's own function of a table of links, as a model set. docs/python.md lists the columns."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geocov._arrays import Floats, Records
from geocov._jit import kernel
from geocov.errors import InputError
from geocov.radio.antenna import Antenna, direct_gain
from geocov.radio.assemble import NoParameters, by_fewest_corners
from geocov.radio.model_set import LEAST_GAIN, Job, ModelSet, Validity
from geocov.radio.sets.tr38901 import sighted_set
from geocov.settings import LossFunction
from geocov.sight.polylines import polylines

_CORNERS = 3  # That have columns of their own.


def function_set(function: LossFunction) -> ModelSet:
    """Make a set that takes a function's loss as it is, and adds only the antenna's pattern."""
    name = f"{getattr(function, '__name__', type(function).__name__)}()"
    return sighted_set(
        name=name,
        source="The user",
        summary="A function of each link's path with the fewest corners.",
        defaults=NoParameters(),
        validity=Validity(),
        search=lambda site: by_fewest_corners(site)._replace(most_routes=1, aimed=False),
        evaluate=partial(_evaluate, function, name),
        by_plots=True,
    )


def _evaluate(function: LossFunction, name: str, job: Job, _: NoParameters) -> None:
    links, levels = job.paths.links, job.levels
    if len(links):
        levels["route"] = np.where(links["routes"] > 0, links["route"], -1)
        loss_db = _checked(function(_link_table(job)), name, job)
        levels["gain"] = np.maximum(10 ** (-loss_db / 10), LEAST_GAIN)
        levels["corner_share"], levels["roof_share"] = levels["route"] >= 0, 0.0
        levels["in_range"] = 1
        _fill_powers(job.antenna, links, levels)


def _link_table(job: Job) -> pd.DataFrame:
    links, site, patches = job.paths.links, job.site, job.paths.patches
    lines = polylines(job.paths, job.levels["route"], _CORNERS)
    widths_m = np.where(lines.patches >= 0, patches["width_m"][lines.patches], 0.0).astype(float)
    widths_m = np.column_stack([np.full(len(links), site.width_m), widths_m])
    columns = {
        "distance_m": links["distance_m"].astype(float),
        "slant_m": np.hypot(links["distance_m"], links["drop_m"], dtype=float),
        "frequency_mhz": site.frequency_mhz,
        "tx_height_m": site.tx_height_m,
        "rx_height_m": site.rx_height_m,
        "street_class": links["street_class"].astype(int),
        "built_m": links["built_m"].astype(float),
        "corners": lines.corners,
        "path_m": lines.legs_m.sum(axis=1),
        **{f"leg_{n + 1}_m": lines.legs_m[:, n] for n in range(_CORNERS + 1)},
        **{f"turn_{n + 1}_deg": lines.turns_deg[:, n] for n in range(_CORNERS)},
        **{f"width_{n + 1}_m": widths_m[:, n] for n in range(_CORNERS + 1)},
    }
    return pd.DataFrame(columns)


def _checked(returned: Any, name: str, job: Job) -> Floats:
    if isinstance(returned, pd.Series):  # It may have been sorted, or put together from parts.
        returned = returned.sort_index()
    loss_db, count = np.asarray(returned), len(job.levels)
    if loss_db.shape != (count,) or loss_db.dtype.kind not in "fiu":
        raise InputError(
            f"The model {name} must return a loss in dB for each link, as real numbers of shape "
            f"({count},). It returned a {type(returned).__name__} of shape {loss_db.shape} and "
            f"type {loss_db.dtype}."
        )
    if len(bad := np.flatnonzero(~(loss_db >= 0))):
        link = _link_table(job).iloc[bad[0]]
        values = ", ".join(f"{column}={value:.4g}" for column, value in link.items())
        raise InputError(
            f"The model {name} returned NaN or a negative loss for {len(bad):,} of {count:,} "
            f"links, such as {loss_db[bad[0]]:.4g} dB where {values}. Give every link a loss: "
            "legs, turns and widths are 0 beyond a path's corners."
        )
    return loss_db.astype(float)


@kernel
def _fill_powers(antenna: Antenna, links: Records, levels: Records) -> None:
    for i in range(len(links)):
        levels[i].power = max(levels[i].gain * direct_gain(antenna, links[i]), LEAST_GAIN)
