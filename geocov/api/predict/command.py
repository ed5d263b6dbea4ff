"""`geocov predict`: the level at each of a table's points, and why."""

from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.api.shared.options import PathName, TableSource
from geocov.api.shared.points import predicted, read_targets
from geocov.api.shared.request import Request
from geocov.errors import InputError
from geocov.write.csv_out import write_table
from geocov.write.folder import check_output_file

_OTHER_FORMATS = {".gpkg", ".geojson", ".json", ".shp", ".kml", ".xlsx", ".xls", ".tif", ".gz"}


def predict(
    sites: TableSource,
    points: TableSource,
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
    layer.attrs["warnings"] = request.provenance.warnings
    return layer
