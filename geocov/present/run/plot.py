"""A run's layers on Matplotlib axes, for notebooks."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np

from geocov._arrays import Geometries
from geocov.errors import InputError
from geocov.present.run.read_back import RunFolder, read_run
from geocov.present.shared import credits, hillshade, masts, overviews, palettes
from geocov.present.shared.text import shorten
from geocov.present.shared.view import View, scale_bar

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Matplotlib is imported inside the functions: it takes longer to load than a small run to present.

# In points. The map is taken to be about as large as in a figure of its own.
_MAP_PT, _ARROW_PT, _NAME_PT = 480, 19, 8


def plot_run(folder: Path | str, layer: str = "coverage", *, ax: "Axes | None" = None) -> "Axes":
    """Draw one raster of a run, with the sites, a legend, a scale bar and the credit.

    Args:
        folder: What `geocov run` wrote.
        layer: A GeoTIFF's name without its suffix, such as ``sinr`` or ``best_server``.
        ax: Where to draw. Without it a new figure is made.

    Returns:
        The axes, in the coordinates of the run's CRS, so that more can be drawn on them.
    """
    import matplotlib.pyplot as plt
    from matplotlib.patches import Patch

    run = read_run(Path(folder))
    chosen = run.rasters.get(layer)
    if chosen is None or chosen.style.palette is None:
        raise InputError(f"{folder} has no layer {layer!r}. It has {', '.join(run.rasters)}.")
    if ax is None:
        _, ax = plt.subplots(figsize=(9, 7.5), layout="compressed")
    palette = chosen.style.palette
    overview = overviews.read_overview(chosen.source, 2048)
    west, south, east, north = overview.extent
    image = palettes.rgba_table(palette)[overview.classified(palette)]
    ax.imshow(image, extent=(west, east, south, north), zorder=2)
    draw_buildings(ax, run.buildings)
    _draw_relief_and_streets(ax, run)
    draw_sites(ax, run.sites, run.view)
    draw_frame(ax, run.view, run.record)

    entries, rest = palettes.short_legend(palette)
    entries += [("none", rest)] if rest else []
    legend = ax.legend(
        [Patch(facecolor=colour) for colour, _ in entries],
        ["-"] * len(entries),
        title=chosen.title,
        title_fontproperties={"weight": "bold"},
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=9,
    )
    # Set afterwards, because a legend drops labels that start with "_" and reads "$" as maths.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=shorten(label, 40), parse_math=False, usetex=False)
    return ax


def draw_buildings(ax: "Axes", footprints: Geometries) -> None:
    """Draw the buildings, behind all else."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    xy, counts, _ = overviews.runs(footprints)
    if len(xy):
        commands = np.full(len(xy), Outline.LINETO)
        commands[np.cumsum(counts) - counts] = Outline.MOVETO
        ax.add_artist(PathPatch(Outline(xy, commands), color=palettes.BUILDING, lw=0, zorder=0.5))


def _draw_relief_and_streets(ax: "Axes", run: RunFolder) -> None:
    from matplotlib.collections import LineCollection

    for layer in run.shading:
        shade = hillshade.shading(layer.source, run.view, 1024)
        image = np.zeros((*shade.valid.shape, 4), np.uint8)
        image[..., 3] = 255 - shade.spread(shade.values, 255)
        west, south, east, north = shade.extent
        ax.imshow(image, extent=(west, east, south, north), interpolation="bilinear", zorder=0.7)
    xy, counts, _ = overviews.runs(run.streets)
    lines = [xy[span] for span in overviews.spans(counts)]
    ax.add_collection(LineCollection(lines, colors=palettes.STREET, linewidths=0.5, zorder=1))


def draw_sites(ax: "Axes", sites: gpd.GeoDataFrame, view: View, colour: str = palettes.INK) -> None:
    """Draw the masts, with their sectors' arrows and their names."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patheffects import withStroke

    found = masts.find_masts(sites, view)
    places = np.array([(mast.x, mast.y) for mast in found])
    room = masts.symbol_scale(len(found))
    corner, opposite = np.reshape(view.extent, (2, 2))
    points_per_unit = _MAP_PT / max(opposite - corner)
    arrows = [
        place + masts.arrow(bearing_deg) * _ARROW_PT * room / points_per_unit
        for mast, place in zip(found, places, strict=True)
        for bearing_deg in mast.bearings_deg
        if room > masts.LEAST_ARROW
    ]
    ax.add_collection(PolyCollection(arrows, fc="white", ec=colour, lw=0.7 * room, zorder=3))
    xs, ys = places.T
    ax.scatter(xs, ys, s=40 * room**2, c=colour, ec="white", lw=room, zorder=4)
    on_page, page = (places - corner) * points_per_unit, (opposite - corner) * points_per_unit
    for mast, name, move in masts.name_places(found, on_page, page, _ARROW_PT * room, _NAME_PT):
        ax.annotate(
            name,
            (mast.x, mast.y),
            tuple(move),
            textcoords="offset points",
            ha="center",
            va="center",
            color=palettes.INK,
            fontsize=_NAME_PT,
            fontweight="bold",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            parse_math=False,
            usetex=False,
            zorder=5,
        )


def draw_frame(ax: "Axes", view: View, record: dict[str, Any]) -> None:
    """Fit the axes to the view, and add its furniture."""
    west, south, east, north = view.extent
    ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], facecolor=palettes.GROUND)
    for spine in ax.spines.values():
        spine.set_color(palettes.BUILDING)
    length_m, label = scale_bar((east - west) * view.metres_per_unit / 4)
    left, base = west + 0.04 * (east - west), south + 0.03 * (north - south)
    right = left + length_m / view.metres_per_unit
    ax.plot([left, right], [base, base], color=palettes.INK, lw=2, solid_capstyle="butt", zorder=6)
    ax.annotate(
        label,
        ((left + right) / 2, base),
        (0, 5),
        textcoords="offset points",
        ha="center",
        fontsize=8,
        bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5},
        zorder=6,
    )
    credit = credits.credit(record, 110)
    ax.set_xlabel(credit, loc="right", fontsize=7, color=palettes.MUTED, parse_math=False)
