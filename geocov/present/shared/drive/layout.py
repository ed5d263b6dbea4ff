"""The map and the frame of a drive's report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.notes import notes_in
from geocov.present.shared import styles
from geocov.present.shared.credits import credit
from geocov.present.shared.inspection import reading_sections
from geocov.present.shared.report import Figure, Report, Section, outside_range, write_report
from geocov.present.shared.styles import Layer
from geocov.present.shared.text import number
from geocov.present.shared.webmap import Map

LEFT_OUT = styles.points(details=("reason", "measured_dbm"))


def drive_map(folder: Path, points: gpd.GeoDataFrame, layers: list[Layer]) -> Map:
    """Frame the points that were compared and their sites."""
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
    count, model = len(found["per_site"]), found["settings"]["model"]
    words = [
        f"{found['rows_read']:,} rows",
        f"{count:,} site{'s' * (count != 1)}",
        f"{'calibrated ' * found['settings'].get('calibrated', False)}{model} model",
    ]
    report = Report(
        title,
        " · ".join(words),
        [*figures, *outside_range(found)],
        notes_in(found),
        content,
        [*parts, *reading_sections(found)],
        found["settings"] | {"inputs": found["inputs"]},
        f"geocov {found['geocov_version']}",
        credit(found),
    )
    write_report(folder / "report.html", report)


def decibels(value: float) -> str:
    return f"{number(value, 1)} dB"
