"""The QGIS project and the report of `diff`."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import rasterio

from geocov.present.shared import palettes, styles
from geocov.present.shared.before_after import before_and_after
from geocov.present.shared.charts import Bars
from geocov.present.shared.feature_tables import Columns, feature_table, street_table
from geocov.present.shared.page import write_page
from geocov.present.shared.qgis import write_project
from geocov.present.shared.report import Block, Figure, Section
from geocov.present.shared.styles import Layer, Map, Style
from geocov.present.shared.text import number, percent
from geocov.write.records import load_record

_RASTERS = {
    "change": ("Change in level", palettes.CHANGE),
    "sinr_change": ("Change in SINR", palettes.CHANGE),
    "downlink_change": ("Change in the downlink", palettes.RATE_CHANGE),
    "uplink_change": ("Change in the uplink", palettes.RATE_CHANGE),
}
_STREETS = {"lost": ("Coverage lost", "#e07b00"), "gained": ("Coverage gained", "#1a9a78")}
_ANTENNAS: Columns = {"id": ("Antenna", None), "status": ("Was", None), "how": ("How", None)}


def present_diff(folder: Path) -> None:
    """Write diff.qgs, the styles and report.html."""
    record = load_record(folder, "diff")
    with rasterio.open(folder / "change.tif") as raster:
        crs, extent = raster.crs.to_wkt(), tuple(raster.bounds)
    ring = replace(styles.points("#ffd23f", details=list(_ANTENNAS)), size_mm=4.5)
    layers = [
        Layer("Sites after", folder / "sites.gpkg", styles.SITES),
        Layer("Antennas that differ", folder / "antennas.gpkg", ring),
        *(
            Layer(
                title, folder / f"{name}.gpkg", styles.lines(colour, details=("name", "length_m"))
            )
            for name, (title, colour) in _STREETS.items()
        ),
        *(
            Layer(title, folder / f"{name}.tif", Style("raster", scale), name == "change")
            for name, (title, scale) in _RASTERS.items()
            if (folder / f"{name}.tif").exists()
        ),
    ]
    content = Map(crs, extent, layers)
    write_project(folder / "diff.qgs", "Before and after", content, record)
    found = {name: gpd.read_file(folder / f"{name}.gpkg") for name in (*_STREETS, "antennas")}
    streets: list[Block] = [
        street_table(t, found[n]) for n, (t, _) in _STREETS.items() if len(found[n])
    ]
    antennas = [feature_table("By their ids", found["antennas"], _ANTENNAS, wide=True)]
    sections = [
        Section("Figures", [before_and_after(record), _levels(record)]),
        Section("Streets", streets or ["No street gained or lost coverage."]),
        Section("Antennas", antennas if record["antennas"] else ["No antenna differs."]),
    ]
    heading = "Before and after", " to ".join(record["runs"])
    write_page(folder, record, heading, _figures(record), content, sections)


def _figures(record: dict[str, Any]) -> list[Figure]:
    shares = [percent(record[side]["covered_share"]) for side in ("before", "after")]
    counts = Counter(antenna["status"] for antenna in record["antennas"])
    how = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    gain = f"the greatest gain is {number(record['greatest_gain_db'], 1)} dB"
    return [
        Figure("Covered", shares[1], f"from {shares[0]}"),
        *(
            Figure(t, f"{number(record[f'{n}_km'], 2)} km", "of street")
            for n, (t, _) in _STREETS.items()
        ),
        Figure("Greatest loss", f"{number(record['greatest_loss_db'], 1)} dB", gain),
        Figure("Antennas that differ", f"{counts.total():,}", how),
    ]


def _levels(record: dict[str, Any]) -> Bars:
    cells, counts = record["cells"], record["cells_by_change"]
    shares = [100 * count / (cells["in_both"] or 1) for count in counts.values()]
    note = (
        f"Of the {cells['in_both']:,} cells that both runs have. Only the first has "
        f"{cells['only_before']:,}, and only the second {cells['only_after']:,}: those are blank."
    )
    return Bars("Change in level", list(counts), shares, "%", 1, palettes.CHANGE.colours, note)
