"""Text tables: commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, islice, pairwise
from operator import methodcaller

from geocov.errors import InputError
from geocov.read.tables.bulk import read_in_bulk
from geocov.read.tables.grid import SEARCHED_ROWS, Header, Row, build_table, find_header
from geocov.read.tables.layouts import missing_headers
from geocov.read.tables.names import Schema
from geocov.read.tables.table import Table

_SEPARATORS = ",;\t|"
_WORD = re.compile(r"\S+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


def read_delimited(text: str, name: str, schema: Schema) -> Table:
    """Find the separator and the header together: the right pair names most of our columns."""
    lines = text.split("\n")
    separators = _SEPARATORS
    if hint := _EXCEL_HINT.fullmatch(lines[0]):
        separators, lines[0] = hint[1], ""
    candidates = _candidates(lines, separators, schema)
    if not candidates:
        raise InputError(f"{name} is empty. It needs a header and at least one row.")
    header, separator = max(candidates)
    if not schema.has_position(header.cells):
        for other in separators:
            for number, cells in _first_rows(lines[:20], other):
                if headers := missing_headers(schema.kind, cells):
                    start = _first_data_line(lines, number, other)
                    rows = _rows(lines, start, other, name)
                    bulk = partial(read_in_bulk, lines, start, other)
                    return build_table(name, headers, rows, schema, bulk)
    if header.score < 2 and (spaced := _candidates(lines, " ", schema)):
        found = spaced[0][0]
        first = found.row - (not found.missing)
        unsplit = len(header.cells) == 1 and not schema.has_position(header.cells)
        if (found.score >= 2 or unsplit) and not set(separators) & set(lines[found.row - 1]):
            header, separator = spaced[0]
            if aligned := _aligned(lines[first:]):
                return read_delimited("\n" * first + aligned, name, schema)
    rows, headers = _rows(lines, header.row - (not header.missing), separator, name), header.cells
    if not header.missing:
        # A header cell with a line break in it, as spreadsheets allow, is whole only when read on.
        headers = [" ".join(cell.split()) for cell in next(rows)[1]]
    bulk = partial(read_in_bulk, lines, header.row, separator)
    table = build_table(name, headers, rows, schema, bulk)
    table.ends_mid_line = bool(lines[-1])
    return table


def _aligned(lines: list[str]) -> str:
    """Put tabs between columns that are lined up, if spaces alone would split the rows unevenly."""
    rows = [lines[0], *(line for line in lines[1:] if line.strip() and line[0] != "#")]
    if "  " not in rows[0] or len({len(row.split()) for row in rows}) < 2:
        return ""
    headed, filled = _filled_places(rows[:1]), _filled_places(rows[1:])
    used = "".join("x" if i in headed or i in filled else " " for i in range(max(map(len, rows))))
    # A run with no header above it, or no cell below it, is a later word of the one before.
    runs = (range(*run.span()) for run in _WORD.finditer(used))
    starts = [run.start for run in runs if headed.intersection(run) and filled.intersection(run)]
    if len(starts) < 2 or any('"' in row for row in rows):
        return ""
    cuts = list(pairwise([0, *starts[1:], None]))
    return "\n".join("\t".join(line[a:b].strip() for a, b in cuts) for line in lines)


def _filled_places(lines: list[str]) -> set[int]:
    """Return the places at which any line has something other than a space."""
    spans = {word.span() for line in lines for word in _WORD.finditer(line)}
    return {place for span in spans for place in range(*span)}


def _candidates(lines: list[str], separators: str, schema: Schema) -> list[tuple[Header, str]]:
    head = lines[:SEARCHED_ROWS]
    present = [s for s in separators if any(s in line for line in head)] or separators[:1]
    found = [(h, s) for s in present if (h := find_header(_first_rows(head, s), schema))]
    # With no header to tell, the commonest mark separates. 48,2;11,1 has one comma more.
    marks = {s: sum(line.count(s) - 1.5 * (s == ",") for line in head if line) for s in present}
    return [(h, s) for h, s in found if not h.missing or marks[s] == max(marks.values())]


def _first_rows(lines: list[str], separator: str) -> Iterator[Row]:
    """Split each line by itself, so that a stray quote in a title cannot hide the header."""
    for place, line in enumerate(lines):
        if line.count('"') % 2 and separator + '"' in line:
            line = _first_record(lines[place : place + 10])
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            continue
        yield place + 1, cells


def _first_record(lines: list[str]) -> str:
    """Return the first lines, joined, after which all quotes are closed; else the first alone."""
    records = accumulate(lines, lambda record, line: f"{record} {line}")
    return next((record for record in records if record.count('"') % 2 == 0), lines[0])


def _first_data_line(lines: list[str], number: int, separator: str) -> int:
    """Skip titles, but not a damaged row above the first one that was recognised."""
    width = lines[number - 1].count(separator)
    return next(
        place
        for place, line in enumerate(lines)
        if line.count(separator) >= width and any(c.isdigit() for c in line.partition(separator)[2])
    )


def _rows(lines: list[str], start: int, separator: str, name: str) -> Iterator[Row]:
    if separator == " " or any('"' in line for line in lines):
        return _quoted_rows(lines, start, separator, name)
    return enumerate(map(methodcaller("split", separator), islice(lines, start, None)), start + 1)


def _quoted_rows(lines: list[str], start: int, separator: str, name: str) -> Iterator[Row]:
    number = start + 1

    def source() -> Iterator[str]:
        for line_number, line in enumerate(lines[start:], start + 1):
            # A quote in a comment opens no cell. Within a cell, # opens no comment.
            if line_number == number and line[:1] == "#" and line.count('"') % 2:
                line = line.replace('"', "")
            yield line + "\n"

    reader = csv.reader(source(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            following = start + reader.line_num + 1
            is_multiline = following > number + 1
            if is_multiline and _swallows_rows(lines[number - 1 : following - 1], separator):
                raise csv.Error
            yield number, cells
            number = following
    except csv.Error:
        raise InputError(
            f"{name}, row {number}: a quote opens a cell and is not closed there. "
            "Close the quote or remove it."
        ) from None


def _swallows_rows(lines: list[str], separator: str) -> bool:
    """Tell a stray quote from a cell with line breaks in it."""
    if sum(line.count('"') for line in lines) % 2:
        return True
    # Two stray quotes pair up. Then the text between them holds the numbers of whole rows.
    between = "\n".join(lines).split('"')[1::2]
    numbers = re.compile(rf"\d[.,]\d+ *{re.escape(separator)} *-?\d+[.,]\d")
    counts = {line.count(separator) for line in lines}
    return len(counts) == 1 and any("\n" in text and numbers.search(text) for text in between)
