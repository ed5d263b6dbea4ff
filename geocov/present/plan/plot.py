"""A plan's map and curve on Matplotlib axes, for notebooks and plan.png."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.notes import counted
from geocov.present.plan.read_back import PlanFolder, curves
from geocov.present.run import plot
from geocov.present.shared import overviews, palettes
from geocov.present.shared.text import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_MM = 2.0


def write_picture(path: Path, plan: PlanFolder) -> None:
    """Write the map beside the curve."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 7.5), layout="constrained")
    grid = figure.add_gridspec(3, 2, width_ratios=(2, 1), height_ratios=(1, 3, 1))
    draw_map(figure.add_subplot(grid[:, 0]), plan)
    draw_curve(figure.add_subplot(grid[1, 1]), plan.record)
    figure.savefig(path, dpi=110, bbox_inches="tight", pad_inches=0.2)


def draw_map(ax: "Axes", plan: PlanFolder) -> None:
    """Draw the sites, the streets' levels and the gaps, in the coordinates of the plan's CRS."""
    from matplotlib.lines import Line2D

    features, entries = plan.features, []
    ax.set_aspect("equal")
    for name in ("streets", "holes", "unreachable", "area"):
        if name in features:
            _draw_lines(ax, plan, name)
    for name in ("existing_sites", "new_sites"):
        if name in features:
            plot.draw_sites(ax, features[name], plan.view, plan.looks[name][1].colour)
    if "buildings" in features:
        plot.draw_buildings(ax, features["buildings"].geometry.to_numpy())
    plot.draw_frame(ax, plan.view, plan.record)

    for name, (title, style) in plan.looks.items():
        if name in features and style.kind == "sites":
            entries.append(Line2D([], [], color=style.colour, label=title, marker="o", ls=""))
        elif name in features and style.kind == "lines":
            keys = style.palette.legend if style.palette else [(style.colour, title)]
            entries += [Line2D([], [], color=colour, label=text, lw=3) for colour, text in keys]
    ax.legend(
        handles=entries, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9
    )
    sites = counted(plan.record["new_sites"], "new site")
    covered = percent(plan.record["covered_share"])
    ax.set_title(f"{sites}: {covered} above {plan.level}", loc="left", fontweight="bold")


def _draw_lines(ax: "Axes", plan: PlanFolder, name: str) -> None:
    from matplotlib.collections import LineCollection

    features, style = plan.features[name], plan.looks[name][1]
    xy, counts, owners = overviews.runs(features.geometry.to_numpy())
    colours: Any = style.colour
    if style.palette:
        codes = style.palette.codes(overviews.numbers(features, style.field))
        colours = palettes.rgba_table(style.palette)[codes[owners]] / 255
    west, south, east, north = plan.view.extent
    side_km = max(east - west, north - south) * plan.view.metres_per_unit / 1000
    width = style.size_mm * _POINTS_PER_MM * float(np.clip(3 / side_km, 0.25, 1))
    lines = [xy[span] for span in overviews.spans(counts)]
    ax.add_collection(LineCollection(lines, colors=colours, lw=width, capstyle="round", zorder=2))


def draw_curve(ax: "Axes", record: dict[str, Any]) -> None:
    """Draw the covered share against the number of new sites."""
    from matplotlib.ticker import MaxNLocator

    for (name, points), colour in zip(curves(record).items(), palettes.SERIES, strict=False):
        marker = "o" if record["new_sites"] <= 40 else ""
        ax.plot(*points, color=colour, label=name, marker=marker, ms=4, zorder=4 - len(ax.lines))
    ax.axhline(100 * record["settings"]["target"], color=palettes.MUTED, ls="--", label="Target")
    ax.set(xlabel="New sites", ylabel="Street length covered (%)", ylim=(0, 102))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=palettes.BUILDING, lw=0.5)
    ax.legend(loc="lower right", frameon=False)
