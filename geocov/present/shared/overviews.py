"""Layers read no finer than a screen can show them."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pyogrio
import rasterio
import shapely
from numpy.typing import NDArray

from geocov._arrays import Bools, Floats, Geometries, Ints
from geocov.present.shared.palettes import Palette
from geocov.present.shared.view import Extent, View

MOST_CELLS_AT_ONCE = 2_500_000_000


class Overview(NamedTuple):
    """A raster, reduced.

    Attributes:
        valid: Which pixels have a value.
        values: The values of those pixels, row by row.
        extent: The raster's outer edges.
        reduction: How many of the file's cells lie along a pixel's side.
    """

    valid: Bools
    values: NDArray[Any]
    extent: Extent
    reduction: int

    def spread(self, codes: Ints, largest: int) -> Ints:
        """Return an image of the valid pixels' codes, with 0 elsewhere, in the fewest bytes."""
        image = np.zeros(self.valid.shape, np.min_scalar_type(largest))
        image[self.valid] = codes
        return image

    def classified(self, palette: Palette) -> Ints:
        """Return an image of the palette's codes."""
        return self.spread(palette.codes(self.values), len(palette.colours))


def read_overview(path: Path, longest_side: int) -> Overview:
    """Read a raster at the finest of its overviews that has no side longer than this."""
    with rasterio.open(path) as raster:
        reduction = 2 ** max(0, math.ceil(math.log2(max(raster.shape) / longest_side)))
        shape = tuple(math.ceil(side / reduction) for side in raster.shape)
        # Nearest, because the overviews were made to keep thin streets and class codes.
        image = raster.read(1, out_shape=shape)
        valid = np.isfinite(image)
        if raster.nodata is not None:
            valid &= image != raster.nodata
        return Overview(valid, image[valid], tuple(raster.bounds), reduction)


def occupied(path: Path) -> Ints:
    """Return boxes that hold all of a raster's values, so that a country's empty land is skipped.

    Each is a first column and row, and then the ones past the last.
    """
    with rasterio.open(path) as raster:
        if raster.width * raster.height <= MOST_CELLS_AT_ONCE:
            return np.array([[0, 0, raster.width, raster.height]])
    overview = read_overview(path, 512)
    corners = np.argwhere(overview.valid)[:, ::-1]
    return np.asarray(np.hstack([corners, corners + 1]) * overview.reduction)


def read_features(source: Path | gpd.GeoDataFrame, view: View) -> gpd.GeoDataFrame:
    """Return the features that have a geometry, in the view's projection."""
    features = pyogrio.read_dataframe(source) if isinstance(source, Path) else source
    if features.crs is not None and features.crs != view.crs:
        features = features.to_crs(view.crs)
    geometries = features.geometry.to_numpy()
    return features[np.isfinite(shapely.bounds(geometries)).all(axis=1)]


def numbers(features: gpd.GeoDataFrame, column: str) -> Floats:
    """Return a column as floats, with NaN for what is missing, the whole column included."""
    if column not in features:
        return np.full(len(features), np.nan)
    return np.asarray(features[column].to_numpy(dtype=float, na_value=np.nan))


def runs(geometries: Geometries) -> tuple[Floats, Ints, Ints]:
    """Return the vertices of all lines or rings, each one's count, and the geometry it is from.

    Outer rings come before their courtyards and wind the other way.
    """
    parts, owners = shapely.get_parts(geometries, return_index=True)
    if len(parts) and (shapely.get_dimensions(parts) == 2).all():
        parts, part_of_ring = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        owners = owners[part_of_ring]
    return shapely.get_coordinates(parts), shapely.get_num_coordinates(parts), owners


def spans(counts: Ints) -> Iterator[slice]:
    """Yield the slice of the vertices for each run."""
    start = 0
    for end in np.cumsum(counts).tolist():
        yield slice(start, end)
        start = end
