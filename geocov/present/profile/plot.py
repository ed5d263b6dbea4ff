"""A link on Matplotlib axes, for notebooks."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geocov.errors import InputError
from geocov.present.profile.read_back import Link, ProfileFolder, link_of, read_profiles, steps
from geocov.present.profile.sketches import path_sketch, section_sketch
from geocov.present.shared import palettes
from geocov.present.shared.credits import credit
from geocov.present.shared.sketch import draw_sketch
from geocov.present.shared.text import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZES = {"section": (11, 3.8), "path": (7, 5.4), "budget": (7, 3.8)}


def plot_link(folder: Path, point: int | None, kind: str, *, ax: "Axes | None" = None) -> "Axes":
    """Draw one view of a link. Its path is in the coordinates of the folder's CRS."""
    if kind not in _SIZES:
        raise InputError(f"There is no plot {kind!r}. Choose one of: {', '.join(_SIZES)}.")
    found = read_profiles(folder)
    link = link_of(found.record, point)
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=_SIZES[kind], layout="constrained")
    _draw(ax, kind, link, found)
    return ax


def link_png(folder: Path) -> bytes:
    """Return a picture of all three views of the first link."""
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(11, 7.8), layout="constrained"), BytesIO()
    found, rows = read_profiles(folder), figure.add_gridspec(2)
    upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    for kind, ax in zip(_SIZES, [upper.subplots(), *lower.subplots(1, 2)], strict=True):
        _draw(ax, kind, link_of(found.record, None), found)
    figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()


def _draw(ax: "Axes", kind: str, link: Link, found: ProfileFolder) -> None:
    if kind == "section":
        draw_sketch(ax, section_sketch(link, found.record))
    elif kind == "path":
        draw_sketch(ax, path_sketch(link, found))
        ax.set_xlabel(credit(found.record, 80), loc="right", fontsize=7, color=palettes.MUTED)
    else:
        _draw_budget(ax, link, found.record)


def _draw_budget(ax: "Axes", link: Link, record: dict[str, Any]) -> None:
    terms = steps(link)
    start_dbm, end_dbm = terms[0].before_dbm, terms[-1].after_dbm
    labels = [f"Transmitter: {number(start_dbm, 1)} dBm"]
    ax.use_sticky_edges = False
    for row, (label, before, after) in enumerate(terms, 1):
        colour = palettes.SERIES[2 if after > before else 1]
        ax.barh(row, after - before, 0.55, before, color=colour)
        labels.append(f"{label}: {'+' * (after > before)}{number(after - before, 1)} dB")
    labels.append(f"{palettes.level_of(record).title}: {number(end_dbm, 1)} dBm")
    ax.plot([start_dbm, end_dbm], [0, len(terms) + 1], "o", color=palettes.INK)
    threshold_dbm = record["settings"]["threshold_dbm"]
    ax.axvline(threshold_dbm, color=palettes.INK, ls="--", lw=1)
    ax.set_title("Threshold", fontsize=8, color=palettes.MUTED).set(
        x=threshold_dbm, transform=ax.get_xaxis_transform()
    )
    ax.set_yticks(range(len(labels)), labels, fontsize=9)
    ax.set(xlabel="Level (dBm)", ylim=(len(labels) - 0.4, -0.6))
    ax.tick_params(left=False)
    ax.spines[["top", "right", "left"]].set_visible(False)
