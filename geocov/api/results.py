"""A finished run, read from its folder, and what all results have in common."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import rasterio

from geocov.api.options import PathName
from geocov.errors import InputError
from geocov.present.plot import plot_run
from geocov.write.records import load_record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result:
    """A command's output folder."""

    folder: Path

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.folder)!r})"

    def _file(self, layer: str, suffix: str) -> Path:
        path = self.folder / f"{layer}{suffix}"
        if not path.is_file():
            names = ", ".join(sorted(file.stem for file in self.folder.glob(f"*{suffix}")))
            kind = type(self).__name__.lower()
            raise InputError(f"This {kind} has no layer {layer!r}. It has: {names}.")
        return path


class Run(Result):
    """The folder that `run` wrote. In a notebook it shows itself as a map.

    Attributes:
        folder: Where it is.
        summary: The content of run.json.
    """

    def __init__(self, folder: PathName) -> None:
        self.folder = Path(folder)
        self.summary = load_record(self.folder, "run")

    def raster(self, layer: str = "coverage") -> np.ma.MaskedArray[Any]:
        """Read a GeoTIFF by name, with the cells that have no value masked."""
        with rasterio.open(self._file(layer, ".tif")) as source:
            values: np.ma.MaskedArray[Any] = source.read(1, masked=True)
        return values

    def vector(self, layer: str = "streets") -> gpd.GeoDataFrame:
        """Read ``streets``, ``sites``, ``holes`` or ``handover_corners``."""
        return gpd.read_file(self._file(layer, ".gpkg"))

    def plot(self, layer: str = "coverage", *, ax: "Axes | None" = None) -> "Axes":
        """Draw a raster with Matplotlib, in the colours that it has in QGIS."""
        self._file(layer, ".tif")
        return plot_run(self.folder, layer, ax=ax)

    def _repr_png_(self) -> bytes:
        return (self.folder / "coverage.png").read_bytes()
