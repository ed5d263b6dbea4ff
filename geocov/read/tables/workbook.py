"""Excel workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from geocov.errors import InputError
from geocov.notes import listed
from geocov.read.tables.grid import SEARCHED_ROWS, Row, build_table, find_header
from geocov.read.tables.names import Schema
from geocov.read.tables.table import Table, as_text


def read_workbook(data: bytes, name: str, schema: Schema) -> Table:
    """Read the visible sheet whose header names most of our columns."""
    try:
        sheets = _load(data)
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{name} is a damaged workbook ({error}). Save it again, or as CSV."
        ) from error
    headers = {
        title: header
        for title, rows in sheets.items()
        if (header := find_header(islice(rows, SEARCHED_ROWS), schema))
    }
    if not headers:
        raise InputError(f"{name} is empty. It needs a header and at least one row.")
    title = max(headers, key=lambda t: (len(sheets[t]) > headers[t].row, headers[t].score))
    header = headers[title]
    label = name if len(headers) == 1 else f"{name}, sheet {title!r}"
    # A sheet's rows end at their last filled cell, and notes beside the table shift nothing.
    width = len(header.cells)
    rows = ((n, (cells + [""] * width)[:width]) for n, cells in sheets[title][header.row :])
    table = build_table(label, header.cells, rows, schema)
    if others := [repr(t) for t, h in headers.items() if t != title and h.score >= 2]:
        table.note(f"only this sheet is read, not {listed(others, 3)}. Save another on its own.")
    return table


def _load(data: bytes) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        try:
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: list(_rows(sheet)) for sheet in visible}
        finally:
            book.close()


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a size that cuts the sheet short
    for number, cells in enumerate(sheet.iter_rows(), 1):
        yield number, [_shown(cell) for cell in cells]


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return as_text(value)
    text = as_text(value)
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))  # the id 007, stored as 7
    # A fourth decimal keeps a stored 1.125 from looking like a thousand and more.
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
