"""`geocov predict`: the level at each of a table's points, and why."""

from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geocov._arrays import Ints
from geocov.api.options import PathName, Table
from geocov.api.request import Request
from geocov.api.study import Study
from geocov.engine.explain import explain
from geocov.engine.points import IN_BLOCK, STEPPED_OUT, Spots, best_servers, find_spots
from geocov.errors import InputError
from geocov.radio.site import Site
from geocov.read.points import read_points
from geocov.write.csv_out import write_table
from geocov.write.folder import check_output_file

_OTHER_FORMATS = {".gpkg", ".geojson", ".json", ".shp", ".kml", ".xlsx", ".xls", ".tif", ".gz"}


class Predicted(NamedTuple):
    """`predict`'s rows, and what they were worked out from.

    Attributes:
        site: For each spot, its row in ``table`` and in the two lists of sites, or -1.
    """

    rows: pd.DataFrame
    study: Study
    table: gpd.GeoDataFrame
    uncalibrated: list[Site]
    placed: list[Site]
    spots: Spots
    site: Ints


def predict(
    sites: Table,
    points: Table,
    out: PathName | None = None,
    *,
    overwrite: bool = False,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Predict the level at points, from the site in their ``site_id`` or else the best server.

    Returns:
        A row per point, in order, with the class, legs, turns and terms behind the value. A point
        out of range has class 0 and no level. ``attrs["warnings"]`` lists what to be aware of.
        If ``out`` is given, the table is also written there as CSV.
    """
    if out is not None:
        check_output_file(Path(out), [sites, points, *options.values()], overwrite=overwrite)
        if Path(out).suffix.lower() in _OTHER_FORMATS:
            raise InputError(f"The points are written as CSV, so {out} should end in .csv.")
    request = Request(options)
    table = request.read_sites(sites)
    targets = read_targets(request, points)
    rows = predicted(request, table, targets).rows
    if out is not None:
        write_table(rows, Path(out))
    layer = gpd.GeoDataFrame(rows, geometry=targets.geometry)
    layer.attrs["warnings"] = request.ledger.warnings
    return layer


def read_targets(request: Request, points: Table) -> gpd.GeoDataFrame:
    """Read a table of points, noting its warnings."""
    targets = read_points(points, **request.reading._asdict())
    request.ledger.note_reading(targets)
    return targets


def predicted(request: Request, table: gpd.GeoDataFrame, targets: gpd.GeoDataFrame) -> Predicted:
    """Open the map, and explain the level at each point."""
    row = _named_sites(table, targets)
    study = Study(request, table)

    with study.ledger.stage("evaluating"):
        city, evaluator = study.city, study.evaluator()
        stated = study.place(table, calibrated=False)
        placed = study.calibrated(table, stated)
        spots = find_spots(city, targets["lon"].to_numpy(), targets["lat"].to_numpy())
        free = np.flatnonzero(row < 0)
        row[free] = best_servers(evaluator, placed, spots.take(free))["site"]
        found = explain(evaluator, placed, spots, row)
    found = found.reindex(targets.index).round(3)
    result = pd.concat([targets[["lat", "lon"]], found], axis=1).assign(
        street_class=found["street_class"].fillna(0).astype(int),
        corners=found["corners"].astype("Int64"),
        in_range=found["in_range"].astype("boolean").fillna(False).astype(bool),
        ground=spots.ground,
    )
    result.insert(2, "site_id", np.where(row < 0, "", table["id"].to_numpy(object)[row]))
    study.ledger.warnings += _remarks(result, study.settings.radius_m)
    return Predicted(result, study, table, stated, placed, spots, row)


def _named_sites(table: pd.DataFrame, targets: pd.DataFrame) -> Ints:
    """Return the row of the site that each point names, or -1."""
    row = np.array(pd.Index(table["id"]).get_indexer(targets["site_id"]))
    unknown = np.flatnonzero((row < 0) & (targets["site_id"] != "").to_numpy(bool))
    if len(unknown):
        raise InputError(
            f"Point {unknown[0] + 1} has site_id {targets['site_id'][unknown[0]]!r}, which is not "
            "among the sites used. Correct it, or leave it empty to use the best server."
        )
    return row


def _remarks(result: pd.DataFrame, radius_m: float) -> list[str]:
    counts = {
        f"beyond the radius of {radius_m:g} m, and have no value": result["street_class"] == 0,
        "just inside a building or block, and were moved outdoors": result["ground"] == STEPPED_OUT,
        "deep inside a building or block; their level is for open air": result["ground"]
        == IN_BLOCK,
    }
    return [
        f"{rows.sum():,} of {len(result):,} points are {what}."
        for what, rows in counts.items()
        if rows.any()
    ]
