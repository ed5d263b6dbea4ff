"""The QGIS project and the report of `compare`."""

from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.present.shared import styles
from geocov.present.shared.drive import sections
from geocov.present.shared.drive.layout import decibels, drive_map, write_drive_report
from geocov.present.shared.palettes import level_of
from geocov.present.shared.qgis import write_project
from geocov.present.shared.report import Figure, Section
from geocov.present.shared.styles import Layer, Style
from geocov.present.shared.text import MISSING, number
from geocov.write.vectors import write_layer


def present_comparison(folder: Path, found: dict[str, Any], buildings: gpd.GeoSeries) -> None:
    """Write compare.qgs, the styles and report.html. ``found`` is the content of metrics.json."""
    points, level = gpd.read_file(folder / "residuals.gpkg"), level_of(found)
    write_layer(gpd.GeoDataFrame(geometry=buildings), folder / "buildings.gpkg", "MultiPolygon")
    content = drive_map(folder, found, points, residuals_shown=False).over(
        Layer(level.title, folder / "coverage.tif", Style("raster", level)),
        Layer("Buildings", folder / "buildings.gpkg", styles.BUILDINGS),
    )
    write_project(folder / "compare.qgs", "Drive test", content, found)
    correlation = found["correlation"]
    figures = [
        Figure("RMSE", decibels(found["rmse_db"]), f"over {found['points']:,} averaged points"),
        Figure("Bias", decibels(found["bias_db"]), "measured minus predicted"),
        Figure("Standard deviation", decibels(found["std_db"]), "the error without the bias"),
        Figure("Correlation", MISSING if correlation is None else number(correlation, 2)),
    ]
    if found["default_power"]:
        figures[:2] = [Figure("Bias and RMSE", "Unknown", "without the sites' powers")]
    parts = [
        Section("Measured against predicted", sections.charts(points)),
        Section("Errors", sections.errors(found)),
        *([Section("Model sets", sections.ranking(found))] if found["ranking"] else []),
        Section("The log", sections.rows(found)),
    ]
    write_drive_report(folder, "Drive test", found, figures, content, parts)
