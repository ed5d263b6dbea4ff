"""The QGIS project and the report of `calibrate`."""

from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.present.shared import styles
from geocov.present.shared.drive import sections
from geocov.present.shared.drive.layout import decibels, drive_map, write_drive_report
from geocov.present.shared.qgis import write_project
from geocov.present.shared.report import Figure, Section
from geocov.present.shared.styles import Layer
from geocov.present.shared.text import percent


def present_calibration(folder: Path, found: dict[str, Any], buildings: gpd.GeoSeries) -> None:
    """Write calibration.qgs and report.html. ``found`` is the content of metrics.json."""
    points = gpd.read_file(folder / "residuals.gpkg")
    content = drive_map(folder, found, points, residuals_shown=True)
    write_project(folder / "calibration.qgs", "Calibration", content, found)
    figures = [
        Figure("RMSE with the correction", decibels(found["rmse_db"]), "cross-validated"),
        Figure(
            "RMSE of the model alone", decibels(found["model_alone"]["rmse_db"]), "cross-validated"
        ),
        Figure(
            "RMSE before", decibels(found["uncalibrated"]["rmse_db"]), "with the sites as stated"
        ),
        Figure("In the 90% interval", percent(found["share_in_90_interval"]), "of held-out points"),
    ]
    parts = [
        Section("Accuracy", sections.accuracy(found)),
        Section("What was fitted", sections.fitted(found)),
        Section("Measured against held-out predictions", sections.charts(points)),
        Section("The log", sections.rows(found)),
    ]
    backdrop = Layer("Buildings", gpd.GeoDataFrame(geometry=buildings), styles.BUILDINGS)
    write_drive_report(folder, "Calibration", found, figures, content.over(backdrop), parts)
