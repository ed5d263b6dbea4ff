"""A finished run, read from its folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import rasterio

from geocov.api.shared.options import PathName
from geocov.api.shared.result import Result
from geocov.present.run.plot import plot_run
from geocov.write.records import load_record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
