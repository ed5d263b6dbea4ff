"""What a crew may change of a network, and how far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from geocov._arrays import Floats, Ints
from geocov.errors import InputError
from geocov.planning.interference import mast_numbers
from geocov.radio.antenna import turn_deg
from geocov.radio.site import Site

# An antenna's aim is a row of these three.
AXES = {"tilt": "tilt_deg", "azimuth": "azimuth_deg", "power": "power_dbm"}
TILT, AZIMUTH, POWER = range(3)
_COARSE_STEPS = 2, 5, 3
_LEAST_GAP_DEG, _MOST_CUT_DB = 70.0, 10


@dataclass(frozen=True)
class Limits:
    """The user's limits on the advice. `geocov.optimize` describes each."""

    change: tuple[str, ...]
    max_changes: int | None
    tilt_range_deg: tuple[float, ...]
    max_turn_deg: float
    time_limit_s: float

    @classmethod
    def parsed(
        cls,
        change: str | Sequence[str],
        most: int | None,
        tilts: str | Sequence[float],
        most_deg: float,
        time_s: float,
    ) -> "Limits":
        """Check the limits, which may be written as on the command line."""
        words = change if isinstance(change, str) else ",".join(change)
        if not (kinds := words.lower().replace(",", " ").split()) or not set(kinds) <= set(AXES):
            raise InputError(f"--change takes some of {','.join(AXES)}, not {words!r}.")
        if most is not None and not (isinstance(most, Integral) and most >= 1):
            raise InputError(f"--max-changes must be a whole number, 1 or more, not {most}.")
        given = pd.Series(tilts.split(":") if isinstance(tilts, str) else tilts)
        ends = tuple(pd.to_numeric(given, errors="coerce").astype(float))
        if len(ends) != 2 or not -90 <= ends[0] <= np.floor(ends[1]) <= 90:
            raise InputError("--tilt-range needs the least and the most downtilt, as 0:12.")
        if not 1 <= most_deg <= 180:
            raise InputError(f"--max-turn must be from 1 to 180 degrees, not {most_deg:g}.")
        if not 0 <= time_s < math.inf:
            raise InputError(f"--time-limit must be 0 or more seconds, not {time_s:g}.")
        return cls(tuple(kinds), most and int(most), ends, float(most_deg), float(time_s))


class Knob(NamedTuple):
    """One thing to change, of antennas that move together, and the whole numbers that it may be.

    ``beside`` are the other sectors of the mast, and ``gaps_deg`` how near each may come.
    """

    rows: list[int]
    axis: int
    values: Floats
    beside: Ints = np.empty(0, int)
    gaps_deg: Floats = np.empty(0)

    def allows(self, values: Floats, aims: Floats) -> Floats:
        """Return those of some values that keep the sectors apart."""
        gaps_deg = abs(turn_deg(aims[self.beside, AZIMUTH], values[:, None]))
        return np.asarray(values[(gaps_deg >= self.gaps_deg - 1e-6).all(axis=1)])

    def choices(self, aims: Floats) -> Floats:
        """Return the values to try next: a few from end to end, and those beside the present."""
        chosen = abs(self.values - aims[self.rows[0], self.axis]) <= 2
        chosen[:: _COARSE_STEPS[self.axis]] = chosen[-1] = True
        return self.allows(self.values[chosen], aims)


def find_knobs(
    table: pd.DataFrame, sites: Sequence[Site], aims: Floats, limits: Limits
) -> list[Knob]:
    """List what may be changed of a site table, whose ``aims`` are as the user states them."""
    free, knobs = (table["fixed"] != "yes").to_numpy(), []
    tiltable = ((table["pattern"] != "") | table["vertical_beamwidth_deg"].notna()).to_numpy()
    for row in np.flatnonzero(free).tolist():
        if "tilt" in limits.change and tiltable[row]:
            knobs.append(Knob([row], TILT, _whole(*limits.tilt_range_deg)))
        if "power" in limits.change:
            knobs.append(Knob([row], POWER, aims[row, POWER] - np.arange(1.0, _MOST_CUT_DB + 1)))
    panels: dict[object, list[int]] = {}
    sectors = np.flatnonzero(np.isfinite(aims[:, AZIMUTH]))
    mast = mast_numbers(np.array([site.view[:2] for site in sites]))
    for row in sectors.tolist() if "azimuth" in limits.change else ():
        panels.setdefault((sites[row].view, aims[row, AZIMUTH]), []).append(row)
    for rows in (rows for rows in panels.values() if free[rows].all()):
        given_deg, most_deg = aims[rows[0], AZIMUTH], limits.max_turn_deg
        beside = np.setdiff1d(sectors[mast[sectors] == mast[rows[0]]], rows)
        gaps_deg = np.minimum(abs(turn_deg(aims[beside, AZIMUTH], given_deg)), _LEAST_GAP_DEG)
        values = _whole(given_deg - most_deg, given_deg + most_deg)
        knobs.append(Knob(rows, AZIMUTH, values, beside, gaps_deg))
    return knobs


def _whole(least: float, most: float) -> Floats:
    return np.arange(math.ceil(least), math.floor(most) + 1, dtype=float)
