"""Showing the ground: its shading, its colours, and the words that say where it came from."""

import math
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geocov.city.extract import ATTRIBUTION
from geocov.notes import listed
from geocov.present import palettes, sources
from geocov.present.styles import Layer, Style
from geocov.present.text import number
from geocov.present.view import View

# How dark a slope in full shadow is. The light is in the north-west, 45 degrees up.
DEPTH = 0.45
# Town slopes are gentle, and would hardly show at their true steepness.
EXAGGERATION = 2.0


def credit(record: Mapping[str, Any], width: int = 10_000) -> str:
    """Return a result's credits and what its ground is, in lines of at most this many letters."""
    terrain = record.get("terrain")
    if not terrain:
        return f"{ATTRIBUTION}. Ground taken as flat"
    origin = "; ".join([listed(terrain["sources"]), *terrain["credits"]])
    return textwrap.fill(f"{ATTRIBUTION}. Terrain: {origin}", width, max_lines=8)


def facts(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return what a report's table says of the ground."""
    if not (terrain := record.get("terrain")):
        return [("Ground", "taken as flat")]
    return [
        ("Terrain pixel", f"{number(terrain['resolution_m'])} m"),
        ("Buildings taken out of the terrain", "yes" if terrain["buildings_removed"] else "no"),
    ]


def layers(folder: Path) -> dict[str, Layer]:
    """Return a run's ``ground`` in colours and its ``relief`` in shades, if it has terrain."""
    file = folder / "ground.tif"
    if not file.is_file():
        return {}
    values = sources.read_overview(file, 512).values
    scale = _height_scale(float(values.min()), float(values.max()))
    return {
        "ground": Layer(scale.title, file, Style("raster", scale), visible=False),
        "relief": Layer("Relief", file, Style("relief", colour=palettes.MUTED)),
    }


def shading(file: Path, view: View, longest_side: int) -> sources.Overview:
    """Return the bytes by which to multiply a map, from 255 in full light downwards."""
    ground = sources.read_overview(file, longest_side)
    z_m = ground.values.reshape(ground.valid.shape)
    step_m = (ground.extent[2] - ground.extent[0]) / len(z_m.T) * view.metres_per_unit
    south, east = np.gradient(EXAGGERATION * z_m, step_m)
    light = (math.sqrt(0.5) + (east + south) / 2) / np.sqrt(1 + east**2 + south**2)
    shade = 255 * (1 - DEPTH * (1 - np.clip(light, 0, 1)))
    return ground._replace(values=shade.round().astype(np.uint8).ravel())


def _height_scale(low_m: float, high_m: float) -> palettes.Scale:
    """Cut a range of heights at round numbers, into at most as many steps as there are colours."""
    colours = palettes.HEIGHTS
    least_m = max((high_m - low_m) / (len(colours) - 1), 1.0)
    decade = 10 ** math.floor(math.log10(least_m))
    step_m = min(size * decade for size in (1, 2, 5, 10) if size * decade >= least_m)
    first = math.floor(low_m / step_m) + 1
    breaks = tuple(step_m * n for n in range(first, max(math.ceil(high_m / step_m), first + 1)))
    chosen = np.linspace(0, len(colours) - 1, len(breaks) + 1).round().astype(int)
    reading_m = math.ceil(max(high_m - low_m, 1) / 200)
    ramp = tuple(colours[index] for index in chosen)
    return palettes.Scale("Ground height", "m", breaks, ramp, reading_m)
