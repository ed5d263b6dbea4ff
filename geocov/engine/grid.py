"""The output grid, and which of its cells are streets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from geocov._arrays import Floats, Ints
from geocov._jit import kernel
from geocov.city.buckets import Buckets, column_of, filed_in, row_of
from geocov.city.frame import Frame
from geocov.city.patches import locate
from geocov.errors import InputError
from geocov.sight.scene import Scene

MOST_CELLS = 2_500_000_000
# Cell centres are projected exactly this far apart and interpolated between, to under a millimetre.
_NODE_SPACING_M = 64.0


class Window(NamedTuple):
    """A block of cells. Columns count east and rows south from the origin of the CRS."""

    column: int
    row: int
    width: int
    height: int


@dataclass(frozen=True)
class Grid:
    """Square cells anchored at the origin of a CRS, so that all runs in it line up."""

    frame: Frame
    crs: str
    resolution_m: float
    cell_size: float  # In the units of the CRS.

    def position(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the fractional column and row of points in the city's frame."""
        east, north = self.frame.unproject(x, y, self.crs)
        if not np.isfinite(east + north).all():
            raise InputError(f"{self.crs} does not cover this area. Choose another --crs.")
        return east / self.cell_size, -north / self.cell_size

    def street_cells(self, scene: Scene, window: Window) -> tuple[Ints, Floats, Floats, Ints]:
        """Return the street cells of a window: their flat index in it, centres and patches."""
        step = max(int(_NODE_SPACING_M / self.resolution_m), 1)
        columns, rows = (
            np.arange(start // step, (start + size - 1) // step + 2) * step + 0.5
            for start, size in ((window.column, window.width), (window.row, window.height))
        )
        east, north = np.meshgrid(columns * self.cell_size, -rows * self.cell_size)
        nodes = np.stack(self.frame.project(east.ravel(), north.ravel(), self.crs))
        nodes = np.nan_to_num(nodes, posinf=1e9).reshape(2, *east.shape)
        size = window.width * window.height
        cell, centres = np.empty(size, np.uint32), np.empty((2, size))
        count = _cells_near_streets(scene.patch_index, window, step, nodes, cell, centres)
        x, y = centres[:, :count]
        patch = locate(scene.walls, scene.patches, scene.patch_index, x, y)
        street = np.flatnonzero(patch >= 0)
        return cell[street], x[street], y[street], patch[street]


def make_grid(frame: Frame, crs: str | None, resolution_m: float) -> Grid:
    """Make a grid in a projected CRS, by default the UTM zone of the city's centre."""
    if crs is None:
        crs = f"EPSG:{(32601 if frame.lat >= 0 else 32701) + int((frame.lon + 180) / 6) % 60}"
    parsed = projected_crs(crs)
    metres_per_unit = parsed.axis_info[0].unit_conversion_factor
    return Grid(frame, parsed.to_string(), resolution_m, resolution_m / metres_per_unit)


def projected_crs(crs: str) -> CRS:
    """Parse a user's CRS, refusing one in which cells cannot be square."""
    try:
        parsed = CRS.from_user_input(int(crs) if crs.isdigit() else crs)
    except CRSError:
        raise InputError(f"--crs {crs} is not a known CRS. Give an EPSG code, as 32635.") from None
    if not parsed.is_projected:
        raise InputError(f"--crs {crs} is not projected. Give one in metres or feet, such as UTM.")
    return parsed


def check_size(lon: Floats, lat: Floats, radius_m: float, resolution_m: float) -> None:
    """Refuse, before any map is read, sites whose grid would be too large to be meant."""
    east = (lon - lon[0] + 180) % 360 - 180
    width_m = np.ptp(east) * 111_320 * np.cos(np.radians(lat)).max() + 2 * radius_m
    height_m = np.ptp(lat) * 111_130 + 2 * radius_m
    cells = width_m * height_m / resolution_m**2
    if cells > MOST_CELLS:
        raise InputError(
            f"The grid would be {width_m / 1000:,.1f} by {height_m / 1000:,.1f} km at "
            f"{resolution_m:g} m, which is {cells:,.0f} cells; the limit is {MOST_CELLS:,}. Look "
            "for a stray site, add --skip-off-map, or choose a coarser --resolution or a smaller "
            "--radius."
        )


@kernel
def _cells_near_streets(
    patches: Buckets, window: Window, step: int, nodes: Floats, cell: Ints, centres: Floats
) -> int:
    lattice, count = patches.lattice, 0
    for row in range(window.height):
        j, down = divmod(window.row % step + row, step)
        v = down / step
        i, across = 0, window.column % step
        for column in range(window.width):
            u = across / step
            for axis in range(2):
                top = nodes[axis, j, i] * (1 - u) + nodes[axis, j, i + 1] * u
                bottom = nodes[axis, j + 1, i] * (1 - u) + nodes[axis, j + 1, i + 1] * u
                centres[axis, count] = top * (1 - v) + bottom * v
            left, level = column_of(lattice, centres[0, count]), row_of(lattice, centres[1, count])
            inside = 0 <= left < lattice.columns and 0 <= level < lattice.rows
            if inside and len(patches.items[filed_in(patches, level, left, left + 1)]):
                cell[count] = row * window.width + column
                count += 1
            i, across = (i + 1, 0) if across + 1 == step else (i, across + 1)
    return count
