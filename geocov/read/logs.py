"""Reading drive-test logs."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geocov._arrays import Bools, Ints
from geocov.errors import InputError
from geocov.notes import Note, Notes, Weight, listed, note
from geocov.read.tables.columns import LEVELS_DBM
from geocov.read.tables.inspection import Inspection, format_of, inspect_table
from geocov.read.tables.labels import read_cell_ids, whole_numbers
from geocov.read.tables.levels import read_levels
from geocov.read.tables.names import Schema
from geocov.read.tables.positions import Positions, point_frame, read_positions, refuse_off_earth
from geocov.read.tables.sources import TEXT_SUFFIXES, Source, open_table
from geocov.read.tables.table import Table, Texts, map_distinct
from geocov.read.tables.vocabulary import LOGS

_LOG_SUFFIXES = TEXT_SUFFIXES | {
    *(".gz", ".bz2", ".xz", ".zip", ".xlsx"),
    *(".kmz", ".gpkg", ".shp", ".geojson", ".fgb", ".json", ".parquet"),
}
_YES, _NO = ("true", "yes", "y", "t", "1"), ("false", "no", "n", "f", "0")


class _Log(NamedTuple):
    table: Table
    kept: dict[str, Any]
    dropped: dict[str, int]
    example: str
    """One of the cells that were dropped as unreadable, if any."""


def read_logs(
    sources: "Source | Iterable[Source]",
    *,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> gpd.GeoDataFrame:
    """Read files, folders or data frames as one drive, a row per valid sample, in order.

    The columns are `lat`, `lon`, `measured_dbm`; `site_id`, `pci`, `cell_id`, `channel`,
    `technology` and the level's `quantity` (rsrp, rscp, rssi or power), all "" if unknown; and the
    `file` and `row` that the sample came from. `attrs` has `warnings`,
    `rows_read`, `dropped` (a count for each reason), `formats` (each file's tool) and `tables`
    (the inspection of each layout).
    """
    schema = Schema(LOGS, columns, skip_bad_rows=skip_bad_rows)
    notes = Notes()
    found = _gather(sources, notes)
    labels = _labels(found)
    tables = (open_table(source, schema, encoding) for source in found)
    logs = [
        table.read_rows(partial(_read_log, table, label, crs))
        for table, label in zip(tables, labels, strict=True)
    ]
    dropped: Counter[str] = Counter()
    for log in logs:
        dropped.update(log.dropped)
    rows_read = sum(len(log.table) for log in logs)
    if rows_read == dropped.total():
        raise _nothing_usable(logs, dropped)
    inspections = _inspect(logs)
    notes += _once_each(logs)
    if dropped:
        notes.add(f"{dropped.total():,} of {rows_read:,} rows dropped: {_tally(dropped)}.")

    kept = {name: np.concatenate([log.kept[name] for log in logs]) for name in logs[0].kept}
    drive = point_frame(kept)
    drive.attrs = {
        "warnings": notes,
        "tables": inspections,
        "rows_read": rows_read,
        "dropped": dict(dropped),
        "formats": {label: format_of(log.table) for label, log in zip(labels, logs, strict=True)},
    }
    return drive


def _inspect(logs: list[_Log]) -> list[Inspection]:
    """Give one inspection for all files with the same headers, as a drive may be thousands."""
    alike: dict[tuple[str, ...], list[_Log]] = {}
    for log in logs:
        alike.setdefault(tuple(log.table.headers), []).append(log)
    inspections = []
    for group in alike.values():
        table, kept, *_ = max(group, key=lambda log: len(log.kept["lat"]) > 0)
        inspection = inspect_table(table, pd.DataFrame({name: kept[name][:5] for name in kept}))
        rows = sum(len(log.table) for log in group)
        inspections.append(inspection | {"files": len(group), "rows": rows})
    return inspections


def _once_each(logs: list[_Log]) -> list[Note]:
    """Join the notes that several files share."""
    files: dict[tuple[str, Weight], list[str]] = {}
    for table in (log.table for log in logs):
        for text in table.notes:
            sentence = text.removeprefix(f"{table.name}: ")
            files.setdefault((sentence, text.weight), []).append(table.name)
    return [
        note(f"{listed(names, 1)}: {sentence}", weight)
        for (sentence, weight), names in files.items()
    ]


def _gather(sources: "Source | Iterable[Source]", notes: Notes) -> list[Any]:
    """List the tables of a drive: folders opened, and each file once."""
    given = [sources] if isinstance(sources, str | os.PathLike | pd.DataFrame) else sources
    found: dict[object, Any] = {}
    for source in given:
        if not isinstance(source, str | os.PathLike):
            found[len(found)] = source
            continue
        for path in _files(Path(source).expanduser(), notes):
            if found.setdefault(path.resolve(), path) is not path:
                notes.add(f"{path} is given twice, and read once.", Weight.RECORD)
    if not found:
        raise InputError("No log was given. Name at least one file or folder.")
    return list(found.values())


def _files(path: Path, notes: Notes) -> list[Path]:
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return [path]
    entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
    logs = [e for e in entries if e.is_file() and e.suffix.lower() in _LOG_SUFFIXES]
    # Beside tables, JSON is their metadata.
    logs = [log for log in logs if log.suffix.lower() != ".json"] or logs
    if not logs:
        raise InputError(f"The folder {path} holds no logs. Name the files themselves.")
    shapefiles = {log.stem for log in logs if log.suffix.lower() == ".shp"}
    if others := sorted(e.name for e in {*entries} - {*logs} if e.stem not in shapefiles):
        notes.add(f"{path}: not read as logs: {listed(others, 3)}.")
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


def _read_log(table: Table, label: str, crs: str | None) -> _Log:
    positions = read_positions(table, crs)
    if "measured_dbm" not in table:
        raise InputError(
            f"{table.name} has no column of signal levels. {table.describe_headers()} "
            "Name it, as in --column measured_dbm=Pegel."
        )
    placed = positions.on_earth & ~positions.at_origin
    _refuse_systematic_faults(table, positions, placed)
    level_dbm, technology, quantity, junk = read_levels(table)

    faults = {
        "malformed row": _malformed(table),
        "neighbour cell": _flag(table, "neighbour", _YES) | _flag(table, "serving", _NO),
        "no position": np.isnan(positions.lat) | np.isnan(positions.lon) | positions.at_origin,
        "invalid position": ~placed,
        "no level": np.isnan(level_dbm),
        "junk level": junk,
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
        table.note("no row is usable.")
    if "operator" in table and len(operators := set(table.codes("operator")[keep]) - {""}) > 1:
        table.note(f"the rows are from several operators: {listed(sorted(operators))}.")
    table.idle.add("operator")

    files, rows = _origins(table, label)
    read = {
        "lat": positions.lat,
        "lon": positions.lon,
        "measured_dbm": level_dbm,
        "site_id": table.text("site_id"),
        "pci": table.codes("pci"),
        "cell_id": read_cell_ids(table, technology),
        "channel": table.codes("channel"),
        "technology": technology,
        "quantity": quantity,
        "file": files,
        "row": rows,
    }
    kept = {name: values[keep] for name, values in read.items()}
    return _Log(table, kept, dropped, example)


def _refuse_systematic_faults(table: Table, positions: Positions, placed: Bools) -> None:
    """A few bad fixes are dropped, but where most are bad the columns are wrong."""
    numeric = np.isfinite(positions.lat) & np.isfinite(positions.lon)
    if (numeric & ~positions.on_earth).sum() > placed.sum():
        refuse_off_earth(table, positions)


def _malformed(table: Table) -> Bools:
    """Mark rows whose cells may have slipped, and a last row that the logger did not finish."""
    faulty = np.zeros(len(table), dtype=bool)
    faulty[table.long_rows] = not table.layout.ragged
    if len(table) > 1 and table.short_rows == [len(table) - 1] and table.ends_mid_line:
        faulty[-1] = True
    return faulty


def _flag(table: Table, name: str, answers: tuple[str, ...]) -> Bools:
    """Mark the rows with one of `answers`, if the column holds nothing but yes and no."""
    if name not in table:
        return np.zeros(len(table), dtype=bool)
    cells = table.codes(name)
    if not {cell.lower() for cell in pd.unique(cells)} <= {"", *_YES, *_NO}:
        table.idle.add(name)
        return np.zeros(len(table), dtype=bool)
    return map_distinct(cells, lambda cell: cell.lower() in answers, bool)


def _origins(table: Table, label: str) -> tuple[Texts, Ints]:
    """Return each row's file and number; a drive that was read before keeps its own."""
    if "file" in table and "row" in table and table.header("measured_dbm") == "measured_dbm":
        rows = whole_numbers(table.codes("row"))
        if (rows >= 0).all():
            return table.text("file"), rows
    table.idle |= {"file", "row"}
    return np.array([label], dtype=object).repeat(len(table)), table.rows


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
            f"dBm, from {LEVELS_DBM[0]:g} to {LEVELS_DBM[1]:g}, not ASU or bars. "
            "Choose another column with --column measured_dbm=HEADER, or check that the site "
            "table is named before the logs."
        )
    return InputError(message)
