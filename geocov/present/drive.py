"""The QGIS project and the reports of `compare` and `calibrate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.present import drive_sections as sections
from geocov.present import styles
from geocov.present.palettes import level_of
from geocov.present.qgis import write_project
from geocov.present.reading import reading_sections
from geocov.present.relief import credit
from geocov.present.report import Figure, Report, Section, write_report
from geocov.present.styles import Layer, Style
from geocov.present.text import MISSING, number, percent
from geocov.present.webmap import Map
from geocov.write.vectors import write_layer

_LEFT_OUT = styles.points(details=("reason", "measured_dbm"))


def present_comparison(folder: Path, found: dict[str, Any], buildings: gpd.GeoSeries) -> None:
    """Write compare.qgs, the styles and report.html. ``found`` is the content of metrics.json."""
    points, residuals = gpd.read_file(folder / "residuals.gpkg"), folder / "residuals.gpkg"
    write_layer(gpd.GeoDataFrame(geometry=buildings), folder / "buildings.gpkg", "MultiPolygon")
    layers = [
        Layer("Sites", folder / "sites.gpkg", styles.SITES),
        Layer("Measured minus predicted", residuals, styles.RESIDUALS, visible=False),
        Layer("Measured", residuals, styles.samples(level_of(found))),
        Layer("Left out", folder / "left_out.gpkg", _LEFT_OUT),
        Layer(level_of(found).title, folder / "coverage.tif", Style("raster", level_of(found))),
        Layer("Buildings", folder / "buildings.gpkg", styles.BUILDINGS),
    ]
    content = _map(folder, points, layers)
    write_project(folder / "compare.qgs", "Drive test", content.crs, content.extent, layers, found)
    correlation = found["correlation"]
    figures = [
        Figure("RMSE", _db(found["rmse_db"]), f"over {found['points']:,} averaged points"),
        Figure("Bias", _db(found["bias_db"]), "measured minus predicted"),
        Figure("Standard deviation", _db(found["std_db"]), "the error without the bias"),
        Figure("Correlation", MISSING if correlation is None else number(correlation, 2)),
    ]
    parts = [
        Section("Measured against predicted", sections.charts(points)),
        Section("Errors", sections.errors(found)),
        *([Section("Model sets", sections.ranking(found))] if found["ranking"] else []),
        Section("The log", sections.rows(found)),
    ]
    _write(folder, "Drive test", found, figures, content, parts)


def present_calibration(folder: Path, found: dict[str, Any], buildings: gpd.GeoSeries) -> None:
    """Write calibration.qgs and report.html. ``found`` is the content of metrics.json."""
    points, residuals = gpd.read_file(folder / "residuals.gpkg"), folder / "residuals.gpkg"
    layers = [
        Layer("Sites", folder / "sites.gpkg", styles.SITES),
        Layer("Measured minus predicted", residuals, styles.RESIDUALS),
        Layer("Measured", residuals, styles.samples(level_of(found)), visible=False),
        Layer("Left out", folder / "left_out.gpkg", _LEFT_OUT),
    ]
    content = _map(folder, points, layers)
    write_project(
        folder / "calibration.qgs", "Calibration", content.crs, content.extent, layers, found
    )
    figures = [
        Figure("RMSE with the correction", _db(found["rmse_db"]), "cross-validated"),
        Figure("RMSE of the model alone", _db(found["model_alone"]["rmse_db"]), "cross-validated"),
        Figure("RMSE before", _db(found["uncalibrated"]["rmse_db"]), "with the sites as stated"),
        Figure("In the 90% interval", percent(found["share_in_90_interval"]), "of held-out points"),
    ]
    parts = [
        Section("Accuracy", sections.accuracy(found)),
        Section("What was fitted", sections.fitted(found)),
        Section("Measured against held-out predictions", sections.charts(points)),
        Section("The log", sections.rows(found)),
    ]
    layers.append(Layer("Buildings", gpd.GeoDataFrame(geometry=buildings), styles.BUILDINGS))
    _write(folder, "Calibration", found, figures, _map(folder, points, layers), parts)


def _map(folder: Path, points: gpd.GeoDataFrame, layers: list[Layer]) -> Map:
    """Frame the points that were compared and their sites."""
    sites = gpd.read_file(folder / "sites.gpkg")
    shown = sites.geometry[sites["id"].isin(points["site_id"])]
    corners = gpd.points_from_xy(points.total_bounds[::2], points.total_bounds[1::2])
    extent = gpd.GeoSeries([*shown, *corners]).total_bounds
    return Map(points.crs, extent.tolist(), layers)


def _write(
    folder: Path,
    title: str,
    found: dict[str, Any],
    figures: Sequence[Figure],
    content: Map,
    parts: Sequence[Section],
) -> None:
    count, model = len(found["per_site"]), found["settings"]["model"]
    words = [
        f"{found['rows_read']:,} rows",
        f"{count:,} site{'s' * (count != 1)}",
        f"{'calibrated ' * found['settings'].get('calibrated', False)}{model} model",
    ]
    report = Report(
        title,
        " · ".join(words),
        figures,
        found["warnings"],
        content,
        [*parts, *reading_sections(found)],
        found["settings"] | {"inputs": found["inputs"]},
        f"geocov {found['geocov_version']}",
        credit(found),
    )
    write_report(folder / "report.html", report)


def _db(value: float) -> str:
    return f"{number(value, 1)} dB"
