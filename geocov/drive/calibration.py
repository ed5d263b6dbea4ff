"""A finished calibration, and what it does to the sites of any later table."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from geocov.city.frame import Frame
from geocov.drive import correction
from geocov.drive.beams import Beam, stated_beam, with_beam
from geocov.notes import Notes
from geocov.radio.antenna import turn_deg
from geocov.radio.site import Site

_SAME_PLACE_M, _SAME_HEIGHT_M, _SAME_BAND = 10.0, 1.0, 0.1
# A table that was corrected to within this of the fit describes the antenna that was measured.
_SAME_BEAM = Beam(10.0, 15.0, 2.0, 15.0, math.inf)

_Db = Annotated[float, Field(ge=-200, le=200)]
_Error = Annotated[float, Field(gt=0, le=200)]
_Variance = Annotated[float, Field(ge=0)]
_Length = Annotated[float, Field(gt=0)]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class BeamValues(_Entry):
    """Some of an antenna's values."""

    azimuth_deg: float | None = None
    beamwidth_deg: float | None = Field(default=None, ge=1, le=360)
    tilt_deg: float | None = Field(default=None, ge=-90, le=90)
    vertical_beamwidth_deg: float | None = Field(default=None, ge=1, le=360)
    front_to_back_db: float | None = Field(default=None, gt=0, le=300)


class Stated(BeamValues):
    """A site as its table described it at the time of the drive."""

    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-360, le=360)
    height_m: float
    frequency_mhz: float = Field(gt=0)
    eirp_dbm: float
    pattern: str = ""
    carrier_db: float = 0.0  # Above one resource element, if the drive measured RSRP.


class Level(_Entry):
    """What is added to a site's level, and the model's error in each class."""

    offset_db: _Db
    slope_db_per_decade: _Db = 0.0
    error_db: tuple[_Error, _Error, _Error, _Error]


class _Named(_Entry):
    id: str


class SiteEntry(Level, _Named):
    """A site that the drive measured. ``key`` marks its knots."""

    key: int
    knots: int
    variances_db2: tuple[_Variance, _Variance, _Variance, _Variance]
    azimuth_disagrees: bool = False
    fitted: BeamValues = BeamValues()
    stated: Stated


class Carried(_Entry):
    """The settings under which a calibration was made, which become its users' defaults."""

    model: str
    level: Literal["power", "rsrp"] = "power"
    network: Literal["streets", "all"]
    rx_height_m: float = Field(gt=0, le=50)
    building_height_m: float | None = Field(None, ge=2, le=300)  # None: they were guessed


class Record(_Entry):
    """Everything in a calibration but its knots. docs/outputs.md describes each entry."""

    format_version: int | None = None  # Of the file that it was read from.
    settings: Carried
    parameters: dict[str, float | str]
    power_per_element: bool = False
    terrain: bool = False
    not_fitted: tuple[str, ...] = ()
    distances_m: tuple[_Length, _Length]
    fade_share: float = Field(ge=0, lt=1)
    fade_power: float = Field(gt=0)
    receiver_db: float = Field(0.0, ge=0, le=50)
    drive_sha256: str = ""
    other_sites: Level
    sites: tuple[SiteEntry, ...] = ()


@dataclass(frozen=True, eq=False)
class Calibrator:
    """A calibration in memory. Without knots, it applies no correction."""

    record: Record
    knots: pd.DataFrame

    def apply(
        self, frame: Frame, table: pd.DataFrame, sites: Sequence[Site], notes: Notes
    ) -> list[Site]:
        """Calibrate placed sites, and note those that have changed since the drive."""
        entries = {entry.id: entry for entry in self.record.sites}
        knots = self.knots.groupby("key").indices
        remarks, calibrated = defaultdict(list), []
        for row, site in zip(table.to_dict("records"), sites, strict=True):
            entry = entries.get(site.id)
            if entry is None or _is_another_site(frame, entry.stated, row):
                remarks[_UNKNOWN if entry is None else _MOVED].append(site.id)
                calibrated.append(self._levelled(site, self.record.other_sites, None))
                continue
            beam = stated_beam(row, site)
            values, same_antenna = _beam_values(entry, beam, PurePath(row["pattern"]).name)
            if not same_antenna:
                remarks[_NEW_ANTENNA].append(site.id)
            if _has_another_power(entry.stated, row, site):
                remarks[_NEW_POWER].append(site.id)
            field = None
            if same_antenna and entry.key in knots:
                field = _field(frame, site, entry, self.knots.iloc[knots[entry.key]])
            calibrated.append(self._levelled(with_beam(site, beam, values), entry, field))
        for remark, ids in remarks.items():
            notes.add(remark + ": {ids}.", ids=ids)
        return calibrated

    def _levelled(self, site: Site, level: Level, field: correction.Field | None) -> Site:
        record, change = self.record, None
        if field is not None or level.slope_db_per_decade:
            change = correction.SiteCorrection(
                *site.view[:2],
                level.slope_db_per_decade,
                record.distances_m,
                level.error_db,
                field,
                correction.Fade(record.fade_share, record.fade_power),
                record.receiver_db,
            )
        eirp_dbm = site.eirp_dbm + level.offset_db
        error_db = tuple(math.hypot(own_db, record.receiver_db) for own_db in level.error_db)
        return replace(site, eirp_dbm=eirp_dbm, error_db=error_db, correction=change)


_AS_OTHERS = "so given its parameters, the measured sites' median offset and a wider error"
_UNKNOWN = f"Not in the calibration, {_AS_OTHERS}"
_MOVED = f"At another position, height or band than in the calibration, {_AS_OTHERS}"
_NEW_ANTENNA = "The antenna has changed since the calibration, so the map correction is not applied"
_NEW_POWER = (
    "The bandwidth, power or gain has changed since the calibration, and the level changes with "
    "it. If only the table was corrected, calibrate again"
)


def _is_another_site(frame: Frame, stated: Stated, row: Mapping[str, Any]) -> bool:
    x, y = frame.project(np.array([stated.lon, row["lon"]]), np.array([stated.lat, row["lat"]]))
    return not (
        math.hypot(x[1] - x[0], y[1] - y[0]) <= _SAME_PLACE_M
        and abs(row["height_m"] - stated.height_m) <= _SAME_HEIGHT_M
        and abs(row["frequency_mhz"] / stated.frequency_mhz - 1) <= _SAME_BAND
    )


def _has_another_power(stated: Stated, row: Mapping[str, Any], site: Site) -> bool:
    spread_db = site.carrier_db - stated.carrier_db if site.carrier_db and stated.carrier_db else 0
    return bool(abs(row["power_dbm"] + row["gain_dbi"] - spread_db - stated.eirp_dbm) > 0.01)


def _beam_values(entry: SiteEntry, beam: Beam, pattern: str) -> tuple[dict[str, float], bool]:
    """Return the fitted values that still apply, and whether this is the antenna measured.

    A value that the user has changed since the drive stands as the user gave it.
    """
    stated = entry.stated.model_dump(exclude_none=True)
    before = [stated.get(name, math.nan) for name in Beam._fields]
    kinds = [[math.isnan(value) for value in some] for some in (before, beam)]
    if pattern != entry.stated.pattern or kinds[0] != kinds[1]:
        return {}, False
    values, same = {}, True
    for name, then, now, margin in zip(Beam._fields, before, beam, _SAME_BEAM, strict=True):
        fitted = getattr(entry.fitted, name)
        if abs(now - then) > 1e-3:
            gap = turn_deg if name == "azimuth_deg" else lambda a, b: b - a
            same &= abs(gap(then if fitted is None else fitted, now)) <= margin
        elif fitted is not None and not math.isnan(now):
            values[name] = fitted
    return values, same


def _field(frame: Frame, site: Site, entry: SiteEntry, knots: pd.DataFrame) -> correction.Field:
    x, y = frame.project(knots["lon"].to_numpy(), knots["lat"].to_numpy())
    where = correction.places(x - site.view.x, y - site.view.y, knots["street_class"].to_numpy())
    return correction.Field(where, np.array(knots["weight"], float), np.array(entry.variances_db2))
