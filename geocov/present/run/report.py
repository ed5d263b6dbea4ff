"""What the report of a run says."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geocov.notes import notes_in
from geocov.present.run.read_back import RunFolder
from geocov.present.shared import credits, overviews, palettes, styles
from geocov.present.shared.charts import Bars, Chart, Series
from geocov.present.shared.inspection import reading_sections
from geocov.present.shared.report import Block, Figure, Report, ReportTable, Section, outside_range
from geocov.present.shared.styles import Layer
from geocov.present.shared.text import number, percent
from geocov.present.shared.webmap import Map

_CLASSES = ("los", "perpendicular", "parallel", "deep")
_HEIGHT_SOURCES = {
    "height": "given in the map",
    "levels": "from the number of storeys",
    "raster": "from the raster",
    "guess": "guessed",
    "setting": "from building_height_m",
}

Columns = dict[str, tuple[str, int | None]]
"""For each column of a layer, its heading and its decimals."""


def run_report(run: RunFolder) -> Report:
    """Return the report of a run."""
    holes, corners = (_features(run, name) for name in ("holes", "handover_corners"))
    layers = [
        Layer("Sites", run.sites, styles.SITES),
        Layer("Handover corners", corners, styles.CORNERS, visible=False),
        Layer("Coverage holes", holes, styles.HOLES),
        *run.rasters.values(),
        Layer("Streets", gpd.GeoDataFrame(geometry=run.streets), styles.STREETS),
        *run.shading,
        Layer("Buildings", gpd.GeoDataFrame(geometry=run.buildings), styles.BUILDINGS),
    ]
    filled = [
        layer
        for layer in layers
        if not (isinstance(layer.source, gpd.GeoDataFrame) and layer.source.empty)
    ]
    radius = f"{number(run.record['settings']['radius_m'])} m radius"
    return Report(
        title="Street coverage",
        subtitle=" · ".join([*run.summary, radius, run.view.crs.name]),
        figures=[*_figures(run), *outside_range(run.record)],
        notes=notes_in(run.record),
        map=Map(run.view.crs, run.extent, filled),
        sections=[
            Section("Coverage", [_distribution(run), _classes(run)]),
            Section("Where to act", _problems(run, holes, corners)),
            Section("Sites", [_sites(run)]),
            *reading_sections(run.record),
            Section("Basis", _basis(run.record)),
        ],
        settings=run.record["settings"],
        credit=credits.credit(run.record),
        footer=f"Made by geocov {run.record['geocov_version']}.",
    )


def _features(run: RunFolder, name: str) -> gpd.GeoDataFrame:
    file = run.path / f"{name}.gpkg"
    return overviews.read_features(file, run.view) if file.exists() else gpd.GeoDataFrame()


def _figures(run: RunFolder) -> list[Figure]:
    coverage = run.record["coverage"]
    in_range = f"of the {_length(coverage['street_km_in_range'])} within a site's radius"
    near = Figure("Covered in range", percent(coverage["covered_share_in_range"]), in_range)
    return [
        Figure("Covered", run.covered, f"of street length is above {run.threshold}"),
        *([near] if near.value != run.covered else []),
        *_outdoors(coverage),
        Figure("Streets", _length(coverage["street_km"]), "in the whole area"),
        Figure("Coverage holes", f"{coverage['holes']:,}", "stretches below the threshold"),
        Figure("Handover corners", f"{coverage['handover_corners']:,}", "with no second server"),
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


def _problems(run: RunFolder, holes: gpd.GeoDataFrame, corners: gpd.GeoDataFrame) -> list[Block]:
    blocks: list[Block] = []
    if len(holes):
        names = holes["name"].fillna("").replace("", "Unnamed street")
        columns: Columns = {
            "name": ("Street", None),
            "length_m": ("Length (m)", 0),
            "power_dbm": ("Level (dBm)", 1),
        }
        longest = holes.assign(name=names).sort_values("rank")
        blocks.append(feature_table("Coverage holes, longest first", longest, columns))
    if len(corners):
        worst = corners.sort_values("drop_db", ascending=False)
        columns = {
            "site_id": ("Site", None),
            "drop_db": ("Drop (dB)", 1),
            "power_dbm": ("Level (dBm)", 1),
            "second_dbm": ("Second server (dBm)", 1),
        }
        blocks.append(feature_table("Handover corners, steepest first", worst, columns))
    return blocks or [f"There are no coverage holes or handover corners at {run.threshold}."]


def _sites(run: RunFolder) -> ReportTable:
    columns = {
        "id": ("Site", None),
        "placement": ("Placement", None),
        "height_m": ("Height (m)", 1),
        "frequency_mhz": ("Frequency (MHz)", None),
        "power_dbm": ("Power (dBm)", 1),
        "gain_dbi": ("Gain (dBi)", 1),
        "azimuth_deg": ("Azimuth (°)", 0),
        "served_km": ("Serves (km)", 2),
        "covered_share": ("Covered", None),
    }
    sites = run.sites.assign(
        covered_share=[percent(share) for share in overviews.numbers(run.sites, "covered_share")]
    ).sort_values("served_km", ascending=False, kind="stable")
    return feature_table("By length of street served", sites, columns, wide=True)


def feature_table(
    title: str, features: gpd.GeoDataFrame, columns: Columns, *, wide: bool = False
) -> ReportTable:
    """Tabulate features. A click on a row goes to its place on the map."""
    headings, decimals = zip(*columns.values(), strict=True)
    rows = features[list(columns)].to_numpy().tolist()
    places = shapely.get_coordinates(shapely.point_on_surface(features.geometry.to_numpy()))
    return ReportTable(title, headings, rows, decimals, wide, places=places.tolist())


def _basis(record: dict[str, Any]) -> list[Block]:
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
    timings = record["timings_s"]
    steps = [name.replace("_", " ").capitalize() for name in timings]
    inputs = [(file["name"], file["sha256"]) for file in record["inputs"]]
    return [
        ReportTable("The city and the grid", ["Quantity", "Value"], facts, wide=False),
        Bars("Time taken", steps, list(timings.values()), unit="s", decimals=2),
        ReportTable("Input files", ["File", "SHA-256"], inputs),
    ]
