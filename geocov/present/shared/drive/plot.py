"""A drive's residuals on Matplotlib axes, for notebooks."""

from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np

from geocov.errors import InputError
from geocov.present.shared import palettes
from geocov.present.shared.styles import RIMS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_drive(
    folder: Path, kind: str, level: palettes.Scale, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw one view of a folder's residuals.gpkg. A map is in the coordinates of its CRS."""
    views = _VIEWS | {"measured": partial(_map, field="measured_dbm", scale=level)}
    if kind not in views:
        raise InputError(f"There is no plot {kind!r}. Choose one of: {', '.join(views)}.")
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(10, 3.5) if kind == "route" else (8, 6), layout="compressed")
    views[kind](ax, gpd.read_file(folder / "residuals.gpkg"))
    return ax


def overview_png(folder: Path) -> bytes:
    """Return a picture of the residuals' map, the scatter and the route."""
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(11, 7.5), layout="constrained"), BytesIO()
    layout = [["residuals", "scatter"], ["route", "route"]]
    axes = figure.subplot_mosaic(layout, height_ratios=[2, 1], width_ratios=[3, 2])  # type: ignore[arg-type]
    points = gpd.read_file(folder / "residuals.gpkg")
    for kind, ax in axes.items():
        _VIEWS[str(kind)](ax, points)
    figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()


def _map(ax: "Axes", points: gpd.GeoDataFrame, *, field: str, scale: palettes.Scale) -> None:
    from matplotlib.patches import Patch

    colours = np.array(scale.colours)[scale.codes(points[field].to_numpy()) - 1]
    for colour, wider_mm in (*RIMS, (colours, 0)):
        size_pt = 3.5 + 2 * wider_mm
        ax.scatter(points.geometry.x, points.geometry.y, s=size_pt**2, c=colour, linewidths=0)
    ax.set(xticks=[], yticks=[], facecolor=palettes.GROUND)
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(
        handles=[Patch(facecolor=c, ec=palettes.STREET, label=text) for c, text in scale.legend],
        title=scale.title,
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=9,
    )


def _scatter(ax: "Axes", points: gpd.GeoDataFrame) -> None:
    predicted, measured = points["predicted_dbm"], points["measured_dbm"]
    ax.scatter(predicted, measured, s=6, c=palettes.SERIES[0], alpha=0.4, linewidths=0)
    ax.axline((measured.mean(), measured.mean()), slope=1, color=palettes.INK, lw=1)
    ax.set(xlabel="Predicted (dBm)", ylabel="Measured (dBm)")
    ax.set_aspect("equal", adjustable="datalim")


def _route(ax: "Axes", points: gpd.GeoDataFrame) -> None:
    points = points.sort_values("route_m")
    for name, colour in zip(("Measured", "Predicted"), palettes.SERIES, strict=False):
        ax.plot(points["route_m"] / 1000, points[f"{name.lower()}_dbm"], colour, lw=0.7, label=name)
    ax.set(xlabel="Along the route (km)", ylabel="Level (dBm)")
    ax.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))


_VIEWS: dict[str, Callable[["Axes", gpd.GeoDataFrame], None]] = {
    "residuals": partial(_map, field="residual_db", scale=palettes.RESIDUAL),
    "scatter": _scatter,
    "route": _route,
}
