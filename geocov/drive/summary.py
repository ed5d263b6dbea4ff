"""A fit and its errors as a calibration to keep, and as tables that explain it."""

import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from geocov.city.frame import Frame
from geocov.drive.calibration import BeamValues, Level, SiteEntry, Stated
from geocov.drive.correction import Field
from geocov.drive.fit import Estimate, Fit
from geocov.drive.survey import Survey
from geocov.drive.unknowns import OFFSET, SHARED
from geocov.drive.validation import Errors
from geocov.radio.antenna import turn_deg

FITTED, AT_BOUND, KEPT = "fitted", "fitted, at its bound", "kept: the drive cannot fix it"
HELD = "held: set in the settings"

_DISAGREES_DEG, _DISAGREES_ERRORS = 20.0, 3.0
# However alike the measured sites are, one that was not measured may differ by this much.
_LEAST_SPREAD_DB = 3.0


def rounded(found: Fit) -> Fit:
    """Keep five digits of each value, so that the file is readable and is all that is needed."""
    values = {
        row: {name: _short(value) for name, value in own.items()}
        for row, own in found.values.items()
    }
    estimates = [e._replace(value=_short(e.value)) for e in found.estimates]
    return Fit(estimates, values, found.distances_m)


def other_sites(found: Fit, errors: Errors) -> Level:
    """Return the level of a site that was not measured. Its offset is one more unknown."""
    offsets_db = [own[OFFSET] for row, own in found.values.items() if row != SHARED]
    spread_db = max(float(np.std(offsets_db)), _LEAST_SPREAD_DB)
    return Level(**_level(found, None, np.hypot(errors.class_db, spread_db)))


def site_entries(
    found: Fit, errors: Errors, fields: Mapping[int, Field], survey: Survey, table: pd.DataFrame
) -> tuple[SiteEntry, ...]:
    """Describe each site that has an offset of its own."""
    turned = {e.unknown.site for e in found.estimates if disagrees(e)}
    entries = []
    for row in sorted(found.values.keys() & fields.keys()):
        given, beam = table.iloc[row], found.beam(row)
        if "azimuth_deg" in beam:
            beam["azimuth_deg"] = round(beam["azimuth_deg"] % 360, 3)
        stated = Stated(
            **given[["lat", "lon", "height_m", "frequency_mhz"]],
            **{name: v for name, v in survey.beams[row]._asdict().items() if not math.isnan(v)},
            eirp_dbm=given["power_dbm"] + given["gain_dbi"],
            carrier_db=round(survey.sites[row].carrier_db, 3),
            pattern=PurePath(given["pattern"]).name,
        )
        entries.append(
            SiteEntry(
                id=given["id"],
                **_level(found, row, errors.class_db * errors.site_factor[row]),
                key=row + 1,
                knots=len(fields[row].weights),
                variances_db2=tuple(fields[row].variances.tolist()),
                azimuth_disagrees=row in turned,
                fitted=BeamValues(**beam),
                stated=stated,
            )
        )
    return tuple(entries)


def knot_table(frame: Frame, fields: Mapping[int, Field], survey: Survey) -> pd.DataFrame:
    """List all fields' knots, in degrees so that they serve with any map of the area."""
    tables = []
    for row, field in fields.items():
        view = survey.sites[row].view
        lon, lat = frame.unproject(field.knots[0] + view.x, field.knots[1] + view.y)
        columns = {"key": row + 1, "lat": lat.round(9), "lon": lon.round(9)}
        columns |= {"street_class": field.knots[-1].astype(int), "weight": field.weights.round(8)}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def disagrees(estimate: Estimate) -> bool:
    """Tell whether an estimate is an azimuth that is clearly not the stated one."""
    if estimate.unknown.name != "azimuth_deg":
        return False
    gap_deg = abs(turn_deg(estimate.unknown.default, estimate.value))
    return bool(gap_deg > max(_DISAGREES_DEG, _DISAGREES_ERRORS * estimate.standard_error))


def described(estimate: Estimate) -> dict[str, Any]:
    """Return an estimate as it is reported."""
    unknown, value = estimate.unknown, estimate.value
    near = min(abs(bound - unknown.score(value)) for bound in unknown.score_bounds)
    return {
        "default": 0.0 if unknown.name == OFFSET else unknown.default,
        "value": round(value % 360, 3) if unknown.name == "azimuth_deg" else value,
        "standard_error": float(f"{estimate.standard_error:.2g}") if estimate.fitted else None,
        "status": KEPT if not estimate.fitted else AT_BOUND if near < 0.005 else FITTED,
    }


def unchanged(value: float | str) -> dict[str, Any]:
    """Return a parameter that the user has set, as it is reported."""
    return {"default": value, "value": value, "standard_error": None, "status": HELD}


def _short(value: float) -> float:
    return round(float(f"{value:.5g}"), 6)


def _level(found: Fit, row: int | None, error_db: Any) -> dict[str, Any]:
    offset_db, slope_db = found.level(row)
    return {
        "offset_db": round(offset_db, 4),
        "slope_db_per_decade": round(slope_db, 4),
        "error_db": tuple(error_db.round(2).tolist()),
    }
