"""Which level a drive measured, and whether the site table's powers are of the same kind."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geocov.api.shared.drive.readings import Readings
from geocov.api.shared.request import Request
from geocov.drive.matching import UNNAMED

if TYPE_CHECKING:
    from geocov.api.shared.drive.drive_test import Drive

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
            request.provenance.note(_AS_GIVEN)
        request.show("rsrp")
        others = table.iloc[np.unique(named[(named >= 0) & ~np.isin(quantity, ("", "rsrp"))])]
        request.provenance.note(_MIXED, ids=others["id"][others["technology"] == ""].tolist())
    elif "" not in held and not asked:
        request.show("power")


def match_powers(drive: "Drive") -> None:
    """Recognise a table whose powers are already those of one resource element.

    The two readings are some 30 dB apart, so the drive tells them apart. A table that describes
    its carriers, a calibration and ``--level`` each settle the matter instead.
    """
    scenario, table = drive.scenario, drive.table
    request = scenario.request
    described = table[["bandwidth_mhz", "subcarrier_khz"]].notna().to_numpy().any()
    if (
        scenario.settings.level == "power"
        or "level" in request.given
        or scenario.calibrator
        or described
    ):
        return
    evaluator = scenario.evaluator()
    survey = drive.survey(evaluator, drive.stated)
    points, carrier_db = survey.points, np.array([site.carrier_db for site in drive.stated])
    telling = ~points.at_floor & (carrier_db[points.site] > 0)
    excess_db = (points.measured_dbm - survey.predict(evaluator).power_dbm)[telling]
    if telling.any() and np.median(excess_db / carrier_db[points.site[telling]]) > 0.5:
        request.power_per_element = True
        drive.stated = [replace(s, eirp_dbm=s.eirp_dbm + s.carrier_db) for s in drive.stated]
        scenario.provenance.note(_PER_ELEMENT, excess_db=np.median(excess_db))
