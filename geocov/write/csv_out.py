"""Writing tables as CSV that is safe to open in a spreadsheet."""

import os
from pathlib import Path

import pandas as pd

from geocov._folders import replacing
from geocov.read.tables.table import NEEDS_APOSTROPHE


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table, without its index or geometry, whole or not at all.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which the readers
    take off again. Numbers are written in full.
    """
    plain = pd.DataFrame(frame.loc[:, [dtype.name != "geometry" for dtype in frame.dtypes]])
    for place, dtype in enumerate(plain.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [_keep_as_text(cell) for cell in plain.iloc[:, place]]
            plain.isetitem(place, pd.Series(cells, index=plain.index, dtype=object))
    plain.columns = [_keep_as_text(header) for header in plain.columns]
    # With CRLF, as RFC 4180 has it, a lone carriage return in a cell is quoted too.
    text = plain.to_csv(index=False, lineterminator="\r\n")

    with replacing(Path(path)) as draft, draft.open("wb") as file:
        # Without the mark Excel reads UTF-8 as the local code page; ASCII needs none.
        file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))
        file.flush()
        os.fsync(file.fileno())


def _keep_as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and NEEDS_APOSTROPHE.match(cell) else cell
