"""Which level a drive measured, and whether the site table's powers are of the same kind."""

import numpy as np

from geocov.api.shared.drive.readings import Readings
from geocov.api.shared.request import Request
from geocov.drive.matching import UNNAMED
from geocov.drive.survey import Survey
from geocov.notes import Notes
from geocov.radio.evaluator import Evaluator

_AS_GIVEN = (
    "The log holds RSRP, so that is what is shown. Because of --level power, power_dbm is taken "
    "for the power of one resource element."
)
_MIXED = (
    "The log holds RSRP, and another quantity for these sites: {ids}. Give them a technology in "
    "the site table, or their levels are divided like an LTE carrier's."
)
_PER_ELEMENT = (
    "The drive is {excess_db:.0f} dB above the RSRP of carriers with the table's powers, so "
    "power_dbm is taken for the power of one resource element. If it is the carrier's, add "
    "--level rsrp."
)


def follow_logs(request: Request, readings: Readings) -> None:
    """Show the level that the logs hold, where they say which."""
    rows, table, named = readings.rows, readings.table, readings.named
    quantity, asked = rows["quantity"].to_numpy(), "level" in request.given
    held = set(quantity[(named >= 0) | (named == UNNAMED)])
    if "rsrp" in held:
        if asked and request.settings.level == "power" and request.calibrator is None:
            request.power_per_element = True
            request.notes.add(_AS_GIVEN)
        request.show("rsrp")
        others = table.iloc[np.unique(named[(named >= 0) & ~np.isin(quantity, ("", "rsrp"))])]
        request.notes.add(_MIXED, ids=others["id"][others["technology"] == ""].tolist())
    elif "" not in held and not asked:
        request.show("power")


def fits_one_element(survey: Survey, evaluator: Evaluator, notes: Notes) -> bool:
    """Tell whether the sites' powers are one resource element's, some 30 dB under a carrier's."""
    points, carrier_db = survey.points, np.array([site.carrier_db for site in survey.sites])
    telling = ~points.at_floor & (carrier_db[points.site] > 0)
    excess_db = (points.measured_dbm - survey.predict(evaluator).power_dbm)[telling]
    if not telling.any() or np.median(excess_db / carrier_db[points.site[telling]]) <= 0.5:
        return False
    notes.add(_PER_ELEMENT, excess_db=np.median(excess_db))
    return True
