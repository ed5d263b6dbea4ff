"""Reading the points at which to predict."""

from collections.abc import Mapping

import geopandas as gpd

from geocov.read.tables.inspection import inspect_table
from geocov.read.tables.names import Schema
from geocov.read.tables.positions import point_frame, require_positions
from geocov.read.tables.sources import Source, open_table
from geocov.read.tables.vocabulary import POINTS


def read_points(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    encoding: str | None = None,
) -> gpd.GeoDataFrame:
    """Read points into `lat`, `lon` and `site_id` ("" if none), in order and dropping none.

    `columns` maps our names to the table's headers, and `crs` is the system of x and y columns.
    The result is in EPSG:4326, with `attrs` as a site table has them.
    """
    table = open_table(source, Schema(POINTS, columns), encoding)
    table.require_whole_rows()
    lat, lon, *_ = require_positions(table, crs)
    points = point_frame({"lat": lat, "lon": lon, "site_id": table.text("site_id")})
    points.attrs = {"tables": [inspect_table(table, points)], "warnings": table.warnings}
    return points
