"""A run's rasters, whose blocks are compressed and set aside while other tiles are computed."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from geocov._threads import core_count
from geocov.api.shared.levels import level_band
from geocov.engine.mosaic import Mosaic, Square, layer_values
from geocov.engine.tiles import Arrays, carrier_layer
from geocov.radio.site import Site
from geocov.settings import Settings
from geocov.write.geotiff import SQUARE, Band, Canvas, Cogs, open_cogs

BANDS = {
    "path_loss": Band("Path loss from the best server, without antenna gains", "dB"),
    "sinr": Band("Signal to interference and noise ratio of the best server", "dB"),
    "probability": Band("Probability of exceeding the threshold", "1"),
    "uncertainty": Band("Standard deviation of the predicted level's error", "dB"),
    "best_server": Band("Best server's row in sites.gpkg, from 1", "row", "uint16"),
    "street_class": Band("1 LOS, 2 perpendicular, 3 parallel, 4 deep", "class", "uint8"),
}
_MOST_WRITERS = 8


class Rasters:
    """The rasters of a run, on their way from its tiles to their files."""

    def __init__(self, cogs: Cogs, pool: ThreadPoolExecutor, threshold_dbm: float) -> None:
        self._cogs, self._pool, self._threshold_dbm = cogs, pool, threshold_dbm
        self._pending: deque[Future[None]] = deque()

    def take(self, mosaic: Mosaic, results: Iterator[tuple[int, Arrays]]) -> None:
        """Add tiles to a mosaic as they finish, and start on each square that they complete."""
        for square, tiles in mosaic.squares(results, SQUARE):
            if tiles:
                self._pending.append(self._pool.submit(self._add, mosaic, square, tiles))
            while self._pending and self._pending[0].done():
                self._pending.popleft().result()

    def write(self, canvas: Canvas) -> None:
        """Wait for the last squares, and write the files."""
        while self._pending:
            self._pending.popleft().result()
        list(self._pool.map(lambda path: self._cogs.write(path, canvas), self._cogs.bands))

    def _add(self, mosaic: Mosaic, square: Square, indices: list[int]) -> None:
        tiles, rows, columns, arrays = zip(*mosaic.cells_in(square, SQUARE, indices), strict=True)

        def values(path: Path) -> Any:
            parts = zip(tiles, arrays, strict=True)
            return np.concatenate([layer_values(*p, path.stem, self._threshold_dbm) for p in parts])

        self._cogs.add(np.concatenate(rows), np.concatenate(columns), values)


@contextmanager
def open_rasters(
    folder: Path, settings: Settings, sites: Sequence[Site], workers: int | None
) -> Iterator[Rasters]:
    """Make ready the rasters that some sites call for."""
    bands = {"coverage": level_band(settings.level), **BANDS}
    if len(sites) > np.iinfo(np.uint16).max:
        bands["best_server"] = bands["best_server"]._replace(dtype="uint32")
    carriers = sorted({site.siting.frequency_mhz for site in sites})
    if len(carriers) > 1:
        bands |= {
            carrier_layer(f): Band(f"SINR of the best server at {f:g} MHz", "dB") for f in carriers
        }
    with open_cogs({folder / f"{name}.tif": band for name, band in bands.items()}) as cogs:
        pool = ThreadPoolExecutor(min(workers or core_count(), _MOST_WRITERS))
        try:
            yield Rasters(cogs, pool, settings.threshold_dbm)
        finally:
            pool.shutdown(cancel_futures=True)
