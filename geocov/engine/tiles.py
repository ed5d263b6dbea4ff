"""Cutting a run into tiles, and computing one."""

import hashlib
import pickle
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints
from geocov._jit import source_digest
from geocov._threads import core_count
from geocov.engine.combine import serve, site_order
from geocov.engine.grid import Grid, Window
from geocov.engine.points import batches
from geocov.radio.evaluator import Evaluator, to_db
from geocov.radio.site import Site

# A tile's decibels are 16-bit counts of 1/128 dB, within 0.004 dB of the point query. The coarse
# steps also halve the GeoTIFFs. 0 is no value.
_STEPS_PER_DB = 128
_LOWEST_DB = {"path_loss": -12.0}
_USUAL_LOWEST_DB = -340.0

_SMALL_TOWN_PATCHES, _PATCHES_PER_CORE = 40_000, 60_000

Arrays = dict[str, Any]


class Tile(NamedTuple):
    """A window, the sites that reach it, and the patches whose middles lie in it."""

    window: Window
    sites: list[Site]
    rows: Ints  # Of those sites in the user's table, from 0.
    patches: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Work:
    """What all tiles of a run share."""

    evaluator: Evaluator
    grid: Grid
    outdoors: bool = False  # Whether open ground gets values too.


def cut_tiles(work: Work, sites: Sequence[Site], size: int | None = None) -> list[Tile]:
    """Return the tiles that hold a cell within range of a site, row by row.

    Every tile traces its sites anew, so large tiles are faster. A small town gets small ones all
    the same, to have work for several cores.
    """
    patches = work.evaluator.scene.patches
    ample = len(patches) >= _PATCHES_PER_CORE * core_count() and not work.outdoors
    size = size or (512 if len(patches) < _SMALL_TOWN_PATCHES else 1536 if ample else 1024)
    column, row = work.grid.position(patches["x"], patches["y"])
    site_column, site_row, radius, per_m = _discs(work.grid, sites)
    reach = per_m.max() * (np.maximum(patches["left_m"], patches["right_m"]).max() + 12.0)
    shifts = np.linspace(-reach, reach, 2 + int(2 * reach / size))
    with_streets = {
        key
        for dx in shifts
        for dy in shifts
        for key in np.unique((column + dx) // size + 1j * ((row + dy) // size)).tolist()
    }
    home = column // size + 1j * (row // size)
    by_home = np.argsort(home, kind="stable")
    home = home[by_home]

    reaching = defaultdict(list)
    for index in sorted(range(len(sites)), key=lambda index: site_order(sites[index])):
        x, y, r = site_column[index] / size, site_row[index] / size, radius[index] / size
        for j in range(int((y - r) // 1), int((y + r) // 1) + 1):
            for i in range(int((x - r) // 1), int((x + r) // 1) + 1):
                gap2 = max(i - x, x - i - 1, 0) ** 2 + max(j - y, y - j - 1, 0) ** 2
                if gap2 <= r * r and (work.outdoors or complex(i, j) in with_streets):
                    reaching[j, i].append(index)
    return [
        Tile(
            Window(i * size, j * size, size, size),
            [sites[index] for index in rows],
            np.array(rows),
            by_home[home.searchsorted(complex(i, j)) : home.searchsorted(complex(i, j), "right")],
        )
        for (j, i), rows in sorted(reaching.items())
    ]


def _discs(grid: Grid, sites: Sequence[Site]) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each site's column, row and a safe radius in cells, and the cells per metre there."""
    x, y, radius_m = np.array([(s.view.x, s.view.y, s.view.radius_m) for s in sites]).T
    column, row = grid.position(x, y)
    radius = np.zeros(len(sites))
    for angle in np.arange(8) * np.pi / 4:
        rim = grid.position(x + radius_m * np.cos(angle), y + radius_m * np.sin(angle))
        radius = np.maximum(radius, 1.02 * np.hypot(rim[0] - column, rim[1] - row))
    return column, row, radius, radius / radius_m


def tile_keys(work: Work, tiles: Sequence[Tile]) -> list[str]:
    """Name each tile by everything that its values depend on, the code included."""
    shared = _digest(
        (source_digest(__name__), work.grid, work.outdoors), work.evaluator.fingerprint()
    )
    sites = {site for tile in tiles for site in tile.sites}
    known = {
        site: _digest(
            (replace(site, antenna=None, correction=None), *site.antenna),  # type: ignore[arg-type]
            (site.correction and pickle.dumps(site.correction),),
        )
        for site in sites
    }
    return [_digest((shared, tile.window), [known[site] for site in tile.sites]) for tile in tiles]


def _digest(*groups: Sequence[object]) -> str:
    digest = hashlib.sha256()
    for group in groups:
        for item in group:
            is_array = isinstance(item, np.ndarray)
            digest.update(item.tobytes() if is_array else repr(item).encode())  # type: ignore[attr-defined]
    return digest.hexdigest()[:32]


def compute_tile(work: Work, tile: Tile) -> Arrays:
    """Evaluate a tile's cells, and the middles of its patches.

    Returns:
        For the cells that a site reaches, ``cell`` (the flat index), ``site`` (the position in
        ``tile.sites``), ``street_class`` and packed decibels. For the patches, their ``servers``.
    """
    scene = work.evaluator.scene
    discs = np.unique([(s.view.x, s.view.y, s.view.radius_m) for s in tile.sites], axis=0)
    cell, x, y, patch = work.grid.cells(scene, tile.window, discs if work.outdoors else None)
    middles = scene.patches[tile.patches]
    points = np.append(x, middles["x"]), np.append(y, middles["y"]), np.append(patch, tile.patches)
    service = serve(work.evaluator, tile.sites, batches(work.evaluator, *points))
    served = np.flatnonzero(service.servers["site"][: len(cell)] >= 0)
    servers, cell = service.servers.take(served), cell[served]
    decibels = {
        "coverage": to_db(servers["power_mw"]),
        "path_loss": -to_db(servers["gain"]),
        "uncertainty": servers["error_db"],
        "sinr": service.sinr_db[served],
    }
    if len(service.carrier_sinr_db) > 1:
        decibels |= {carrier_layer(f): db[served] for f, db in service.carrier_sinr_db.items()}
    row, column = np.divmod(cell, tile.window.width)
    return {name: _pack(name, values) for name, values in decibels.items()} | {
        "cell": cell,
        "site": servers["site"].astype(np.min_scalar_type(len(tile.sites))),
        "street_class": servers["street_class"].astype(np.uint8),
        "servers": service.servers[len(x) :],
        "counts": np.array([len(cell), np.count_nonzero(servers["in_range"])]),
        "extent": np.array([column.min(), row.min(), column.max(), row.max()] if len(cell) else []),
    }


def carrier_layer(frequency_mhz: float) -> str:
    """Name the SINR layer of one carrier."""
    return f"sinr_{frequency_mhz:.10g}mhz"


def _pack(name: str, values_db: Floats) -> Ints:
    counts = np.rint((values_db - _LOWEST_DB.get(name, _USUAL_LOWEST_DB)) * _STEPS_PER_DB)
    return np.asarray(np.fmax(np.clip(counts, 1, 65535), 0).astype(np.uint16))


def unpack(name: str, counts: Ints) -> Floats:
    """Return a tile's packed layer as decibels, NaN where it has no value."""
    values = counts * np.float32(1 / _STEPS_PER_DB) + _LOWEST_DB.get(name, _USUAL_LOWEST_DB)
    return np.where(counts > 0, values, np.float32(np.nan))
