"""Heights on a raster's own pixels, and where those lie in the city's frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from geocov._arrays import Bools, Floats, Geometries
from geocov.city.frame import Frame

# The ground's lattice is no finer and no larger than this, which bounds its memory at 32 MB.
FINEST_M, MOST_NODES = 2.0, 8_000_000
_SCANS_PER_PIXEL = 4


@dataclass(frozen=True, eq=False)
class Dem:
    """A window of an elevation raster.

    Attributes:
        z_m: Heights above sea level, NaN where there are none.
        transform: The 3 × 3 matrix from column and row to the ``crs``.
        surface: Whether the heights include roofs and bridges.
        credit: What its maker asks to be shown with it, or "".
    """

    z_m: Floats
    transform: Floats
    crs: str
    frame: Frame
    surface: bool = False
    credit: str = ""

    @cached_property
    def in_degrees(self) -> bool:
        return CRS(self.crs).is_geographic

    @cached_property
    def pixel_m(self) -> float:
        """The shorter side of a pixel."""
        u, v = self.pixels(np.array([0.0, 100.0, 0.0]), np.array([0.0, 0.0, 100.0]))
        return float(100 / max(np.hypot(*(w[1:] - w[0])) for w in (u, v)))

    def pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the column and row of points of the frame. A pixel's centre is at a half."""
        east, north = self.frame.unproject(x, y, self.crs)
        with np.errstate(invalid="ignore"):
            if self.in_degrees:
                east = (east - self.frame.lon + 180) % 360 - 180 + self.frame.lon
            u, v, _ = np.linalg.inv(self.transform) @ [east, north, np.ones(len(x))]
        return u, v

    def positions(self, marked: Bools, most: int = 1000) -> tuple[Floats, Floats]:
        """Return where in the frame some pixels lie: the first, and others evenly chosen."""
        v, u = np.argwhere(marked)[:: marked.sum() // most + 1].T + 0.5
        east, north, _ = self.transform @ [u, v, np.ones(len(u))]
        return self.frame.project(east, north, self.crs)

    def bounds(self) -> Floats:
        """Return the box of the frame that holds the DEM."""
        v, u = np.meshgrid(*(np.linspace(0, size, 9) for size in self.z_m.shape))
        east, north, _ = self.transform @ [u.ravel(), v.ravel(), np.ones(u.size)]
        x, y = self.frame.project(east, north, self.crs)
        return np.array([x.min(), y.min(), x.max(), y.max()])

    def cover(self, polygons: Geometries, values: Floats) -> tuple[Floats, Floats]:
        """Return the share of each pixel that polygons cover, and their mean value over the pixel.

        Each edge adds to the scan lines that it crosses, to its right, so that a sum along the
        rows fills the polygons. For a city's footprints that is many times faster than GDAL.
        """
        rows, columns = self.z_m.shape
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        u, v = self.pixels(points[:, 0], points[:, 1])
        edge = np.flatnonzero(ring[1:] == ring[:-1])
        # The sign that makes an outer ring add and a hole take away, however each is drawn.
        turn = np.bincount(ring[edge], (u[edge] + u[edge + 1]) * np.diff(v)[edge], len(rings))
        sign = np.sign(turn) * np.where(np.diff(polygon, prepend=-1) > 0, -1, 1)

        scan = np.ceil(np.clip(v, 0, rows) * _SCANS_PER_PIXEL - 0.5).astype(int)
        count = abs(np.diff(scan)[edge])
        line = np.repeat(np.minimum(scan[edge], scan[edge + 1]) - np.cumsum(count) + count, count)
        line, edge = line + np.arange(len(line)), np.repeat(edge, count)
        rise = np.diff(v)[edge]
        at = u[edge] + np.diff(u)[edge] * ((line + 0.5) / _SCANS_PER_PIXEL - v[edge]) / rise
        column, past = np.divmod(np.clip(at, 0, columns), 1)
        cell = line // _SCANS_PER_PIXEL * (columns + 2) + column.astype(int)

        def summed(weight: Floats) -> Floats:
            size = rows * (columns + 2)
            steps = np.bincount(cell, weight * (1 - past), size)
            steps += np.bincount(cell + 1, weight * past, size)
            return steps.reshape(rows, -1).cumsum(axis=1)[:, :columns].astype(np.float32)

        weight = sign[ring[edge]] * np.sign(rise) / _SCANS_PER_PIXEL
        share, mean = summed(weight), summed(weight * values[polygon[ring[edge]]])
        return np.clip(share, 0, 1), mean / np.maximum(share, 1)
