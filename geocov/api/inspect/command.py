"""`geocov.read_sites` and `geocov.read_logs`: a table as every command understands it."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import geopandas as gpd

from geocov.api.shared.keywords import public
from geocov.api.shared.options import PathName, TableOptions, TableSource
from geocov.read import logs, sites
from geocov.settings import load_settings, site_defaults


@public
def read_sites(
    path: TableSource,
    *,
    columns: Mapping[str, str] | None = None,
    input_crs: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    config: PathName | None = None,
) -> gpd.GeoDataFrame:
    """Read a site table: a row per antenna, with every documented column, in its unit.

    Args:
        path: A file or a (Geo)DataFrame.
        columns: The header for any of our columns, as ``{"lat": "Breite"}``.
        input_crs: The system of x and y columns.
        encoding: Of text that is not Unicode. By default it is detected.
        skip_bad_rows: Leave out and count the rows that cannot be used.
        config: A settings file, for whichever of these it holds.

    Returns:
        Points in EPSG:4326. ``attrs["warnings"]`` has the notes, and ``attrs["tables"]`` says
        which header became which column, the defaults used and the columns that were not read.
    """
    given = {"encoding": encoding, "skip_bad_rows": skip_bad_rows}
    settings = load_settings(Path(config) if config else None, given)
    reading = TableOptions.of({"columns": columns, "input_crs": input_crs}, settings)
    table = sites.open_sites(
        path,
        columns=reading.columns,
        encoding=reading.encoding,
        skip_bad_rows=reading.skip_bad_rows,
    )
    return sites.read_sites(
        table,
        crs=reading.crs,
        defaults=site_defaults(settings),
        bandwidth_mhz=settings.bandwidth_mhz,
    )


@public
def read_logs(
    paths: TableSource | Iterable[TableSource],
    *,
    columns: Mapping[str, str] | None = None,
    input_crs: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = None,
    config: PathName | None = None,
) -> gpd.GeoDataFrame:
    """Read files, folders or frames as one drive. The keywords are those of `read_sites`.

    Returns:
        A row per valid sample, in order: ``lat``, ``lon`` and ``measured_dbm``; ``site_id``,
        ``pci``, ``cell_id``, ``channel``, ``technology`` and ``quantity``, each "" if unknown; and
        the ``file`` and ``row`` that it came from. ``attrs`` is as in `read_sites`, and counts the
        rows that were ``dropped`` by their reason.
    """
    given = {"encoding": encoding, "skip_bad_rows": skip_bad_rows}
    settings = load_settings(Path(config) if config else None, given)
    reading = TableOptions.of({"columns": columns, "input_crs": input_crs}, settings)
    return logs.read_logs(paths, **reading._asdict())
