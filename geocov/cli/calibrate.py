"""`geocov calibrate`."""

from typing import Any

import geocov
from geocov.cli.compare import rows_line
from geocov.cli.console import outside_range, say, show_notes
from geocov.cli.options import Floor, Logs, OutFolder, Overwrite, Sites, evaluating
from geocov.notes import notes_in


@evaluating
def calibrate(
    sites: Sites,
    logs: Logs,
    out: OutFolder,
    floor_dbm: Floor = None,
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Fit the model to a drive test, and write a folder for --calibration."""
    result = geocov.calibrate(sites, logs, out, floor_dbm=floor_dbm, overwrite=overwrite, **options)
    found = result.metrics
    show_notes(notes_in(found))
    say(
        rows_line(found),
        f"RMSE before: {found['uncalibrated']['rmse_db']:.1f} dB",
        f"RMSE after, cross-validated: {found['model_alone']['rmse_db']:.1f} dB for the model "
        f"alone, {found['rmse_db']:.1f} dB with the correction",
        *outside_range(found),
        f"Open {out / 'report.html'}, and give --calibration {out} to run, predict or plan",
    )
