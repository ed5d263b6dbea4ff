"""The QGIS project and the report of `calibrate`."""

from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.present.shared import styles
from geocov.present.shared.drive import sections
from geocov.present.shared.drive.layout import LEFT_OUT, decibels, drive_map, write_drive_report
from geocov.present.shared.palettes import level_of
from geocov.present.shared.qgis import write_project
from geocov.present.shared.report import Figure, Section
from geocov.present.shared.styles import Layer
from geocov.present.shared.text import percent


def present_calibration(folder: Path, found: dict[str, Any], buildings: gpd.GeoSeries) -> None:
    """Write calibration.qgs and report.html. ``found`` is the content of metrics.json."""
    points, residuals = gpd.read_file(folder / "residuals.gpkg"), folder / "residuals.gpkg"
    layers = [
        Layer("Sites", folder / "sites.gpkg", styles.SITES),
        Layer("Measured minus predicted", residuals, styles.RESIDUALS),
        Layer("Measured", residuals, styles.samples(level_of(found)), visible=False),
        Layer("Left out", folder / "left_out.gpkg", LEFT_OUT),
    ]
    content = drive_map(folder, points, layers)
    write_project(
        folder / "calibration.qgs", "Calibration", content.crs, content.extent, layers, found
    )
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
    layers.append(Layer("Buildings", gpd.GeoDataFrame(geometry=buildings), styles.BUILDINGS))
    write_drive_report(
        folder, "Calibration", found, figures, drive_map(folder, points, layers), parts
    )
