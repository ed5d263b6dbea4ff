"""The values that a fit may change, each on a scale where 1 is a plausible change."""

import math
from typing import Any, NamedTuple

from geocov.drive.beams import Beam
from geocov.radio.parameters import Number, declared

OFFSET, SLOPE = "offset_db", "slope_db_per_decade"
SHARED = -1
_OFFSET_SPREAD_DB = 15.0
# Bounds this many times apart are those of a factor, which is fitted by its logarithm.
_FACTOR_RATIO = 30.0


class Unknown(NamedTuple):
    """One value, with a normal prior round ``default``.

    Attributes:
        site: Its site's row, or `SHARED` for a parameter of the model.
        spread: The prior's standard deviation, of the logarithm if ``log``.
    """

    site: int
    name: str
    default: float
    low: float
    high: float
    spread: float
    log: bool = False

    def value(self, score: float) -> float:
        """Return the value that lies ``score`` spreads from the default, within the bounds."""
        step = score * self.spread
        value = self.default * math.exp(step) if self.log else self.default + step
        return float(min(max(value, self.low), self.high))

    def score(self, value: float) -> float:
        """Invert `value`."""
        return (math.log(value / self.default) if self.log else value - self.default) / self.spread

    @property
    def score_bounds(self) -> tuple[float, float]:
        return self.score(self.low), self.score(self.high)


def model_unknowns(parameters: Any, held: set[str]) -> list[Unknown]:
    """List the parameters that a model set lets a fit change, but for those that are held."""
    unknowns = []
    for name, kind in declared(parameters).items():
        if isinstance(kind, Number) and kind.fit and name not in held:
            log = kind.low > 0 and kind.high >= _FACTOR_RATIO * kind.low
            spread = math.log(kind.high / kind.low) / 4 if log else (kind.high - kind.low) / 3
            default = getattr(parameters, name)
            unknowns.append(Unknown(SHARED, name, default, kind.low, kind.high, spread, log))
    return unknowns


def offset_unknown(site: int, usual_db: float) -> Unknown:
    """Return a site's offset, which few points leave near that of the other sites."""
    return Unknown(site, OFFSET, usual_db, -math.inf, math.inf, _OFFSET_SPREAD_DB)


def slope_unknown(site: int) -> Unknown:
    """Return a change with distance, for what the model leaves out, such as trees and hills."""
    return Unknown(site, SLOPE, 0.0, -30.0, 30.0, 8.0)


def beam_unknowns(site: int, beam: Beam) -> list[Unknown]:
    """List the values that an antenna has."""
    priors = {
        "azimuth_deg": (-math.inf, math.inf, 40.0, False),
        "beamwidth_deg": (15.0, 180.0, 0.4, True),
        "tilt_deg": (-10.0, 40.0, 8.0, False),
        "vertical_beamwidth_deg": (5.0, 180.0, 0.7, True),
        "front_to_back_db": (8.0, 40.0, 7.0, False),
    }
    return [
        Unknown(site, name, stated, min(low, stated), max(high, stated), spread, log)
        for (name, (low, high, spread, log)), stated in zip(priors.items(), beam, strict=True)
        if not math.isnan(stated)
    ]
