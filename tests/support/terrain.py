"""Elevation rasters of invented landscapes, under a `Town`."""

import numpy as np
import rasterio
from pyproj import Transformer

from geocov.city.ground import heights_at
from tests.support.cities import GEOD


def local(town, lon, lat):
    """Return the town's (u, v) of longitudes and latitudes."""
    start = np.full(np.shape(lon), town.lon), np.full(np.shape(lon), town.lat)
    bearing_deg, _, distance_m = GEOD.inv(*start, lon, lat)
    bearing = np.radians(bearing_deg - town.turn_deg)
    return distance_m * np.sin(bearing), distance_m * np.cos(bearing)


def heights(town, landscape, transform, shape, crs=4326):
    """Return ``landscape(u, v)`` at the centres of a raster's pixels."""
    row, column = np.indices(shape) + 0.5
    a, b, c, d, e, f = transform[:6]
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
    u, v = local(town, *to_degrees.transform(a * column + b * row + c, d * column + e * row + f))
    return landscape(u, v) + np.zeros(shape)


def write_raster(path, values, transform, crs=4326, dtype="float32", driver="GTiff", **properties):
    """Write one band. ``properties`` are rasterio's, such as ``nodata`` and ``units``."""
    rows, columns = values.shape
    profile = {"dtype": dtype, "crs": rasterio.CRS.from_user_input(crs), "transform": transform}
    with rasterio.open(path, "w", driver, columns, rows, 1, **profile) as raster:
        raster.write(values.astype(dtype), 1)
        for name, value in properties.items():
            setattr(raster, name, value)
    return path


def save_terrain(path, town, landscape, *, pixel=10.0, half=1200.0, crs=None, **properties):
    """Save ``landscape(u, v)`` round a town. ``pixel`` and ``half`` are in the units of the CRS."""
    crs = crs or f"+proj=aeqd +lon_0={town.lon} +lat_0={town.lat} +datum=WGS84"
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(town.lon, town.lat)
    transform = rasterio.Affine(pixel, 0, x - half, 0, -pixel, y + half)
    values = heights(town, landscape, transform, (round(2 * half / pixel),) * 2, crs)
    return write_raster(path, values, transform, crs, **properties)


def ground_under(prepared, town, u, v):
    """Return a prepared city's ground at the town's (u, v)."""
    city = prepared._loaded.city
    return heights_at(city.ground, *city.frame.project(*town.lon_lat(np.ravel(u), np.ravel(v))))
