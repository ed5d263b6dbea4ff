"""The map and the frame of a drive's report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.notes import counted
from geocov.present.shared import styles
from geocov.present.shared.page import write_page
from geocov.present.shared.palettes import level_of
from geocov.present.shared.report import Figure, Section
from geocov.present.shared.styles import Layer, Map
from geocov.present.shared.text import number


def drive_map(
    folder: Path, found: dict[str, Any], points: gpd.GeoDataFrame, *, residuals_shown: bool
) -> Map:
    """Frame the points that were compared and their sites, showing residuals or else levels."""
    file, left_out = folder / "residuals.gpkg", styles.points(details=("reason", "measured_dbm"))
    layers = [
        Layer("Sites", folder / "sites.gpkg", styles.SITES),
        Layer("Measured minus predicted", file, styles.RESIDUALS, visible=residuals_shown),
        Layer("Measured", file, styles.samples(level_of(found)), visible=not residuals_shown),
        Layer("Left out", folder / "left_out.gpkg", left_out),
    ]
    sites = gpd.read_file(folder / "sites.gpkg")
    shown = sites.geometry[sites["id"].isin(points["site_id"])]
    corners = gpd.points_from_xy(points.total_bounds[::2], points.total_bounds[1::2])
    extent = gpd.GeoSeries([*shown, *corners]).total_bounds
    return Map(points.crs, extent.tolist(), layers)


def write_drive_report(
    folder: Path,
    title: str,
    found: dict[str, Any],
    figures: Sequence[Figure],
    content: Map,
    parts: Sequence[Section],
) -> None:
    model = (
        f"{'calibrated ' * found['settings'].get('calibrated', False)}{found['settings']['model']}"
    )
    sizes = counted(found["rows_read"], "row"), counted(len(found["per_site"]), "site")
    write_page(folder, found, [title, *sizes, f"{model} model"], figures, content, parts)


def decibels(value: float) -> str:
    return f"{number(value, 1)} dB"
