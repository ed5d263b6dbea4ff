"""A report's map: its layers packed, within a budget of bytes, for the script in the page."""

import base64
import json
import math
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from markupsafe import Markup

from geocov._arrays import Floats, Ints
from geocov.city.extract import ATTRIBUTION
from geocov.errors import InputError
from geocov.present.shared import hillshade, masts, overviews, palettes
from geocov.present.shared.markup import asset, render
from geocov.present.shared.styles import RIMS, Layer, Map, Style
from geocov.present.shared.text import number, rate, shorten, value_text
from geocov.present.shared.view import View, view_of

_RASTER_BYTES = 7_000_000
_VECTOR_BYTES = 4_500_000
_LONGEST_SIDE = 2048
_RELIEF_SIDE = 1024
_MOST_FEATURES = 20_000
_STEPS_PER_UNIT = 10
_NAME_LENGTH = 60
_PX_PER_MM = 96 / 25.4
# Readings that fit in one byte together with a scale's breaks.
_READINGS = 230

Packed = dict[str, Any]


def map_markup(content: Map) -> Markup:
    """Return the map with its switches, legends, data and script.

    Layers too large for the page are reduced, and a note says how.
    """
    view = view_of(content.crs, content.extent)
    rasters = [layer for layer in content.layers if layer.style.kind == "raster"]
    vectors = [layer for layer in content.layers if layer.style.kind != "raster"]
    # GDAL and zlib release the GIL, so the rasters are packed while this thread does the rest.
    with ThreadPoolExecutor(2) as pool:
        pending = iter(
            [pool.submit(_raster, layer, view, _RASTER_BYTES // len(rasters)) for layer in rasters]
        )
        ready, left_bytes = [], _VECTOR_BYTES  # What a small layer leaves goes to the later ones.
        for done, layer in enumerate(vectors):
            ready.append(_vector(layer, view, left_bytes // (len(vectors) - done)))
            left_bytes = max(left_bytes - len(ready[-1][0]), 0)
        packed = [
            next(pending).result() if layer.style.kind == "raster" else ready.pop(0)
            for layer in content.layers
        ]
    west, south, east, north = view.extent
    settings = {
        "size": [(east - west) * _STEPS_PER_UNIT, (north - south) * _STEPS_PER_UNIT],
        "origin": [west, north],
        "stepsPerUnit": _STEPS_PER_UNIT,
        "metresPerStep": view.metres_per_unit / _STEPS_PER_UNIT,
    }
    return render(
        "map.html.j2",
        layers=list(enumerate(content.layers)),
        data=[data for data, _ in packed],
        notes=list(dict.fromkeys(note for _, note in packed if note)),
        settings=_json(settings),
        short_legend=palettes.short_legend,
        shorten=shorten,
        attribution=ATTRIBUTION,
        script=asset("layers.js") + asset("map.js"),
    )


def _json(value: Packed) -> Markup:
    """Return JSON in which no text can end, or open a comment in, its script element."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False, ensure_ascii=False)
    return Markup(text.replace("<", "\\u003c"))


def _steps(xy: Floats, view: View) -> Ints:
    """Return positions as whole steps east and south from the view's upper left corner."""
    west, _, _, north = view.extent
    steps = (xy - (west, north)) * (_STEPS_PER_UNIT, -_STEPS_PER_UNIT)
    return np.asarray(np.rint(steps), np.int64)


def _raster(layer: Layer, view: View, budget_bytes: int) -> tuple[Markup, str]:
    palette, longest_side = layer.style.palette, _LONGEST_SIDE
    if palette is None or not isinstance(layer.source, Path):
        raise InputError(f"The raster layer {layer.title!r} needs a file and a palette.")
    while True:
        overview = overviews.read_overview(layer.source, longest_side)
        image, colours, readings = _coded(overview, palette)
        if len(cells := _cells(image)) <= budget_bytes:
            break
        longest_side = max(image.shape) // 2
    packed = _image(image, cells, overview.extent, view)
    packed |= {"colours": colours, "readings": readings}
    west, _, east, _ = overview.extent
    pixel_m = number(float(f"{(east - west) / image.shape[1] * view.metres_per_unit:.2g}"))
    note = f"Maps are reduced to {pixel_m} m a pixel here; the GeoTIFFs hold every cell."
    return _json(packed), note if overview.reduction > 1 else ""


def _relief(layer: Layer, view: View) -> tuple[Markup, str]:
    shade = hillshade.shading(layer.source, view, _RELIEF_SIDE)
    greys = [f"#{f'{level:02x}' * 3}" for level in range(1, 256)]
    image = shade.spread(shade.values, 255)
    packed = _image(image, _cells(image), shade.extent, view) | {"colours": greys, "shades": True}
    return _json(packed), ""


def _cells(image: Ints) -> str:
    little_endian = image.astype(image.dtype.newbyteorder("<"), copy=False)
    # Most of a street map is runs of nodata, which run lengths pack fastest.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE if image.itemsize == 1 else 0)
    return base64.b64encode(packer.compress(little_endian.tobytes()) + packer.flush()).decode()


def _image(image: Ints, cells: str, extent: Sequence[float], view: View) -> Packed:
    west, south, east, north = extent
    return {
        "kind": "raster",
        "shape": image.shape,
        "bytes": image.itemsize,
        "box": _steps(np.array([(west, north), (east, south)]), view).ravel().tolist(),
        "cells": cells,
    }


def _coded(
    overview: overviews.Overview, palette: palettes.Palette
) -> tuple[Ints, Sequence[str], list[str]]:
    """Return an image of codes from 1, with each code's colour and what the pointer reads."""
    if isinstance(palette, palettes.Classes):
        names = [shorten(label, _NAME_LENGTH) for label in palette.labels]
        return overview.classified(palette), palette.colours, names
    # Cut where the rounded reading changes and where the colour does, so that both are exact.
    step = palette.step
    middle = round((palette.breaks[0] + palette.breaks[-1]) / 2 / step)
    rounding = (middle + np.arange(-_READINGS // 2, _READINGS // 2) + 0.5) * step
    if palette.is_rate:  # They span five decades.
        rounding = np.geomspace(0.01, 3000, _READINGS)
    cuts = np.union1d(rounding, palette.breaks)
    inside = np.r_[cuts[0] - step / 2, (cuts[:-1] + cuts[1:]) / 2, cuts[-1] + step / 2]
    readings = [palette.text(round(value / step) * step) for value in inside.tolist()]
    readings[0], readings[-1] = f"{readings[0]} or less", f"{readings[-1]} or more"
    if palette.is_rate:
        readings = [palette.labels[0], *(f"about {rate(value)}" for value in inside[1:].tolist())]
    elif palette.names:
        readings = [palette.names[code - 1] for code in palette.codes(inside)]
    colours = [palette.colours[code - 1] for code in palette.codes(inside)]
    codes = np.searchsorted(cuts.astype(np.float32), overview.values) + 1
    return overview.spread(codes, len(inside)), colours, readings


def _vector(layer: Layer, view: View, budget_bytes: int) -> tuple[Markup, str]:
    style = layer.style
    if style.kind == "relief":
        return _relief(layer, view)
    features = overviews.read_features(layer.source, view)
    if style.palette:
        features = features[np.isfinite(overviews.numbers(features, style.field))]
    count = min(len(features), _MOST_FEATURES)
    while True:
        rows, chosen = _choose(features, style, count)
        data = _json(_features(features.iloc[rows], style, view))
        if len(data) <= budget_bytes or not count:
            break
        count = int(count * 0.9 * budget_bytes / len(data))
    note = f"{layer.title}: {count:,} of {len(features):,} are drawn, {chosen}."
    return data, note if count < len(features) else ""


def _choose(features: gpd.GeoDataFrame, style: Style, count: int) -> tuple[Ints, str]:
    """Return which features to draw if there is room for only so many, and the rule in words."""
    if style.kind in ("points", "sites"):
        return np.linspace(0, len(features) - 1, count).round().astype(int), "picked evenly"
    measure, rule = (
        (shapely.length, "the longest") if style.kind == "lines" else (shapely.area, "the largest")
    )
    return np.sort(np.argsort(-measure(features.geometry.to_numpy()))[:count]), rule


def _features(features: gpd.GeoDataFrame, style: Style, view: View) -> Packed:
    xy, counts, owners = overviews.runs(features.geometry.to_numpy())
    packed: Packed = {
        "kind": style.kind,
        "shape": style.shape,
        "size": style.size_mm * _PX_PER_MM,
        "colours": style.palette.colours if style.palette else [style.colour],
        # Each vertex as the move from the one before, which takes fewer digits.
        "moves": np.diff(_steps(xy, view), axis=0, prepend=0).ravel().tolist(),
        "counts": counts.tolist(),
        "owners": owners.tolist(),
        "details": {
            column: [_detail(value) for value in features[column].tolist()]
            for column in style.details
            if column in features
        },
    }
    if style.palette:
        packed["codes"] = style.palette.codes(overviews.numbers(features, style.field)).tolist()
        packed["rims"] = [(colour, wider_mm * _PX_PER_MM) for colour, wider_mm in RIMS]
    if style.kind == "sites":
        packed |= _masts(features, view)
    return packed


def _masts(sites: gpd.GeoDataFrame, view: View) -> Packed:
    bearings_deg = masts.sector_azimuths_deg(sites) + view.north_deg
    return {
        "arrow": masts.ARROW.tolist(),
        "bearings": [_detail(bearing) for bearing in bearings_deg.tolist()],
        "masts": [
            {"name": shorten(mast.name, _NAME_LENGTH), "rows": mast.rows, "sides": mast.sides_deg}
            for mast in masts.find_masts(sites, view)
        ],
    }


def _detail(value: object) -> str | float | None:
    """Return a value for the pointer's box. Numbers stay numbers, which the page formats."""
    if isinstance(value, float):
        return round(value, 1) if math.isfinite(value) else None
    return value_text(value, limit=_NAME_LENGTH)
