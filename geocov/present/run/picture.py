"""coverage.png, drawn with Pillow: importing Matplotlib alone would take longer."""

from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageChops, ImageDraw, ImageFont

from geocov._arrays import Floats
from geocov.present.run.read_back import RunFolder
from geocov.present.shared import credits, hillshade, masts, overviews, palettes
from geocov.present.shared.text import shorten
from geocov.present.shared.view import Extent, scale_bar

_MAP_PX = 1200
_PANEL_PX = 340
_SHORTEST_SIDE_PX = 720
# Pillow draws shapes with hard edges, so the map is drawn at twice the size and then halved.
_FINE = 2
_ARROW_PX, _NAME_PX = 40, 15
_MOST_BUILDINGS = 50_000
# The levels keep their own codes, which count from 1.
_COLOURS = (palettes.GROUND, *palettes.LEVEL.colours, palettes.BUILDING, palettes.STREET)
_GROUND, _BUILDING, _STREET = 0, len(_COLOURS) - 2, len(_COLOURS) - 1


class _Page(NamedTuple):
    """The map's size in fine pixels, its upper left corner, and fine pixels to a unit."""

    size: tuple[int, int]
    origin: tuple[float, float]
    scale: float

    def place(self, xy: Floats) -> Floats:
        return np.asarray((xy - self.origin) * (self.scale, -self.scale))

    def box(self, extent: Extent) -> tuple[tuple[int, int], tuple[int, int]]:
        """Return a raster's upper left corner and its size."""
        west, south, east, north = extent
        corners = self.place(np.array([(west, north), (east, south)]))
        left, top, right, bottom = corners.round().astype(int).ravel().tolist()
        return (left, top), (max(right - left, 1), max(bottom - top, 1))


def write_picture(path: Path, run: RunFolder) -> None:
    """Write the levels over the footprints, with sites, legend, scale bar and credit."""
    west, south, east, north = run.view.extent
    scale = _MAP_PX / max(east - west, north - south)
    width, height = (max(round(s * scale), _SHORTEST_SIDE_PX) for s in (east - west, north - south))
    origin = ((west + east - width / scale) / 2, (south + north + height / scale) / 2)
    page = _Page((width * _FINE, height * _FINE), origin, scale * _FINE)

    # A byte a pixel, until the sites need blending.
    fine = Image.new("P", page.size, _GROUND)
    fine.putpalette(bytes.fromhex("".join(colour[1:] for colour in _COLOURS)))
    _draw_city(ImageDraw.Draw(fine), page, run)
    _draw_levels(fine, page, run)
    fine = _shaded(fine, page, run) if run.shading else fine.convert("RGB")
    _draw_sites(ImageDraw.Draw(fine), page, run)

    credit = credits.credit(run.record, (width + _PANEL_PX) // 8)
    below_px = 14 + 18 * len(credit.splitlines())
    picture = Image.new("RGB", (width + _PANEL_PX, height + below_px), "white")
    ImageDraw.Draw(picture).text((12, height + 8), credit, palettes.MUTED, font(13))
    picture.paste(fine.reduce(_FINE))
    _draw_panel(picture, width, height, run, run.view.metres_per_unit / scale)
    picture.save(path, "PNG", compress_level=3)


@cache
def font(size_px: int, *, bold: bool = False) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Return Matplotlib's DejaVu, which has far more letters than Pillow's own font."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    matplotlib = find_spec("matplotlib")
    package = Path(matplotlib.origin).parent if matplotlib and matplotlib.origin else Path()
    try:
        # Where Matplotlib comes without fonts, Pillow looks for the name among the system's.
        return ImageFont.truetype(str(package / "mpl-data" / "fonts" / "ttf" / name), size_px)
    except OSError:
        return ImageFont.load_default(size_px)


def _draw_city(pen: ImageDraw.ImageDraw, page: _Page, run: RunFolder) -> None:
    areas = shapely.area(run.buildings)
    # Largest first, so that a courtyard does not erase the house that stands in it.
    order = np.argsort(-areas)[: min(_MOST_BUILDINGS, int((areas * page.scale**2 > 1).sum()))]
    xy, counts, _ = overviews.runs(run.buildings[order])
    twice_swept = np.r_[(xy[:-1, 0] - xy[1:, 0]) * (xy[:-1, 1] + xy[1:, 1]), 0]
    twice_swept[np.cumsum(counts) - 1] = 0  # The steps from ring to ring.
    outer = np.bincount(np.repeat(np.arange(len(counts)), counts), twice_swept[: len(xy)]) > 0
    vertices = page.place(xy).ravel().tolist()
    for span, is_outer in zip(overviews.spans(2 * counts), outer.tolist(), strict=True):
        pen.polygon(vertices[span], _BUILDING if is_outer else _GROUND)
    xy, counts, _ = overviews.runs(run.streets)
    vertices = page.place(xy).ravel().tolist()
    for span in overviews.spans(2 * counts):
        pen.line(vertices[span], _STREET, _FINE)


def _draw_levels(fine: Image.Image, page: _Page, run: RunFolder) -> None:
    overview = overviews.read_overview(run.path / "coverage.tif", max(page.size))
    corner, size = page.box(overview.extent)
    codes = Image.fromarray(overview.classified(run.scale))
    codes = codes.resize(size, Image.Resampling.NEAREST)
    fine.paste(codes, corner, codes.point([0] + [255] * 255, "1"))


def _shaded(fine: Image.Image, page: _Page, run: RunFolder) -> Image.Image:
    """Shade the backdrop by the relief. The levels keep the colours of the legend."""
    shade = hillshade.shading(run.shading[0].source, run.view, _MAP_PX)
    corner, size = page.box(shade.extent)
    image = Image.fromarray(shade.spread(shade.values, 255))
    light = Image.new("L", fine.size, 255)
    light.paste(image.resize(size, Image.Resampling.BILINEAR), corner)
    codes = np.asarray(fine)
    light.paste(255, mask=Image.fromarray((codes > _GROUND) & (codes < _BUILDING)))
    return ImageChops.multiply(fine.convert("RGB"), light.convert("RGB"))


def _draw_sites(pen: ImageDraw.ImageDraw, page: _Page, run: RunFolder) -> None:
    found = masts.find_masts(run.sites, run.view)
    places = page.place(np.array([(mast.x, mast.y) for mast in found]))
    radius = run.record["settings"]["radius_m"] / run.view.metres_per_unit * page.scale
    full = _ARROW_PX * _FINE
    length = max(min(full * masts.symbol_scale(len(found)), radius), full / 8)
    for mast, place in zip(found, places, strict=True):
        draw_mast(
            pen, place, mast.bearings_deg if length > masts.LEAST_ARROW * full else (), length
        )
    upright = (0, page.size[1]) + places * (1, -1)
    face = font(_NAME_PX * _FINE, bold=True)
    for mast, name, move in masts.name_places(found, upright, page.size, length, _NAME_PX * _FINE):
        x, y = page.place(np.array([mast.x, mast.y])) + move * (1, -1)
        pen.text((x, y), name, palettes.INK, face, "mm", stroke_width=5, stroke_fill="white")


def draw_mast(
    pen: ImageDraw.ImageDraw, place: Floats, bearings_deg: Sequence[float], length: float
) -> None:
    """Draw a mast's dot, and an arrow of this length for each bearing."""
    for bearing_deg in bearings_deg:
        outline = shapely.Polygon(place + masts.arrow(bearing_deg) * (length, -length))
        for shape, colour in ((outline.buffer(0.035 * length), palettes.INK), (outline, "white")):
            pen.polygon(list(shape.exterior.coords), colour)
    x, y = place
    pen.ellipse(_square(x, y, 0.2 * length), "white")
    pen.ellipse(_square(x, y, 0.145 * length), palettes.INK)


def _square(x: float, y: float, radius: float) -> tuple[float, float, float, float]:
    return x - radius, y - radius, x + radius, y + radius


def _draw_panel(
    picture: Image.Image, edge: int, height: int, run: RunFolder, metres_per_px: float
) -> None:
    pen, left = ImageDraw.Draw(picture), edge + 32

    def write(
        text: str, y: float, size_px: int = 16, *, indent: int = 0, bold: bool = False
    ) -> None:
        colour = palettes.INK if bold or indent else palettes.MUTED
        pen.text((left + indent, y), text, colour, font(size_px, bold=bold), "lm")

    pen.line([(edge, 0), (edge, height)], palettes.BUILDING)
    write("Street coverage", 52, 26, bold=True)
    write(shorten(" · ".join(run.summary[:2]), 32), 86)
    write(run.covered, 156, 44, bold=True)
    write("of street length is", 198)
    write(f"above {run.threshold}", 221)

    write(run.scale.title, 284, 17, bold=True)
    y = 306
    for colour, label in run.scale.legend:
        pen.rectangle((left, y, left + 30, y + 28), colour)
        write(label, y + 14, indent=44)
        y += 28
    has_sectors = np.isfinite(masts.sector_azimuths_deg(run.sites)).any()
    key = Image.new("RGB", (160, 80), "white")
    draw_mast(ImageDraw.Draw(key), np.array([28, 40]), [90] if has_sectors else [], 112)
    picture.paste(key.reduce(4), (left - 2 if has_sectors else left + 8, y + 16))
    write("Mast and sector" if has_sectors else "Mast", y + 26, indent=44)
    if shapely.area(run.buildings).sum() > 1000 * metres_per_px**2:
        pen.rectangle((left + 3, y + 46, left + 27, y + 62), palettes.BUILDING)
        write("Building", y + 54, indent=44)

    length_m, label = scale_bar(200 * metres_per_px)
    right, base = left + round(length_m / metres_per_px), height - 32
    pen.line([(left, base - 8), (left, base), (right, base), (right, base - 8)], palettes.INK, 2)
    write(label, base - 5, 15, indent=right - left + 10)
