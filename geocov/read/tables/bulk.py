"""The quick way through a long text table, for the usual one whose rows are all alike."""

import csv
import io

import numpy as np
import pandas as pd

from geocov._arrays import Ints
from geocov.read.tables.grid import DOUBTFUL_STARTS, is_no_data
from geocov.read.tables.table import Cells

_BLOCK_LINES = 100_000


def read_in_bulk(
    lines: list[str], start: int, separator: str, header: list[str], places: set[int]
) -> tuple[Ints, dict[int, Cells]] | None:
    """Return the rows' numbers and some columns, or None if any row needs a closer look."""
    end = len(lines)
    while end > start and not lines[end - 1]:
        end -= 1
    if separator == " " or not separator.isascii():
        return None
    blocks = []
    for first in range(start, end, _BLOCK_LINES):
        some = lines[first : min(first + _BLOCK_LINES, end)]
        data = "\n".join([*some, ""]).encode()
        if not _is_regular(data, separator, len(header)):
            return None
        block = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            header=None,
            usecols=sorted({0, *places}),
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
        for line, cell in zip(some, block[0].tolist(), strict=True):
            cell = cell.strip()
            if cell[:1] in DOUBTFUL_STARTS or cell == header[0]:
                is_number = cell[:1] == "-" and cell[1:2].isdigit()
                if not is_number and is_no_data(_split(line, separator), header):
                    return None
        blocks.append(block)
    columns = {place: np.concatenate([b[place].to_numpy() for b in blocks]) for place in places}
    return np.arange(start + 1, end + 1), columns


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_regular(data: bytes, separator: str, width: int) -> bool:
    """Say whether every line has `width` cells, or one more that is empty, and sound quotes."""
    codes = np.frombuffer(data, np.uint8)
    ends, marks, quotes = (np.flatnonzero(codes == ord(c)) for c in ("\n", separator, '"'))
    if len(quotes):
        before_opening = codes[quotes[::2] - 1]
        if (np.searchsorted(quotes, ends) % 2).any() or not np.isin(
            before_opening, [ord(c) for c in ("\n", separator, '"')]
        ).all():
            return False
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    counts = np.diff(np.searchsorted(marks, ends), prepend=0)
    trailing = (counts == width) & (codes[ends - 1] == ord(separator))
    return bool((counts == width - 1).all() or trailing.all())
