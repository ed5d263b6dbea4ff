"""What a model set is: a rule that turns a site's paths into levels."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Records
from geocov.radio.antenna import Antenna
from geocov.radio.site import Siting
from geocov.sight.arrivals import Search
from geocov.sight.paths import Paths

# One link's result, as linear gains.
LEVEL = np.dtype(
    [
        ("gain", "f4"),  # Between isotropic antennas.
        ("power", "f4"),  # With the antenna's pattern, relative to its peak.
        ("corner_share", "f4"),  # Of `gain`, by the paths round corners,
        ("roof_share", "f4"),  # and over the roofs. The straight line has the rest.
        ("route", "i4"),  # The strongest route, or -1.
        ("in_range", "i4"),  # 0 where the path, rather than the site, is outside the model's range.
        ("error_db", "f4"),  # The standard deviation of its error. See `own_errors`.
    ]
)
LEAST_GAIN = 1e-30


class StreetValues(NamedTuple):
    """A user's own values for single streets, NaN where the set's apply."""

    alpha: Floats
    q: Floats


class Job(NamedTuple):
    """All that a set's kernel reads, and the levels that it fills."""

    paths: Paths
    site: Siting
    antenna: Antenna
    route_gains: Floats
    streets: StreetValues
    levels: Records


class Validity(NamedTuple):
    """The ranges over which a set's sources vouch for it, by default without limit."""

    frequency_mhz: tuple[float, float] = (0.0, math.inf)
    tx_height_m: tuple[float, float] = (0.0, math.inf)
    rx_height_m: tuple[float, float] = (0.0, math.inf)
    distance_m: tuple[float, float] = (0.0, math.inf)
    note: str = ""

    def described(self) -> str:
        """Put the limits into words."""
        forms = ("{} MHz", "antennas at {} m", "receivers at {} m", "distances of {} m")
        parts = [
            form.format(f"{low:g}" if low == high else f"{low:g} to {high:g}")
            for form, (low, high) in zip(forms, self[:4], strict=True)
            if math.isfinite(high)
        ]
        return ", ".join(filter(None, [*parts, self.note]))

    def distances_for(self, site: Siting) -> tuple[float, float]:
        """Return the valid distances from a site, which are none if the site is out of range."""
        values = (site.frequency_mhz, site.tx_height_m, site.rx_height_m)
        inside = all(low <= v <= high for v, (low, high) in zip(values, self[:3], strict=True))
        return (float(self.distance_m[0]), float(self.distance_m[1])) if inside else (1.0, 0.0)


@dataclass(frozen=True)
class ModelSet:
    """One choice of ``--model``.

    Attributes:
        summary: What it uses on each class of street.
        defaults: A named tuple whose fields are annotated with `Number` or `Choice`.
        error_db: Its published error in each class, as a standard deviation, from ``error_source``.
        search: Which paths it needs from a site.
        evaluate: Fills ``job.levels``, given parameters like ``defaults``.
        terms: The column and the label of each part of its loss beyond free space.
        evaluate_terms: Does as ``evaluate``, and returns those parts in dB.
        aim: Turns the levels of another antenna with the same `Siting` into a job's own, if it
            can, and says whether it did. That is quicker than evaluating them.
        by_plots: Whether open ground shares its views of the corners, as a street's cells do.
        own_errors: Whether it gives each link an error, in place of that of its class.
    """

    name: str
    source: str
    summary: str
    defaults: Any
    validity: Validity
    error_db: tuple[float, float, float, float]
    error_source: str
    search: Callable[[Siting], Search]
    evaluate: Callable[[Job, Any], None]
    terms: Mapping[str, str] = field(default_factory=dict)
    evaluate_terms: Callable[[Job, Any], Sequence[Floats]] | None = None
    aim: Callable[[Job, Antenna, Any], bool] = lambda *_: False
    by_plots: bool = False
    own_errors: bool = False
