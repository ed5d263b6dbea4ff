"""Reading drive-test logs."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats, Ints
from geocov.errors import InputError
from geocov.notes import listed
from geocov.read.tables import loggers
from geocov.read.tables.names import Schema, key
from geocov.read.tables.numbers import read_numbers
from geocov.read.tables.positions import Positions, point_frame, read_positions, refuse_off_earth
from geocov.read.tables.sources import TEXT_SUFFIXES, Source, open_table
from geocov.read.tables.table import Table, Texts, map_distinct
from geocov.read.tables.vocabulary import LOGS

# Outside these lie the tools' placeholders: -164, -200, -340, -1, 0, 99 and 2147483647.
_WEAKEST_DBM, _STRONGEST_DBM = -160.0, -2.0
# Android clamps an unknown 3G level to the top of its range.
_STUCK_DBM = -24.0
_LOG_SUFFIXES = TEXT_SUFFIXES | {
    *(".gz", ".bz2", ".xz", ".zip", ".xlsx"),
    *(".kmz", ".gpkg", ".shp", ".geojson", ".fgb"),
}
_YES, _NO = ("true", "yes", "y", "t", "1"), ("false", "no", "n", "f", "0")


class _Log(NamedTuple):
    table: Table
    tool: str
    kept: dict[str, Any]
    dropped: dict[str, int]
    example: str
    """One of the cells that were dropped as unreadable, if any."""


def read_logs(
    sources: "Source | Iterable[Source]",
    *,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
) -> gpd.GeoDataFrame:
    """Read files, folders or data frames as one drive, a row per valid sample, in order.

    The columns are `lat`, `lon`, `measured_dbm`; `site_id`, `pci`, `cell_id`, `technology` and
    the level's `quantity` (rsrp, rscp, rssi or power), all "" if unknown; and the
    `file` and `row` that the sample came from. `attrs` has `warnings`,
    `rows_read`, `dropped` (a count for each reason) and `formats` (each file's tool).
    """
    schema = Schema(LOGS, columns)
    warnings: list[str] = []
    found = _gather(sources, warnings)
    labels = _labels(found)
    logs = [_read_log(*pair, schema, crs) for pair in zip(found, labels, strict=True)]
    dropped: Counter[str] = Counter()
    for log in logs:
        dropped.update(log.dropped)
        warnings += log.table.warnings
    rows_read = sum(len(log.table) for log in logs)
    if rows_read == dropped.total():
        raise _nothing_usable(logs, dropped)
    if dropped:
        warnings.append(f"{dropped.total():,} of {rows_read:,} rows dropped: {_tally(dropped)}.")

    kept = {name: np.concatenate([log.kept[name] for log in logs]) for name in logs[0].kept}
    drive = point_frame(kept, warnings)
    drive.attrs |= {
        "rows_read": rows_read,
        "dropped": dict(dropped),
        "formats": {label: log.tool for label, log in zip(labels, logs, strict=True)},
    }
    return drive


def _gather(sources: "Source | Iterable[Source]", warnings: list[str]) -> list[Any]:
    """List the tables of a drive: folders opened, and each file once."""
    given = [sources] if isinstance(sources, str | os.PathLike | pd.DataFrame) else sources
    found: dict[object, Any] = {}
    for source in given:
        if not isinstance(source, str | os.PathLike):
            found[len(found)] = source
            continue
        for path in _files(Path(source).expanduser(), warnings):
            if found.setdefault(path.resolve(), path) is not path:
                warnings.append(f"{path} is given twice, and read once.")
    if not found:
        raise InputError("No log was given. Name at least one file or folder.")
    return list(found.values())


def _files(path: Path, warnings: list[str]) -> list[Path]:
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return [path]
    entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
    logs = [e for e in entries if e.is_file() and e.suffix.lower() in _LOG_SUFFIXES]
    if not logs:
        raise InputError(f"The folder {path} holds no logs. Name the files themselves.")
    shapefiles = {log.stem for log in logs if log.suffix.lower() == ".shp"}
    if others := [e.name for e in entries if e not in logs and e.stem not in shapefiles]:
        warnings.append(f"{path}: not read as logs: {listed(others, 3)}.")
    return logs


def _labels(sources: list[Any]) -> list[str]:
    """Give each table a short name that no other has."""
    names = Counter(source.name for source in sources if isinstance(source, Path))
    return [
        (source.name if names[source.name] == 1 else str(source))
        if isinstance(source, Path)
        else f"table {number}"
        for number, source in enumerate(sources, 1)
    ]


def _read_log(source: Source, label: str, schema: Schema, crs: str | None) -> _Log:
    table = open_table(source, schema, loggers.cellmapper_headers)
    tool = loggers.recognise(table)
    positions = read_positions(table, crs)
    if "measured_dbm" not in table:
        raise InputError(
            f"{table.name} has no column of signal levels. {table.describe_headers()} "
            "Name it, as in --column measured_dbm=Pegel."
        )
    placed = positions.on_earth & ~positions.at_origin
    _refuse_systematic_faults(table, positions, placed)
    level_dbm, technology = _read_levels(table, tool)

    faults = {
        "malformed row": _malformed(table, tool),
        "neighbour cell": _flag(table, "neighbour", _YES) | _flag(table, "serving", _NO),
        "no position": np.isnan(positions.lat) | np.isnan(positions.lon) | positions.at_origin,
        "invalid position": ~placed,
        "no level": np.isnan(level_dbm),
        "junk level": ~_possible(level_dbm) | _stuck(level_dbm, technology, tool),
    }
    keep = np.ones(len(table), dtype=bool)
    lat_is_bad = (np.abs(positions.lat[~placed]) > 90).any()
    blamed = {
        "invalid position": positions.lat_column if lat_is_bad else positions.lon_column,
        "junk level": "measured_dbm",
    }
    dropped, example = {}, ""
    for reason, faulty in faults.items():
        if len(places := np.flatnonzero(keep & faulty)):
            dropped[reason] = len(places)
            if column := blamed.get(reason):
                example = table.cell_at(places[0], column)
        keep &= ~faulty
    if not keep.any():
        table.warn("no row is usable.")

    files, rows = _origins(table, label)
    read = {
        "lat": positions.lat,
        "lon": positions.lon,
        "measured_dbm": level_dbm,
        "site_id": table.text("site_id"),
        "pci": table.codes("pci"),
        "cell_id": _cell_ids(table, tool, technology),
        "technology": technology,
        "quantity": _quantities(table, tool, technology),
        "file": files,
        "row": rows,
    }
    kept = {name: values[keep] for name, values in read.items()}
    return _Log(table, tool, kept, dropped, example)


def _refuse_systematic_faults(table: Table, positions: Positions, placed: Bools) -> None:
    """A few bad fixes are dropped, but where most are bad the columns are wrong."""
    numeric = np.isfinite(positions.lat) & np.isfinite(positions.lon)
    if (numeric & ~positions.on_earth).sum() > placed.sum():
        refuse_off_earth(table, positions)


def _malformed(table: Table, tool: str) -> Bools:
    """Mark rows whose cells may have slipped, and a last row that the logger did not finish."""
    faulty = np.zeros(len(table), dtype=bool)
    faulty[table.long_rows] = tool != loggers.GNETTRACK  # its rows run on past its header
    if len(table) > 1 and table.short_rows == [len(table) - 1] and table.ends_mid_line:
        faulty[-1] = True
    return faulty


def _flag(table: Table, name: str, answers: tuple[str, ...]) -> Bools:
    """Mark the rows with one of `answers`, if the column holds nothing but yes and no."""
    cells = table.codes(name)
    if not {cell.lower() for cell in pd.unique(cells)} <= {"", *_YES, *_NO}:
        return np.zeros(len(table), dtype=bool)
    return map_distinct(cells, lambda cell: cell.lower() in answers, bool)


def _read_levels(table: Table, tool: str) -> tuple[Floats, Texts]:
    """Return each row's level, from its technology's own column if need be, and technology."""
    level_dbm = read_numbers(table, "measured_dbm")
    technology = map_distinct(table.text("technology"), loggers.technology, object)
    implied = np.full(len(table), "", dtype=object)
    others = {"level_5g": "5G", "level_3g": "3G", "level_2g": "2G"}
    if tool == loggers.TOWER_COLLECTOR:
        others["level_any"] = ""
    for name, its_technology in others.items():
        if name not in table or table.is_named("measured_dbm"):
            continue
        other_dbm = read_numbers(table, name)
        fits = (technology == its_technology) | (technology == "") | (not its_technology)
        if (use := fits & ~_possible(level_dbm) & _possible(other_dbm)).any():
            level_dbm[use], implied[use] = other_dbm[use], its_technology
            table.warn(f"column {table.header(name)!r} gives the level in {table.where(use)}.")
    # Rows from different columns are different quantities, and must be told apart.
    if implied.any() and key(table.header("measured_dbm")).endswith("rsrp"):
        implied[implied == ""] = "4G"
    if tool == "WiGLE" and "technology" not in table:
        implied[:] = "WiFi"
    return level_dbm, np.where(technology == "", implied, technology)


def _quantities(table: Table, tool: str, technology: Texts) -> Texts:
    """Say what each level is. A phone's "signal" is the pilot of the technology that it is on."""
    if "quantity" in table:
        return table.text("quantity")
    header = key(table.header("measured_dbm"))
    stated = next((word for word in ("rsrp", "rscp", "rssi") if word in header), "")
    if stated == "rssi" or (not stated and tool in ("table", "point layer")):
        return np.full(len(table), stated or ("power" if "power" in header else ""), dtype=object)
    own = {"5G": "rsrp", "4G": "rsrp", "3G": "rscp", "2G": "power"}
    return map_distinct(technology, lambda name: own.get(name, stated), object)


def _possible(level_dbm: Floats) -> Bools:
    return (level_dbm >= _WEAKEST_DBM) & (level_dbm <= _STRONGEST_DBM)


def _stuck(level_dbm: Floats, technology: Texts, tool: str) -> Bools:
    """Mark each -24, unless the log has other levels about as strong, as it has beside a site."""
    suspect: Bools = level_dbm == _STUCK_DBM
    credible = (~suspect & (np.abs(level_dbm - _STUCK_DBM) <= 3)).any()
    if credible and not tool.startswith(loggers.GNETTRACK):
        suspect &= technology == "3G"
    return suspect


def _cell_ids(table: Table, tool: str, technology: Texts) -> Texts:
    """Return cell ids. G-NetTrack splits LTE's into a node and a number that all nodes reuse."""
    cell_ids = table.codes("cell_id")
    if not tool.startswith(loggers.GNETTRACK) or table.is_named("cell_id"):
        return cell_ids
    node, local = _whole_numbers(table.codes("node")), _whole_numbers(cell_ids)
    split = (technology == "4G") & (node >= 0) & (local >= 0) & (local < 256)
    if split.any():
        cell_ids[split] = map_distinct((256 * node + local)[split], str, object)
        cell = table.header("cell_id")
        table.warn(
            f"the cell_id of 4G rows is 256 × {table.header('node')} + {cell}. "
            f"For {cell} alone, give --column cell_id={cell}."
        )
    return cell_ids


def _origins(table: Table, label: str) -> tuple[Texts, Ints]:
    """Return each row's file and number; a drive that was read before keeps its own."""
    if "file" in table and "row" in table and table.header("measured_dbm") == "measured_dbm":
        rows = _whole_numbers(table.codes("row"))
        if (rows >= 0).all():
            return table.text("file"), rows
    return np.array([label], dtype=object).repeat(len(table)), table.rows


def _whole_numbers(cells: Texts) -> Ints:
    """Read digits as a number, and anything else as -1."""
    return map_distinct(cells, lambda c: int(c) if c.isdecimal() and len(c) < 16 else -1, np.int64)


def _tally(dropped: Counter[str]) -> str:
    return ", ".join(f"{reason} ({count:,})" for reason, count in dropped.most_common())


def _nothing_usable(logs: list[_Log], dropped: Counter[str]) -> InputError:
    names = listed([log.table.name for log in logs], 3)
    if not dropped:
        return InputError(f"{names}: there are no rows of data.")
    message = f"{names}: no row has a valid position and level. Dropped: {_tally(dropped)}."
    if logs[0].example:
        message += f" See {logs[0].example}."
    if "invalid position" in dropped:
        message += " Write degrees as in -33.4512, or name their system with --input-crs."
    if "malformed row" in dropped:
        message += " With decimal commas, separate the cells by semicolons."
    if dropped.keys() & {"junk level", "no level"}:
        message += (
            f" Levels were read from column {logs[0].table.header('measured_dbm')!r} and must be "
            f"dBm, from {_WEAKEST_DBM:g} to {_STRONGEST_DBM:g}, not ASU or bars. "
            "Choose another column with --column measured_dbm=HEADER, or check that the site "
            "table is named before the logs."
        )
    return InputError(message)
