"""A raster as a KMZ file.

GDAL's super-overlay driver does not serve: it keeps the coarse levels on show, and they blur every
street through the transparent cells beside it. It also has no place for a legend or the sites.
"""

import io
import math
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
from PIL import Image, ImageDraw
from rasterio.transform import from_origin
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds

from geocov._folders import replacing
from geocov.city.frame import METRES_PER_DEGREE
from geocov.present.run.picture import draw_mast, font
from geocov.present.run.read_back import RunFolder
from geocov.present.shared import credits, masts, palettes
from geocov.present.shared.markup import render
from geocov.present.shared.overviews import occupied
from geocov.present.shared.palettes import Palette
from geocov.present.shared.styles import SITES, Layer
from geocov.present.shared.text import shorten, value_text
from geocov.present.shared.view import Extent

_TILE_PX = 2048  # The largest texture that Google Earth takes everywhere.
_PIXELS_PER_CELL = 1.5  # Since the cells lie askew in degrees.
_ROW_PX = 22


def write_kmz(path: Path, run: RunFolder, layer: Layer) -> None:
    """Write the layer in tiles, with its legend, the sites and the credits."""
    palette, sites = layer.style.palette, run.sites.to_crs("EPSG:4326")
    assert palette is not None
    images, boxes = {"legend.png": _png(_legend(layer.title, palette, run))}, {}
    for number, (box, image) in enumerate(_tiles(run, layer.source, palette)):
        name = f"tiles/{number}.png"
        images[name], boxes[name] = _png(image), box
    images |= {"mast.png": _icon([]), "sector.png": _icon([0])}
    about = sites[[name for name in SITES.details if name in sites]].to_dict("records")
    document = render(
        "doc.kml.j2",
        title=layer.title,
        credit=credits.credit(run.record),
        boxes=boxes,
        masts=masts.find_masts(run.sites, run.view),
        points=sites.geometry.tolist(),
        antennas=about,
        azimuths_deg=[None if math.isnan(a) else a for a in masts.sector_azimuths_deg(sites)],
        value_text=value_text,
    )
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in ({"doc.kml": document.encode()} | images).items():
            archive.writestr(name, content)


def _tiles(run: RunFolder, file: Path, palette: Palette) -> Iterator[tuple[Extent, Image.Image]]:
    """Yield the edges in degrees, and the picture, of each tile that shows anything."""
    with rasterio.open(file) as source:
        west, south, east, north = transform_bounds(source.crs, "EPSG:4326", *source.bounds)
        down = source.res[0] * run.view.metres_per_unit / METRES_PER_DEGREE / _PIXELS_PER_CELL
        across = down / math.cos(math.radians((south + north) / 2))
        columns, rows = math.ceil((east - west) % 360 / across), math.ceil((north - south) / down)
        places = set[tuple[int, ...]]()
        for first_x, first_y, last_x, last_y in occupied(file):
            edges = (
                *source.xy(last_y, first_x, offset="ul"),
                *source.xy(first_y, last_x, offset="ul"),
            )
            lon, lat = np.reshape(transform_bounds(source.crs, "EPSG:4326", *edges), (2, 2)).T
            steps = (north - lat[::-1]) / down, ((lon - west + 180) % 360 - 180) / across
            spans = np.clip(steps, 0, [[rows - 1], [columns - 1]]).astype(int) // _TILE_PX
            places.update(product(*(range(low, high + 1) for low, high in spans)))
        for row, column in (np.array(sorted(places)) * _TILE_PX).tolist():
            left, top = west + column * across, north - row * down
            width, height = min(columns - column, _TILE_PX), min(rows - row, _TILE_PX)
            grid = {"transform": from_origin(left, top, across, down), "crs": "EPSG:4326"}
            with WarpedVRT(source, width=width, height=height, **grid) as warped:
                values = warped.read(1, masked=True)
            if values.count():
                codes = palette.codes(values.data) * ~np.ma.getmaskarray(values)
                box = left, top - height * down, left + width * across, top
                yield box, Image.fromarray(palettes.rgba_table(palette)[codes])


def _legend(title: str, palette: Palette, run: RunFolder) -> Image.Image:
    entries, rest = palettes.short_legend(palette)
    rows = [*entries, *[("white", rest)] * bool(rest)]
    credit, base = credits.credit(run.record, 52), _ROW_PX * (len(rows) + 2)
    image = Image.new("RGB", (300, base + 15 * len(credit.splitlines()) + 8), "white")
    pen = ImageDraw.Draw(image)
    pen.text((12, _ROW_PX - 2), title, palettes.INK, font(15, bold=True), "lm")
    for number, (colour, label) in enumerate(rows, 2):
        middle = _ROW_PX * number
        pen.rectangle((12, middle - _ROW_PX / 2, 36, middle + _ROW_PX / 2), colour)
        pen.text((46, middle), " ".join(shorten(label, 28).split()), palettes.INK, font(14), "lm")
    pen.text((12, base), credit, palettes.MUTED, font(10))
    return image


def _icon(bearings_deg: list[float]) -> bytes:
    image = Image.new("RGBA", (512, 512))
    draw_mast(ImageDraw.Draw(image), np.array([256, 256]), bearings_deg, 240)
    return _png(image.reduce(4))


def _png(image: Image.Image) -> bytes:
    image.save(content := io.BytesIO(), "PNG", compress_level=3)
    return content.getvalue()
