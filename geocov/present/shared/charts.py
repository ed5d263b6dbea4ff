"""Line, scatter and bar charts as inline SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Literal, NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from geocov._arrays import Floats, Ints
from geocov.errors import InputError
from geocov.present.shared.markup import render
from geocov.present.shared.palettes import SERIES
from geocov.present.shared.text import number, shorten

_WIDTH, _WIDE, _HEIGHT = 540, 1140, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 18, 16, 46
_MOST_POINTS = 6000
_MOST_BARS = 30


@dataclass(frozen=True)
class Series:
    """Values to plot. NaN leaves a point out and breaks a line."""

    name: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "scatter"] = "line"


@dataclass(frozen=True)
class Chart:
    """Lines and scattered points on one pair of axes. Long series are thinned, with a note.

    Attributes:
        x_mark: A value of x and its label, drawn as a dashed line: a threshold, say.
        y_mark: The same for y.
        y_range: Values that the y axis must span, whatever the data.
        diagonal: Whether both axes have one range, with the line y = x.
        wide: Whether the chart takes the page's whole width instead of half.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_mark: tuple[float, str] | None = None
    y_mark: tuple[float, str] | None = None
    y_range: tuple[float, float] | None = None
    diagonal: bool = False
    wide: bool = False
    note: str = ""


@dataclass(frozen=True)
class Bars:
    """Horizontal bars from zero, each with its label, and its value followed by ``unit``."""

    title: str
    labels: Sequence[str]
    values: Sequence[float]
    unit: str = ""
    decimals: int = 1
    colours: Sequence[str] = SERIES[:1]
    note: str = ""


class _Axis(NamedTuple):
    """Round values that span the data, and the pixels of the first and the last."""

    ticks: list[float]
    start_px: float
    end_px: float

    def place(self, values: ArrayLike) -> Floats:
        share = (np.asarray(values) - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return np.asarray(np.round(self.start_px + share * (self.end_px - self.start_px), 1))

    def labelled(self) -> list[tuple[float, str]]:
        return [(float(self.place(tick)), number(tick)) for tick in self.ticks]


def chart_markup(chart: Chart) -> Markup:
    """Return a chart as a figure for the report."""
    width = _WIDE if chart.wide else _WIDTH
    points = [_points(series) for series in chart.series]
    xs = [xy[:, 0] for xy in points] + [np.array(chart.x_mark[:1] if chart.x_mark else ())]
    ys = [xy[:, 1] for xy in points] + [np.array(chart.y_mark[:1] if chart.y_mark else ())]
    ys.append(np.array(chart.y_range or ()))
    if chart.diagonal:
        xs = ys = xs + ys
    x_axis = _Axis(round_ticks(np.concatenate(xs), 14 if chart.wide else 7), _LEFT, width - _RIGHT)
    y_axis = _Axis(round_ticks(np.concatenate(ys), 7), _HEIGHT - _BOTTOM, _TOP)
    if chart.diagonal:
        x_axis = x_axis._replace(ticks=y_axis.ticks)

    limit = max(_MOST_POINTS // max(len(points), 1), 8)
    drawn, thinned = [], False
    for series, xy, colour in zip(chart.series, points, cycle(SERIES)):
        if series.kind == "scatter":
            xy = xy[np.isfinite(xy[:, 0])]
        if len(xy) > limit:
            thinned = True
            even = np.linspace(0, len(xy) - 1, limit).astype(int)
            xy = xy[even if series.kind == "scatter" else _extremes(xy[:, 1], limit // 4)]
        path = _path(x_axis.place(xy[:, 0]), y_axis.place(xy[:, 1]), series.kind == "line")
        drawn.append({"series": series, "colour": colour, "path": path, "dense": len(xy) > 300})
    note = f"Thinned to at most {limit:,} points a series." if thinned else ""
    return render(
        "chart.html.j2",
        chart=chart,
        width=width,
        height=_HEIGHT,
        x=x_axis,
        y=y_axis,
        drawn=drawn,
        note=f"{chart.note} {note}".strip(),
    )


def bars_markup(bars: Bars) -> Markup:
    """Return a bar chart as a figure for the report."""
    if len(bars.labels) != len(bars.values):
        raise InputError(f"The chart {bars.title!r} needs as many labels as values.")
    values = np.asarray(bars.values, float)[:_MOST_BARS]
    lengths = np.where(np.isfinite(values), values, 0)
    low, high = lengths.min(initial=0), lengths.max(initial=0)
    labels = [shorten(str(label), 28) for label in list(bars.labels)[:_MOST_BARS]]
    label_px = 16 + 6.6 * max(map(len, labels), default=0)
    axis = _Axis([low, high if high > low else 1], label_px, _WIDTH - 76)
    unit = bars.unit if bars.unit in ("", "%") else f" {bars.unit}"
    rows = [
        {
            "label": label,
            "start": float(axis.place(min(length, 0))),
            "end": float(axis.place(max(length, 0))),
            "text": number(value, bars.decimals) + (unit if math.isfinite(value) else ""),
            "colour": colour,
        }
        for label, value, length, colour in zip(labels, values, lengths, cycle(bars.colours))
    ]
    note = f"The first {len(rows)} of {len(bars.labels):,}." if len(rows) < len(bars.labels) else ""
    return render(
        "bars.html.j2",
        bars=bars,
        rows=rows,
        width=_WIDTH,
        pitch=48 if len(rows) <= 5 else 28,
        label_px=label_px,
        zero=float(axis.place(0)),
        note=f"{bars.note} {note}".strip(),
    )


def _points(series: Series) -> Floats:
    """Return the series as rows of x and y, both NaN where either is not finite."""
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    if x.shape != y.shape:
        raise InputError(f"The series {series.name!r} has {x.size} x values and {y.size} y values.")
    xy = np.column_stack([x, y])
    xy[~(np.isfinite(x) & np.isfinite(y))] = np.nan
    return xy


def round_ticks(values: Floats, most_steps: int) -> list[float]:
    """Return evenly spaced round numbers that span some values."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    if math.isclose(low, high):
        low, high = low - 1, high + 1
    least = (high - low) / most_steps
    if least < 1 and not (finite % 1).any():
        least = 1  # A count of sites has no halves.
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(factor * decade for factor in (1, 2, 5, 10, 20) if factor * decade >= least)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [index * step for index in range(first, last + 1)]


def _extremes(y: Floats, stretches: int) -> Ints:
    """Return the lowest point, the highest and a gap of each stretch, so that no peak is lost."""
    rows, start = [0, len(y) - 1], 0
    for stretch in np.array_split(y, stretches):
        gaps = np.isnan(stretch)
        if not gaps.all():
            rows += [start + int(np.nanargmin(stretch)), start + int(np.nanargmax(stretch))]
        if gaps.any():
            rows.append(start + int(gaps.argmax()))
        start += len(stretch)
    return np.unique(rows)


def _path(x_px: Floats, y_px: Floats, joined: bool) -> str:
    """Return SVG path data. With round caps, a stroke of no length is a dot."""
    commands, pen_down = [], False
    for x, y in zip(x_px.tolist(), y_px.tolist(), strict=True):
        if math.isnan(x):
            pen_down = False
        else:
            commands.append(f"L{x:g} {y:g}" if pen_down else f"M{x:g} {y:g}h0")
            pen_down = joined
    return "".join(commands)
