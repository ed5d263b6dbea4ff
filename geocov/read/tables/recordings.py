"""Files that are no tables, turned into one: Nemo logs, SigCap samples and SPLAT! sites."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from geocov.errors import InputError
from geocov.notes import Notes
from geocov.read.tables.grid import Row, build_table
from geocov.read.tables.layouts import Layout
from geocov.read.tables.names import Schema
from geocov.read.tables.table import Table, as_text

Rows = Callable[[str, str, Notes], Iterator[Row]]
"""Given a file's text and name and a list for notes, yields its rows."""

_LOG = ("lat", "lon", "level", "technology", "pci", "cell_id", "serving")


class Recording(NamedTuple):
    """A format, and a pattern that its file's name, a line break and its start match."""

    name: str
    pattern: str
    headers: tuple[str, ...]
    rows: Rows


class _NemoEvent(NamedTuple):
    """Where a Nemo event has each cell's values. A scanner has no serving cell."""

    technology: str
    pci: int | None
    level: int
    serving_type: str | None


_NEMO_EVENTS = {
    ("CELLMEAS", "1"): _NemoEvent("2G", None, 4, "1"),
    ("CELLMEAS", "5"): _NemoEvent("3G", 3, 6, "0"),
    ("PILOTSCAN", "5"): _NemoEvent("3G", 0, 2, None),
    **{("CELLMEAS", lte): _NemoEvent("4G", 3, 5, "0") for lte in "78"},
    **{("OFDMSCAN", lte): _NemoEvent("4G", 0, 3, None) for lte in "78"},
}


def _nemo_rows(text: str, name: str, notes: Notes) -> Iterator[Row]:
    """Yield each cell of each measurement, at the last position before it."""
    position, unread = ["", ""], Counter[str]()
    for number, line in enumerate(text.split("\n"), 1):
        if not line.startswith(("GPS,", "CELLMEAS,", "OFDMSCAN,", "PILOTSCAN,")):
            continue
        try:
            event, _, contexts, *fields = line.split(",")
            fields = fields[int(contexts or 0) :]
            if event == "GPS":
                has_fix = fields[4:5] not in (["0"], ["-1"])
                position = [fields[1], fields[0]] if has_fix else ["", ""]
            elif known := _NEMO_EVENTS.get((event, fields[0])):
                for cell in _nemo_cells(event, fields):
                    pci = "" if known.pci is None else cell[known.pci]
                    serving = str(known.serving_type in (None, cell[0]))
                    yield number, [*position, cell[known.level], known.technology, pci, "", serving]
            else:
                unread[f"{event} of system {fields[0]}"] += 1
        except (ValueError, IndexError):
            unread["cut short or malformed"] += 1
    if unread:
        tally = ", ".join(f"{what} ({count:,})" for what, count in unread.items())
        notes.add(f"lines not read: {tally}. Of other systems than GSM, UMTS and LTE, export CSV.")


def _nemo_cells(event: str, fields: list[str]) -> list[list[str]]:
    """Pass the event's header, whose length comes first, and split the list of cells."""
    at = 2 + int(fields[1])
    if event == "OFDMSCAN" and fields[3] != "1":
        return []  # a scan of something other than the reference signal
    if event == "CELLMEAS" and fields[0] == "5":
        at += 2 + int(fields[at] or 0) * int(fields[at + 1] or 0)  # UMTS lists its carriers first
    count, size = int(fields[at] or 0), int(fields[at + 1] or 0)
    if not 0 <= count * size <= len(fields) - at - 2 or (count and size < 1):
        raise ValueError
    return [fields[at + 2 + i * size : at + 2 + (i + 1) * size] for i in range(count)]


def _sigcap_rows(text: str, name: str, notes: Notes) -> Iterator[Row]:
    """Yield each LTE and NR cell of a sample, or of a list of samples."""
    lists = (("cell_info", "4G", "rsrp", "pci", "ci"), ("nr_info", "5G", "ssRsrp", "nrPci", "nci"))
    try:
        content: Any = json.loads(text)
        for number, sample in enumerate(content if isinstance(content, list) else [content], 1):
            place = [(sample.get("location") or {}).get(axis) for axis in ("latitude", "longitude")]
            for kind, technology, level, pci, cell_id in lists:
                for cell in sample.get(kind) or ():
                    serving = bool(cell.get("registered")) or cell.get("status") == "primary"
                    row = [*place, cell.get(level), technology, cell.get(pci), cell.get(cell_id)]
                    yield number, [*map(as_text, row), str(serving)]
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name} is a SigCap sample, but damaged or cut short. Remove it."
        ) from error


def _qth_rows(text: str, name: str, notes: Notes) -> Iterator[Row]:
    """Yield the one site. Longitudes count westward, and a bare height is in feet."""
    lines = [kept for line in text.split("\n") if (kept := line.partition(";")[0].strip())]
    try:
        label, lat, west, height = lines[:4]
        lon = (180 - _degrees(west)) % 360 - 180
        found = re.fullmatch(r"(-?[\d.]+) *([a-z]*)\.?", height.lower())
        if not found:
            raise ValueError
        unit = "m" if found[2].startswith("m") else "ft"
        yield 1, [label, f"{_degrees(lat):.8f}", f"{lon:.8f}", f"{found[1]} {unit}"]
    except ValueError:
        raise InputError(
            f"{name} is not a SPLAT! site. That has four lines: a name, the latitude, the "
            "longitude west, and the antenna's height."
        ) from None


def _degrees(text: str) -> float:
    size = sum(abs(float(part)) / 60**place for place, part in enumerate(text.split()))
    return -size if text.startswith("-") else size


_RECORDINGS = (
    Recording("Nemo", r"(?is).*?\n#(PRODUCT,|FF,|START,\d)", _LOG, _nemo_rows),
    Recording("SigCap JSON", r'(?s).*?\n\s*[{\[].*"(cell|nr)_info"\s*:', _LOG, _sigcap_rows),
    Recording("SPLAT! site", r"(?i).*\.qth\n", ("id", "lat", "lon", "height"), _qth_rows),
)
_START_LENGTH = 8192


def recognise(text: str, name: str) -> Recording | None:
    """Return the format of a file, if it is one of these."""
    start = f"{name}\n{text[:_START_LENGTH]}"
    return next((known for known in _RECORDINGS if re.match(known.pattern, start)), None)


def read_recording(recording: Recording, text: str, name: str, schema: Schema) -> Table:
    """Read a file as the table of its samples or sites."""
    if recording.headers == _LOG and schema.kind == "sites":
        raise InputError(
            f"{name} is a {recording.name} log, not a site table. Name the sites first."
        )
    notes = Notes()
    # Its headers are ours, so those that the user names are of another table.
    table = build_table(name, recording.headers, recording.rows(text, name, notes), schema.bare)
    table.layout = Layout(recording.name, "")
    for note in notes:
        table.note(note)
    return table
