"""The QGIS project and the report of `optimize`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from geocov.notes import counted
from geocov.present.shared import palettes, styles
from geocov.present.shared.before_after import before_and_after
from geocov.present.shared.charts import Chart, Series
from geocov.present.shared.feature_tables import Columns, feature_table
from geocov.present.shared.page import write_page
from geocov.present.shared.qgis import write_project
from geocov.present.shared.report import Block, Figure, Section
from geocov.present.shared.styles import Layer, Map, Style
from geocov.present.shared.text import percent, signed
from geocov.write.records import load_record

_COLUMNS: Columns = {
    "rank": ("Rank", None),
    "id": ("Antenna", None),
    "change": ("Change", None),
    "before": ("From", None),
    "after": ("To", None),
    "gain_percent": ("Rate gain (%)", 2),
    "total_percent": ("So far (%)", 1),
    "shadowed_total_percent": ("With shadowing (%)", 1),
    "total_sinr_db": ("Mean SINR so far (dB)", 2),
}
_NOTHING = (
    "There is nothing to change: no step within the limits gains enough, and keeps the coverage."
)


def present_advice(folder: Path) -> None:
    """Write optimize.qgs, the styles and report.html."""
    record, streets = load_record(folder, "optimize"), folder / "streets.gpkg"
    sites, changes = (gpd.read_file(folder / f"{name}.gpkg") for name in ("sites", "changes"))

    def along(scale: palettes.Scale, field: str) -> Style:
        return Style("lines", scale, field, size_mm=0.7, details=("before_db", "after_db"))

    ring = replace(styles.points(palettes.SERIES[1], details=("id", "rank")), size_mm=4.5)
    layers = [
        Layer("Sites", folder / "sites.gpkg", styles.SITES),
        Layer("Changed", folder / "changes.gpkg", ring),
        Layer("Change in SINR", streets, along(palettes.CHANGE, "change_db"), visible=False),
        Layer("SINR before", streets, along(palettes.SINR, "before_db"), visible=False),
        Layer("SINR after", streets, along(palettes.SINR, "after_db")),
    ]
    extent = gpd.read_file(streets, columns=[]).total_bounds.tolist()
    content = Map(sites.crs, extent, layers)
    write_project(folder / "optimize.qgs", "Advice", content, record)
    blocks: list[Block] = [_NOTHING, before_and_after(record)]
    if len(changes):
        table = feature_table("The greatest gain first", changes, _COLUMNS, wide=True)
        blocks = [_curve(record, changes), blocks[1], table]
    what, model = ", ".join(record["settings"]["change"]), record["settings"]["model"]
    heading = "What to change", counted(len(sites), "antenna"), what, f"{model} model"
    write_page(folder, record, heading, _figures(record), content, [Section("Changes", blocks)])


def _figures(record: dict[str, Any]) -> list[Figure]:
    before, after, shadowed = record["before"], record["after"], record["shadowed"]
    gain = after["geometric_mean_mbps"] / before["geometric_mean_mbps"] - 1
    on_maps = 100 * np.array(shadowed["rate_gain"])
    spread = f"{signed(on_maps.min())} to {signed(on_maps.max())}% on {len(on_maps)} simulated maps"
    sinr_db = signed(after["mean_sinr_db"] - before["mean_sinr_db"])
    return [
        Figure(
            "Changes", f"{record['changes']:,}", f"and {record['left_out']:,} that shadowing undid"
        ),
        Figure("Downlink, with shadowing", f"{signed(on_maps.mean())}%", spread),
        Figure(
            "Downlink, on the map", f"{signed(100 * gain)}%", "in the geometric mean of the rate"
        ),
        Figure(
            "Mean SINR",
            f"{sinr_db} dB",
            f"{signed(np.mean(shadowed['sinr_gain_db']))} dB with shadowing",
        ),
        Figure(
            "Covered", percent(after["covered_share"]), f"from {percent(before['covered_share'])}"
        ),
    ]


def _curve(record: dict[str, Any], changes: gpd.GeoDataFrame) -> Chart:
    steps = changes.drop_duplicates("rank")
    columns = {"On the map": "total_percent", "With shadowing": "shadowed_total_percent"}
    series = [Series(name, [0, *steps["rank"]], [0, *steps[c]]) for name, c in columns.items()]
    note = (
        "The search fits the map, errors and all. Expect the gain with shadowing, which is from "
        "maps with simulated errors of the stated size that it did not see."
    )
    return Chart(
        "Gain against the number of changes", "Changes", "Downlink rate (%)", series, note=note
    )
