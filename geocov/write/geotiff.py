"""Cloud Optimized GeoTIFFs, written from sparse tiles in bounded memory."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from geocov._arrays import Ints
from geocov._folders import scratch_folder
from geocov.city.extract import ATTRIBUTION

NODATA = -9999.0
_BLOCK = 256
_CHUNK = 1024
_CACHE_BYTES = 96 * 2**20

# Column, row, width and height, in cells from the origin of the CRS.
Box = tuple[int, int, int, int]


class Band(NamedTuple):
    """What a layer holds. Integer layers have nodata 0."""

    description: str
    unit: str
    dtype: str = "float32"

    @property
    def nodata(self) -> float:
        return NODATA if self.dtype == "float32" else 0


class Canvas(NamedTuple):
    """Where a raster lies, and whom it credits beside OpenStreetMap."""

    crs: str
    cell_size: float
    box: Box
    credits: Sequence[str] = ()


def write_cog(
    path: Path, band: Band, canvas: Canvas, tiles: Iterable[tuple[Box, Ints, Any]]
) -> None:
    """Write a layer from tiles: each a box, flat indices into it, and the values there.

    An overview cell takes the first of its four cells that has a value. So thin streets stay
    visible, codes stay codes, and all layers of a run show the same cell.
    """
    try:
        with (
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_PAM_ENABLED="NO"),
            scratch_folder(path.parent) as folder,
        ):
            levels = _write_levels(Path(folder), band, canvas, tiles)
            whole = Path(folder) / "whole.part"
            rasterio.shutil.copy(
                _describe(levels, band, canvas.credits),
                whole,
                driver="COG",
                blocksize=_BLOCK,
                compress="DEFLATE",
                level=1,
                sparse_ok=True,
                overviews="FORCE_USE_EXISTING",
                bigtiff="IF_SAFER",
            )
            _check_whole(whole)
            whole.replace(path)
    except (RasterioError, CPLE_BaseError) as error:
        raise OSError(f"{path.name} could not be written; is the disk full? ({error})") from error


def safe_names(ids: Sequence[str]) -> list[str]:
    """Give each id a file name that is valid and distinct on every operating system."""
    names, taken = [], set()
    for text in ids:
        stem = re.sub(r"[^\w-]+", "_", text).strip("_-")[:48] or "site"
        if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE):
            stem += "_"
        name, copy = stem, 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _write_levels(
    folder: Path, band: Band, canvas: Canvas, tiles: Iterable[tuple[Box, Ints, Any]]
) -> list[Path]:
    """Write the full raster and each overview as a sparse file of its own."""
    left, top, width, height = canvas.box
    size = canvas.cell_size
    profile = {
        "driver": "GTiff",
        "count": 1,
        "dtype": band.dtype,
        "nodata": band.nodata,
        "crs": canvas.crs,
        "transform": Affine(size, 0, left * size, 0, -size, -top * size),
        "tiled": True,
        "blockxsize": _BLOCK,
        "blockysize": _BLOCK,
        "sparse_ok": True,
        "compress": "ZSTD",
        "zstd_level": 1,
        "bigtiff": "YES",
    }
    levels, filled = [folder / "0.part"], set()
    with rasterio.open(levels[0], "w", width=width, height=height, **profile) as target:
        for (column, row, columns, rows), cells, values in tiles:
            dense = np.full((rows, columns), band.nodata, band.dtype)
            dense.ravel()[cells] = np.nan_to_num(values, nan=band.nodata)
            x0, y0 = max(column - left, 0), max(row - top, 0)
            x1, y1 = min(column - left + columns, width), min(row - top + rows, height)
            part = dense[y0 + top - row : y1 + top - row, x0 + left - column : x1 + left - column]
            target.write(part[None], window=Window(x0, y0, x1 - x0, y1 - y0))
            filled |= {
                (j, i)
                for j in range(y0 // _CHUNK, (y1 - 1) // _CHUNK + 1)
                for i in range(x0 // _CHUNK, (x1 - 1) // _CHUNK + 1)
            }
    while max(width, height) > _BLOCK:
        width, height = -(-width // 2), -(-height // 2)
        levels.append(folder / f"{len(levels)}.part")
        with (
            rasterio.open(levels[-2]) as source,
            rasterio.open(levels[-1], "w", width=width, height=height, **profile) as target,
        ):
            for j, i in sorted(filled):
                chunk = source.read(1, window=Window(i * _CHUNK, j * _CHUNK, _CHUNK, _CHUNK))
                half = _halve(chunk, band.nodata)
                corner = (i * _CHUNK // 2, j * _CHUNK // 2)
                target.write(half[None], window=Window(*corner, half.shape[1], half.shape[0]))
        filled = {(j // 2, i // 2) for j, i in filled}
    for level in levels:
        _check_whole(level)
    return levels


def _halve(values: Any, nodata: float) -> Any:
    if any(side % 2 for side in values.shape):
        values = np.pad(values, [(0, side % 2) for side in values.shape], constant_values=nodata)
    rows = np.where(values[::2] == nodata, values[1::2], values[::2])
    left = rows[:, ::2].copy()
    return np.where(left == nodata, rows[:, 1::2], left)


def _describe(levels: list[Path], band: Band, credits: Sequence[str]) -> Path:
    """Tie the levels together in a virtual raster that carries the layer's metadata."""
    path = levels[0].with_name("levels.vrt")
    rasterio.shutil.copy(levels[0], path, driver="VRT")
    tree = ElementTree.parse(path)
    metadata = ElementTree.SubElement(tree.getroot(), "Metadata")
    credit = "; ".join([f"Streets {ATTRIBUTION}", *credits])
    ElementTree.SubElement(metadata, "MDI", key="TIFFTAG_COPYRIGHT").text = credit
    element = next(tree.iter("VRTRasterBand"))
    ElementTree.SubElement(element, "Description").text = band.description
    ElementTree.SubElement(element, "UnitType").text = band.unit
    for level in levels[1:]:
        overview = ElementTree.SubElement(element, "Overview")
        ElementTree.SubElement(overview, "SourceFilename", relativeToVRT="1").text = level.name
        ElementTree.SubElement(overview, "SourceBand").text = "1"
    tree.write(path, encoding="utf-8")
    return path


def _check_whole(path: Path) -> None:
    """Raise if the disk has no room after a file. GDAL only logs a write that fails on closing."""
    size = path.stat().st_size
    with path.open("r+b", buffering=0) as file:
        file.seek(size)
        for _ in range(4):
            file.write(bytes(2**14))
        file.truncate(size)
