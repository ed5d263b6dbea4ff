"""QGIS styles and projects, written without QGIS."""

import base64
import os
from collections.abc import Iterable, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from markupsafe import Markup

from geocov.city.extract import ATTRIBUTION
from geocov.errors import InputError
from geocov.present.shared import credits, hillshade, masts, palettes
from geocov.present.shared.markup import render
from geocov.present.shared.styles import RIMS, Map, Style
from geocov.present.shared.view import View, view_of

_GEOMETRIES = {"points": "Point", "sites": "Point", "lines": "Line", "areas": "Polygon"}
_LONGEST_OPEN_LEGEND = 12


class _Entry(NamedTuple):
    """A layer as the project file lists it."""

    id: str
    title: str
    source: str
    geometry: str | None
    visible: bool
    expanded: bool
    style: Markup


def write_styles(files: Iterable[Path], style: Style, view: View) -> None:
    """Put a .qml beside each of these layers, which no project lists, for QGIS to apply."""
    _write_sidecars(files, _style_markup(style, view))


def write_project(path: Path, title: str, content: Map, record: Mapping[str, Any] = {}) -> None:
    """Write a QGIS project that can be moved with its layers, and a .qml beside each layer.

    Args:
        path: The .qgs file.
        content: Each layer must be an existing file in the map's CRS. A file may be listed with
            several styles, and its .qml then gets the first.
        record: The content of the result's JSON file, which says whom to credit.
    """
    view = view_of(content.crs, content.extent)
    entries, styled = [], set()
    for index, layer in enumerate(content.layers):
        file, style = layer.source, layer.style
        if not isinstance(file, Path) or not file.is_file():
            raise InputError(f"The layer {layer.title!r} must be saved before a project lists it.")
        markup = _style_markup(style, view)
        if file not in styled:
            styled.add(file)
            _write_sidecars([file], markup)
        colours = len(style.palette.colours) if style.palette else 0
        entries.append(
            _Entry(
                id=f"geocov_layer_{index:03}",
                title=layer.title,
                source=_relative(file, path.parent),
                geometry=_GEOMETRIES.get(style.kind),
                visible=layer.visible,
                expanded=layer.visible and colours <= _LONGEST_OPEN_LEGEND,
                style=markup,
            )
        )
    groups = groupby(entries, lambda entry: entry.geometry is None)
    project = render(
        "project.qgs.j2",
        title=title,
        wkt=view.crs.to_wkt(),
        authority=":".join(view.crs.to_authority(min_confidence=100) or ()),
        units="meters" if view.crs.axis_info[0].unit_conversion_factor == 1 else "feet",
        extent=view.extent,
        entries=entries,
        groups=[(are_rasters, list(group)) for are_rasters, group in groups],
        attribution=ATTRIBUTION,
        credit=credits.credit(record, 110),
        ground=bytes.fromhex(palettes.GROUND[1:]),
    )
    path.write_text(project, encoding="utf-8")


def _style_markup(style: Style, view: View) -> Markup:
    if style.kind == "relief":
        z_factor = hillshade.EXAGGERATION / view.metres_per_unit
        return render("relief.qml.j2", z_factor=round(z_factor, 3), depth=hillshade.DEPTH)
    if style.kind == "raster":
        stepped = isinstance(style.palette, palettes.Scale)
        return render("raster.qml.j2", palette=style.palette, stepped=stepped)
    if style.kind != "sites":
        return render("vector.qml.j2", style=style, ink=palettes.INK, rims=RIMS)
    arrow = render("arrow.svg.j2", outline=masts.ARROW.tolist(), colour=style.colour)
    return render(
        "masts.qml.j2",
        style=style,
        ink=palettes.INK,
        arrow_svg=base64.b64encode(arrow.encode()).decode(),
        stem_end=masts.STEM_END,
        north_deg=round(view.north_deg, 2),
        metres_per_unit=view.crs.axis_info[0].unit_conversion_factor,
    )


def _write_sidecars(files: Iterable[Path], markup: Markup) -> None:
    document = render("style.qml.j2", style=markup).encode()
    for file in files:
        file.with_suffix(".qml").write_bytes(document)


def _relative(file: Path, folder: Path) -> str:
    relative = Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    return relative if relative.startswith("../") else f"./{relative}"
