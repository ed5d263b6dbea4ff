"""A district's tiles: those of the whole network, and those of each site alone."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geocov.api.shared.levels import level_band
from geocov.api.shared.scenario import Scenario
from geocov.engine.layers import Arrays
from geocov.engine.mosaic import Finished, Mosaic
from geocov.engine.service import Service, frequencies
from geocov.engine.store import Store
from geocov.engine.tiles import Tile, Work, compute_tile, cut_tiles, tile_keys, weight
from geocov.engine.workers import on_threads
from geocov.progress import weighed
from geocov.radio.site import Site
from geocov.write.geotiff import Canvas, write_cog

Kept = Store | dict[str, Arrays]

_SITE_TILE = 512


def compute_tiles(
    scenario: Scenario,
    work: Work,
    sites: list[Site],
    layers: Sequence[str],
    store: Kept,
    threads: int,
) -> tuple[list[Finished], int, Service]:
    """Compute the tiles that a store lacks.

    Returns:
        All the tiles, how many the store had, and the service at the middle of every patch.
    """
    provenance, service = scenario.provenance, Service.empty(sites, len(scenario.city.patches))
    finished: dict[str, Finished] = {}

    def take(key: str, arrays: Arrays) -> None:
        tile, finished[key] = tiles[key], Finished.of(key, tiles[key], arrays)
        carriers = dict(zip(frequencies(tile.sites), arrays["carriers"], strict=True))
        service.put(tile.patches, arrays["servers"], carriers, tile.rows)

    with provenance.stage("computing tiles"):
        cut = cut_tiles(work, sites, scenario.settings.tile_size) if sites else []
        cut = [tile._replace(layers=layers) for tile in cut]
        tiles = dict(zip(tile_keys(work, cut), cut, strict=True))
        for key in tiles:
            if (arrays := store.get(key)) is not None:
                take(key, arrays)
        weights = {key: weight(tile) for key, tile in tiles.items() if key not in finished}
        heaviest_first, spent = sorted(weights, key=lambda key: -weights[key]), 0
        results = on_threads(lambda key: compute_tile(work, tiles[key]), heaviest_first, threads)
        for key, arrays in results:
            store[key] = arrays
            take(key, arrays)
            spent += weights[key]
            stage = weighed("computing tiles", spent / sum(weights.values()))
            provenance.advance(stage, len(finished), len(tiles))
    return [finished[key] for key in tiles], len(tiles) - len(weights), service


def site_rasters(
    scenario: Scenario, work: Work, sites: list[Site], rows: list[int], threads: int
) -> Iterator[tuple[int, Any]]:
    """Yield the row and the whole GeoTIFF of each of some sites that has a cell."""
    if not rows:
        return
    work = replace(work, grid=replace(work.grid, box=None))  # The margin holds all their range.
    band = level_band(scenario.settings.level, "one site")
    tiles: dict[int, list[Tile]] = {row: [] for row in rows}
    for tile in cut_tiles(work, [sites[row] for row in rows], _SITE_TILE):
        for site, own in zip(tile.sites, tile.rows, strict=True):
            tiles[rows[own]].append(Tile(tile.window, [site], np.array([own]), tile.patches[:0]))

    def raster(folder: str, row: int) -> Any:
        mosaic = Mosaic.whole((tile, compute_tile(work, tile)) for tile in tiles[row])
        if mosaic.window is None:
            return None
        canvas = Canvas(work.grid.crs, work.grid.cell_size, mosaic.window, scenario.request.credits)
        write_cog(path := Path(folder, f"{row}.tif"), band, canvas, mosaic.levels())
        return np.fromfile(path, np.uint8)

    with scenario.provenance.stage("writing each site"), tempfile.TemporaryDirectory() as folder:
        rasters = on_threads(partial(raster, folder), rows, threads)
        for done, (row, content) in enumerate(rasters, 1):
            scenario.provenance.advance("writing each site", done, len(rows))
            if content is not None:
                yield row, content
