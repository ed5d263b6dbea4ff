"""What the report of a run says."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np

from geocov.present.run import service
from geocov.present.run.read_back import RunFolder
from geocov.present.shared import credits, overviews, palettes, styles
from geocov.present.shared.charts import Bars, Chart, Series
from geocov.present.shared.feature_tables import Columns, feature_table, street_table
from geocov.present.shared.page import write_page
from geocov.present.shared.report import Block, Figure, ReportTable, Section
from geocov.present.shared.styles import Map
from geocov.present.shared.text import number, percent

_CLASSES = ("los", "perpendicular", "parallel", "deep")
_HEIGHT_SOURCES = {
    "height": "given in the map",
    "levels": "from the number of storeys",
    "raster": "from the raster",
    "guess": "guessed",
    "setting": "from building_height_m",
}


def write_run_report(run: RunFolder) -> None:
    """Write the report of a run."""
    backdrop = {styles.STREETS: run.streets, styles.BUILDINGS: run.buildings}
    features, shown = {"sites": run.sites}, []
    for layer in run.layers():
        name = layer.source.stem
        if name == "buildings" and not len(run.buildings):
            continue
        if layer.style in backdrop:
            layer = replace(layer, source=gpd.GeoDataFrame(geometry=backdrop[layer.style]))
        elif layer.source.suffix == ".gpkg":
            if name not in features:
                features[name] = overviews.read_features(layer.source, run.view)
            layer = replace(layer, source=features[name])
        if not (isinstance(layer.source, gpd.GeoDataFrame) and layer.source.empty):
            shown.append(layer)
    radius = f"{number(run.record['settings']['radius_m'])} m radius"
    sections = [
        *service.sections(run),
        Section("Where to act", _problems(run, features)),
        Section("Coverage", [_distribution(run), _classes(run)]),
        Section("Antennas", service.antennas(run)),
    ]
    heading = "Street coverage", *run.summary, radius, run.view.crs.name
    content = Map(run.view.crs, run.extent, shown)
    write_page(
        run.path, run.record, heading, _figures(run), content, sections, [_basis(run.record)]
    )


def _figures(run: RunFolder) -> list[Figure]:
    coverage = run.record["coverage"]
    in_range = f"of the {_length(coverage['street_km_in_range'])} within a site's radius"
    near = Figure("Covered in range", percent(coverage["covered_share_in_range"]), in_range)
    return [
        Figure(
            "Covered",
            run.covered,
            f"of the {_length(coverage['street_km'])} of street is above {run.threshold}",
        ),
        *([near] if near.value != run.covered else []),
        *_outdoors(coverage),
        *service.figures(run),
        Figure("Coverage holes", f"{coverage['holes']:,}", "stretches below the threshold"),
    ]


def _outdoors(coverage: dict[str, Any]) -> list[Figure]:
    if not (ground := coverage.get("outdoors")):
        return []
    of = f"of the {number(ground['km2_in_range'], 2)} km² of open ground in range"
    return [Figure("Covered outdoors", percent(ground["covered_share_in_range"]), of)]


def _length(length_km: float) -> str:
    return f"{number(length_km, 1 if length_km < 100 else 0)} km"


def _distribution(run: RunFolder) -> Chart:
    distribution = run.record["coverage"]["distribution"]
    shares = 100 * np.asarray(distribution["share_above"], float)
    # The flat ends of the curve say nothing.
    falling = np.flatnonzero(np.diff(shares) < -0.01)
    shown = slice(falling[0], falling[-1] + 2) if len(falling) else slice(None)
    return Chart(
        "Street length above each level",
        f"{run.scale.title} (dBm)",
        "Share of street length (%)",
        [Series("Streets", distribution["level_dbm"][shown], shares[shown])],
        x_mark=(run.record["settings"]["threshold_dbm"], "Threshold"),
        y_range=(0, 100),
    )


def _classes(run: RunFolder) -> Bars:
    shares = run.record["coverage"]["class_shares"]
    return Bars(
        "How the best server reaches the street",
        palettes.STREET_CLASS.labels,
        [100 * (shares.get(name) or 0) for name in _CLASSES],
        unit="%",
        colours=palettes.STREET_CLASS.colours,
        note="Deep streets lie beyond two corners, or are reached only over the roofs.",
    )


def _problems(run: RunFolder, features: dict[str, gpd.GeoDataFrame]) -> list[Block]:
    titles = {"holes": "Coverage holes", "uplink_holes": "Covered, but the uplink fails"}
    blocks: list[Block] = [*service.overshooters(run)]
    blocks += [
        street_table(titles[name], features[name]) for name in titles if len(features.get(name, ()))
    ]
    if len(corners := features.get("handover_corners", gpd.GeoDataFrame())):
        worst = corners.sort_values("drop_db", ascending=False)
        columns: Columns = {
            "site_id": ("Antenna", None),
            "drop_db": ("Drop (dB)", 1),
            "power_dbm": ("Level (dBm)", 1),
            "second_dbm": ("Second server (dBm)", 1),
        }
        blocks.append(feature_table("Handover corners, steepest first", worst, columns))
    return blocks or [
        f"There are no coverage holes, overshooters or handover corners at {run.threshold}."
    ]


def _basis(record: dict[str, Any]) -> ReportTable:
    city, grid = record["city"], record["grid"]
    facts = [
        *credits.ground_facts(record),
        ("Buildings mapped", city["buildings"]),
        ("Street length along blocks assumed built up", percent(city["assumed_built_share"])),
        *(
            (f"Building area with heights {_HEIGHT_SOURCES[source]}", percent(share))
            for source, share in city.get("height_sources", {}).items()
        ),
        *(
            (f"Street widths from {source}", percent(share))
            for source, share in city["width_sources"].items()
        ),
        ("Cells outside the model's validity", percent(record["coverage"]["out_of_range_share"])),
        ("Grid columns", grid["width"]),
        ("Grid rows", grid["height"]),
    ]
    return ReportTable("The city and the grid", ["Quantity", "Value"], facts, wide=False)
