"""`geocov.read_sites` and `geocov.read_logs`: a table as every command understands it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd

from geocov.api.shared.options import Options, PathName, TableSource
from geocov.read import logs, sites
from geocov.read.encodings import checked_encoding
from geocov.settings import Settings, load_settings


class Reading(NamedTuple):
    """How a command reads its tables."""

    columns: dict[str, str]
    crs: Any
    encoding: str | None

    @classmethod
    def of(cls, options: Options, settings: Settings) -> "Reading":
        """Put a caller's names and CRS over those of the settings file."""
        crs = options.get("input_crs")
        return cls(
            {**(settings.columns or {}), **(options.get("columns") or {})},
            settings.input_crs if crs is None else crs,
            None if settings.encoding is None else checked_encoding(settings.encoding),
        )


def read_sites(
    path: TableSource,
    *,
    columns: Mapping[str, str] | None = None,
    input_crs: str | None = None,
    encoding: str | None = None,
    config: PathName | None = None,
) -> gpd.GeoDataFrame:
    """Read a site table: a row per antenna, with every documented column, in its unit.

    Args:
        path: A file or a (Geo)DataFrame.
        columns: The header for any of our columns, as ``{"lat": "Breite"}``.
        input_crs: The system of x and y columns.
        encoding: Of text that is not Unicode. By default it is detected.
        config: A settings file, for whichever of these three it holds.

    Returns:
        Points in EPSG:4326. ``attrs["warnings"]`` has the notes, and ``attrs["tables"]`` says
        which header became which column, the defaults used and the columns that were not read.
    """
    settings = load_settings(Path(config) if config else None, {"encoding": encoding})
    reading = Reading.of({"columns": columns, "input_crs": input_crs}, settings)
    table = sites.open_sites(path, columns=reading.columns, encoding=reading.encoding)
    return sites.read_sites(table, crs=reading.crs, bandwidth_mhz=settings.bandwidth_mhz)


def read_logs(
    paths: TableSource | Iterable[TableSource],
    *,
    columns: Mapping[str, str] | None = None,
    input_crs: str | None = None,
    encoding: str | None = None,
    config: PathName | None = None,
) -> gpd.GeoDataFrame:
    """Read files, folders or frames as one drive. The keywords are those of `read_sites`.

    Returns:
        A row per valid sample, in order: ``lat``, ``lon`` and ``measured_dbm``; ``site_id``,
        ``pci``, ``cell_id``, ``technology`` and the level's ``quantity``, each "" if unknown; and
        the ``file`` and ``row`` that it came from. ``attrs`` is as in `read_sites`, and counts the
        rows that were ``dropped`` by their reason.
    """
    settings = load_settings(Path(config) if config else None, {"encoding": encoding})
    reading = Reading.of({"columns": columns, "input_crs": input_crs}, settings)
    return logs.read_logs(paths, **reading._asdict())
