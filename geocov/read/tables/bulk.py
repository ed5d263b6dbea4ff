"""The quick way through a long text table, for the usual one whose rows are all alike."""

import csv
import io

import numpy as np
import pandas as pd
from numpy.typing import NDArray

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
    # From the end, where a footer or a row cut short would be.
    for first in reversed(range(start, end, _BLOCK_LINES)):
        some = lines[first : min(first + _BLOCK_LINES, end)]
        blocks.append("\n".join([*some, ""]).encode())
        codes = np.frombuffer(blocks[-1], np.uint8)
        if not _is_regular(codes, separator, len(header)):
            return None
        doubtful = (some[place] for place in _doubtful(codes, separator, header[0]))
        if any(is_no_data(cells, header) for cells in csv.reader(doubtful, delimiter=separator)):
            return None
    table = pd.read_csv(
        io.BytesIO(b"".join(reversed(blocks))),
        sep=separator,
        header=None,
        usecols=sorted(places) or [0],
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
    )
    return np.arange(start + 1, end + 1), {place: table[place].to_numpy() for place in places}


def _doubtful(codes: NDArray[np.uint8], separator: str, first_header: str) -> Ints:
    """Return the lines whose first two characters do not show them to be data."""
    starts = np.append(0, np.flatnonzero(codes[:-1] == ord("\n")) + 1)
    starts += codes[starts] == ord('"')
    first, second = codes[starts], codes[np.minimum(starts + 1, len(codes) - 1)]
    marks = f'{DOUBTFUL_STARTS}{separator}" \t\n'.encode() + first_header.encode()[:1]
    negative = (first == ord("-")) & (second >= ord("0")) & (second <= ord("9"))
    return np.flatnonzero(np.isin(first, list(marks)) & ~negative)


def _is_regular(codes: NDArray[np.uint8], separator: str, width: int) -> bool:
    """Say whether every line has `width` cells, or one more that is empty, and sound quotes."""
    ends, marks, quotes = (np.flatnonzero(codes == ord(c)) for c in ("\n", separator, '"'))
    if len(quotes):
        left_open = np.searchsorted(quotes, ends) % 2
        opens_a_cell = np.isin(codes[quotes[::2] - 1], [ord(c) for c in ("\n", separator, '"')])
        if left_open.any() or not opens_a_cell.all():
            return False
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    counts = np.diff(np.searchsorted(marks, ends), prepend=0)
    trailing = (counts == width) & (codes[ends - 1] == ord(separator))
    return bool((counts == width - 1).all() or trailing.all())
