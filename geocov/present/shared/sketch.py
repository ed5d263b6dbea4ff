"""A small drawing as a list of shapes, which the report shows as SVG and a notebook as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from markupsafe import Markup

from geocov._arrays import Floats
from geocov.present.shared.charts import round_ticks
from geocov.present.shared.markup import render
from geocov.present.shared.palettes import GROUND, INK, MUTED, STREET
from geocov.present.shared.text import number, shorten
from geocov.present.shared.view import Extent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGINS_PX = (58, 10, 14, 44)  # Left, top, right and bottom, of a sketch with axes.
_POINTS_PER_PX = 0.75


class Shape(NamedTuple):
    """Outlines, lines or dots in one look, drawn over the earlier ones.

    Attributes:
        parts: Arrays of x and y. A courtyard winds the other way than its building.
        size_px: The width of the stroke, or a dot's diameter.
        key: Its name in the legend, if it is listed there.
    """

    kind: Literal["areas", "lines", "dots"]
    parts: Sequence[Floats]
    fill: str = "none"
    stroke: str = "none"
    size_px: float = 1.0
    dashed: bool = False
    key: str = ""


class Label(NamedTuple):
    """Plain text whose middle is ``rise_px`` above a place."""

    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "middle"
    rise_px: float = 12
    colour: str = INK


class Sketch(NamedTuple):
    """Without the names of two ``axes`` it is a map."""

    title: str
    extent: Extent
    shapes: Sequence[Shape]
    labels: Sequence[Label]
    axes: tuple[str, str] | None = None

    @property
    def drawn(self) -> list[Shape]:
        return [shape for shape in self.shapes if any(len(part) for part in shape.parts)]


def sketch_markup(sketch: Sketch, width: int, height: int) -> Markup:
    """Return a sketch and its legend for the report."""
    left, top, right, bottom = _MARGINS_PX if sketch.axes else (0, 0, 0, 0)
    west, south, east, north = sketch.extent
    box = width - left - right, height - top - bottom

    def placed(xy: Floats) -> Floats:
        return np.asarray(((xy - (west, north)) * box / (east - west, south - north)).round(1))

    def path(shape: Shape) -> str:
        if shape.kind == "dots":
            return "".join(f"M{x:g} {y:g}h0" for part in shape.parts for x, y in placed(part))
        close, steps = "z" * (shape.kind == "areas"), []
        for part in shape.parts:
            moves = np.diff(placed(part), axis=0, prepend=0).round(1)
            further = " ".join(f"{x:g} {y:g}" for x, y in moves[1:].tolist())
            steps.append(f"M{moves[0, 0]:g} {moves[0, 1]:g}l{further}{close}")
        return "".join(steps)

    def ticks(axis: int, most: int) -> list[tuple[float, str]]:
        low, high = sketch.extent[axis::2]
        values = [v for v in round_ticks(np.array([low, high]), most) if low <= v <= high]
        return [(placed(np.array([v, v]))[axis], number(v)) for v in values if sketch.axes]

    return render(
        "sketch.html.j2",
        sketch=sketch,
        size=(width, height),
        box=(left, top, *box),
        paths=[(shape, path(shape)) for shape in sketch.drawn],
        labels=[(label, *placed(np.array(label[:2]))) for label in sketch.labels],
        x_ticks=ticks(0, 16),
        y_ticks=ticks(1, 8),
    )


def draw_sketch(ax: "Axes", sketch: Sketch) -> None:
    """Draw a sketch on Matplotlib axes, in the sketch's own coordinates."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path
    from matplotlib.patheffects import withStroke

    for order, shape in enumerate(sketch.drawn):
        size, style = shape.size_px * _POINTS_PER_PX, "--" if shape.dashed else "-"
        shared: dict[str, Any] = {"zorder": 1 + order / 100, "label": shape.key or None}
        if shape.kind == "areas":
            rings = [Path(np.vstack([part, part[:1]]), closed=True) for part in shape.parts]
            outline = Path.make_compound_path(*rings)
            ax.add_patch(PathPatch(outline, fc=shape.fill, ec=shape.stroke, lw=size, **shared))
            continue
        x, y = np.vstack([np.vstack([part, [np.nan] * 2]) for part in shape.parts]).T
        if shape.kind == "lines":
            ax.plot(x, y, color=shape.stroke, lw=size, ls=style, **shared)
        else:
            ax.plot(x, y, "o", color=shape.fill, ms=size + 1, mec="white", **shared)
    for label in sketch.labels:
        ax.annotate(
            shorten(label.text, 60),
            label[:2],
            (0, label.rise_px * _POINTS_PER_PX),
            textcoords="offset points",
            ha={"start": "left", "middle": "center", "end": "right"}[label.anchor],
            va="center",
            color=label.colour,
            fontsize=9,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            parse_math=False,
            usetex=False,
        )
    ax.set(xlim=sketch.extent[::2], ylim=sketch.extent[1::2])
    if sketch.axes:
        ax.set(xlabel=sketch.axes[0], ylabel=sketch.axes[1])
        ax.spines[["top", "right"]].set_visible(False)
    else:
        ax.set(xticks=[], yticks=[], facecolor=GROUND, aspect="equal")
    ax.spines[:].set_color(STREET)
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=7 if sketch.axes else 3,
        frameon=False,
        fontsize=8,
        labelcolor=MUTED,
        borderaxespad=0.2,
        columnspacing=1.2,
    )
