"""From rows of cells, in a text file or a worksheet, to a table: where the header and data are."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from geocov.notes import listed
from geocov.read.tables.names import Schema, words
from geocov.read.tables.table import Table, as_text
from geocov.read.tables.vocabulary import UNIT_WORDS

Row = tuple[int, list[str]]
"""A row's number and its cells."""

SEARCHED_ROWS = 500
_NUMBER = re.compile(r"\s*[-+−]?\d[\d.,]*\s*")
_RULE = re.compile(r"\s*(:?[-=]+:?|```\w*)\s*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


class Header(NamedTuple):
    """The likeliest header among some rows. A better one compares greater."""

    score: int
    uncommented: bool
    width: int
    earliness: int
    cells: list[str]

    @property
    def row(self) -> int:
        return -self.earliness


def find_header(rows: Iterable[Row], schema: Schema) -> Header | None:
    """Choose the row that names most of our columns, past any titles and comments."""
    best = None
    data_rows = 0
    for number, cells in rows:
        filled = [cell for cell in cells if cell.strip()]
        if not filled:
            continue
        commented = _is_comment(filled[0])
        is_data = _count_numbers(filled) >= max(2, len(filled) / 3)
        data_rows += is_data and not commented
        if best is None or not is_data:
            headers = [as_text(cell) for cell in cells]
            score = schema.score(headers)
            # Of two rows that name the same columns, the first is the header; of two that name
            # none, the wider is the better one to show in a message.
            found = Header(score, not commented, 0 if score else len(filled), -number, headers)
            best = found if best is None else max(best, found)
        if best.score >= 2 and best.uncommented and (data_rows >= 3 or number > best.row + 30):
            break
    return best


def build_table(name: str, header: Sequence[str], rows: Iterator[Row], schema: Schema) -> Table:
    """Collect the wanted columns from the rows below the header."""
    header = list(header)
    headers, rows = _fold_units(header, rows)
    found = schema.match(headers)
    kept: dict[int, list[str]] = {match.place: [] for group in found.values() for match in group}
    appenders = [(place, cells.append) for place, cells in kept.items()]
    width = len(headers)
    named_width = max((place + 1 for place, cell in enumerate(headers) if cell), default=0)
    numbers: list[int] = []
    long_rows, short_rows = [], []
    commented_out: list[Row] = []

    def data_rows() -> Iterator[Row]:
        for row in rows:
            cells = row[1]
            first = cells[0].strip() if cells else ""
            if first[:1] in "#/-=:`" or first == header[0]:
                if _is_comment(first):
                    numeric = _count_numbers([first.lstrip("#/"), *cells[1:]])
                    if len(cells) >= named_width and numeric >= 2:
                        commented_out.append(row)
                    continue
                if _is_filler(cells, header):
                    continue
            yield row
        # When every row begins with # and no space, that is how the ids are written.
        if not numbers and all(re.match(r"#\S", cells[0]) for _, cells in commented_out):
            yield from commented_out
            commented_out.clear()

    for number, cells in data_rows():
        if len(cells) < width:
            if len(cells) < named_width:
                short_rows.append(len(numbers))
            cells = cells + [""] * (width - len(cells))
        elif len(cells) > width and "".join(cells[width:]).strip():
            long_rows.append(len(numbers))
        numbers.append(number)
        for place, append in appenders:
            append(cells[place])

    table = Table(name, schema, headers, np.array(numbers, dtype=np.int64))
    table.long_rows, table.short_rows = long_rows, short_rows
    table.bind(found, lambda place: np.array(kept[place], dtype=object))
    if commented_out:
        table.warn(
            "rows that begin with # are skipped as comments, though these look like data: "
            f"{listed([number for number, _ in commented_out], 3)}. "
            "If the # belongs to an id, put an apostrophe before it."
        )
    return table


def _fold_units(header: list[str], rows: Iterator[Row]) -> tuple[list[str], Iterator[Row]]:
    """Join a row of units under the header to the header."""
    first = next(rows, None)
    if first is None:
        return header, rows
    units = ["".join(words(cell)) for cell in first[1]]
    if not any(units) or not all(unit in UNIT_WORDS for unit in units if unit):
        return header, chain([first], rows)
    units += [""] * len(header)
    return [f"{h} ({unit})" if unit else h for h, unit in zip(header, units, strict=False)], rows


def _is_comment(cell: str) -> bool:
    cell = cell.strip()
    return cell.startswith(("#", "//")) and not _SPREADSHEET_ERROR.fullmatch(cell)


def _is_filler(cells: list[str], header: list[str]) -> bool:
    """Say whether a row is blank, a ruled line, or the header again where files were joined."""
    if all(not cell.strip() or _RULE.fullmatch(cell) for cell in cells):
        return True
    return [as_text(cell) for cell in cells] == header


def _count_numbers(cells: Iterable[str]) -> int:
    return sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
