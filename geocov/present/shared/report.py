"""What a report is made of: figures, and sections of paragraphs, tables and charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real

from markupsafe import Markup

from geocov.present.shared.charts import Bars, Chart, bars_markup, chart_markup
from geocov.present.shared.markup import render
from geocov.present.shared.text import MISSING, shorten, value_text

_MOST_ROWS = 200


@dataclass(frozen=True)
class Figure:
    """A headline figure, such as ``Figure("RMSE", "6.1 dB", "cross-validated")``."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class ReportTable:
    """A table. It shows the first 200 rows and says how many there are.

    Attributes:
        rows: Text, numbers or None, in the order of the columns.
        decimals: Of the floats, for all columns or for each. None shows as many as needed.
        wide: Whether the table takes the page's whole width instead of half.
        places: Each row's x and y in the CRS of the report's map. A click on the row goes there.
        sections: The section, counted from 1, that each row's first cell links to, or 0.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    decimals: int | Sequence[int | None] | None = 1
    wide: bool = True
    note: str = ""
    places: Sequence[Sequence[float]] = ()
    sections: Sequence[int] = ()


Block = str | Markup | ReportTable | Chart | Bars


@dataclass(frozen=True)
class Section:
    """A heading with paragraphs, tables and charts. Half-width blocks stand in pairs."""

    title: str
    blocks: Sequence[Block]


def block_markup(block: Block) -> Markup:
    """Return a block for the page. A string is plain text."""
    if isinstance(block, Markup):
        return block
    if isinstance(block, Chart):
        return chart_markup(block)
    if isinstance(block, Bars):
        return bars_markup(block)
    if isinstance(block, ReportTable):
        return _table(block)
    return Markup('<p class="wide">{}</p>').format(shorten(block, 10_000))


def _table(table: ReportTable) -> Markup:
    rows = [list(row) for row in islice(table.rows, _MOST_ROWS)]
    decimals = table.decimals
    digits = decimals if isinstance(decimals, Sequence) else [decimals] * len(table.columns)
    more = f"The first {len(rows)} of {len(table.rows):,} rows." * (len(rows) < len(table.rows))
    hint = "Click a row to see it on the map." if len(table.places) else ""
    return render(
        "table.html.j2",
        table=table,
        rows=[[value_text(*cell) for cell in zip(row, digits, strict=True)] for row in rows],
        places=[f"{x:.1f} {y:.1f}" for x, y in islice(table.places, _MOST_ROWS)],
        numeric=[
            all(_is_figure(row[index]) for row in rows) for index in range(len(table.columns))
        ],
        note=" ".join(filter(None, [more, table.note, hint])),
    )


def _is_figure(cell: object) -> bool:
    """Return whether a cell belongs in a column that is aligned right."""
    return isinstance(cell, Real) or value_text(cell).endswith(("%", MISSING))
