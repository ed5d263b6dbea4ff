"""Cutting a table of sites down to those of one map, and the limit on their number."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools, Floats, Geometries, groups
from geocov.city.build import City
from geocov.city.frame import METRES_PER_DEGREE, Frame
from geocov.errors import InputError
from geocov.notes import Notes
from geocov.read.maps.geometry import Bounds
from geocov.read.tables.positions import read_positions
from geocov.read.tables.table import Table

# A town's city, or for a larger map a function that returns its streets within some bounds.
Streets = City | Callable[[Bounds], Geometries]

MOST_SITES = 500_000

# Sites within this span are one city's, and its map can be downloaded as it is for a run.
_ONE_CITY_DEG = 1.0
_SQUARE_DEG = 0.25
_SKIPPED = (
    "{count:,} of {total:,} sites are left out: more than {limit_m:g} m from the map's streets."
)
_UNPLACED = "{count:,} of {total:,} sites are left out: no valid position ({rows})."


def check_count(count: int, name: str, *, skipped: bool) -> None:
    """Refuse more antennas than any network has on one map."""
    if count > MOST_SITES:
        remedy = "" if skipped else "Add --skip-off-map to use only those on the map. Otherwise: "
        raise InputError(
            f"{name} has {count:,} sites{' on the map' * skipped}, and the limit is "
            f"{MOST_SITES:,}. {remedy}Keep one operator's rows, or map a smaller area."
        )


def on_the_map(
    table: Table,
    crs: Any,
    map_round: Callable[[pd.DataFrame | None], Streets],
    limit_m: float,
    notes: Notes,
) -> Table:
    """Return the rows that lie on the map. The others' cells are not read, and may hold junk.

    Args:
        map_round: Loads the map round some ``lon`` and ``lat``, or given None the whole of it.
        limit_m: How far from a street a site may be.
    """
    if not len(table):
        return table
    positions = read_positions(table, crs)
    placed = positions.on_earth & ~positions.at_origin
    if not placed.any():
        return table  # Reading it will say what is wrong.
    lon, lat = positions.lon[placed], positions.lat[placed]
    around = None
    if max(np.ptp(lat), np.ptp((lon - lon[0] + 180) % 360)) <= _ONE_CITY_DEG:
        around = pd.DataFrame({"lon": lon, "lat": lat}).round(3).drop_duplicates()
    streets, kept = map_round(around), placed.copy()
    kept[placed] = _near_streets(streets, lon, lat, limit_m)
    if not kept.any():
        swapped = (np.abs(lon) <= 90).all() and _near_streets(streets, lat, lon, limit_m).any()
        where = ""
        if isinstance(streets, City):
            where = f", which lies round lat {streets.frame.lat:.3f}, lon {streets.frame.lon:.3f}"
        hint = "Its latitude and longitude are swapped." if swapped else "Give a map of their area."
        raise InputError(
            f"None of the {len(table):,} sites in {table.name} is on the map{where}. {hint}"
        )
    if count := int(placed.sum() - kept.sum()):
        notes.add(_SKIPPED, count=count, total=len(table), limit_m=limit_m)
    if count := int((~placed).sum()):
        notes.add(_UNPLACED, count=count, total=len(table), rows=table.where(~placed))
    return table.take(kept)


def _near_streets(streets: Streets, lon: Floats, lat: Floats, limit_m: float) -> Bools:
    if isinstance(streets, City):
        return _near_patches(streets, lon, lat, limit_m)
    near = np.zeros(len(lon), bool)
    square = np.unique(lon // _SQUARE_DEG + 1j * (lat // _SQUARE_DEG), return_inverse=True)[1]
    for own in groups(square).values():
        reach = limit_m / METRES_PER_DEGREE * np.array([1.1 / np.cos(np.radians(lat[own[0]])), 1.1])
        west, south = np.min([lon[own], lat[own]], axis=1) - reach
        east, north = np.max([lon[own], lat[own]], axis=1) + reach
        lines = streets(((west + 180) % 360 - 180, south, (east + 180) % 360 - 180, north))
        if len(lines):
            frame = Frame.around(lon[own], lat[own])
            sites = shapely.points(*frame.project(lon[own], lat[own]))
            tree = shapely.STRtree(frame.project_shapes(lines))
            near[own[tree.query_nearest(sites, limit_m)[0]]] = True
    return near


def _near_patches(city: City, lon: Floats, lat: Floats, limit_m: float) -> Bools:
    # Only a circle round the city is projected: the frame folds over far from it.
    reach_m = np.hypot(city.patches["x"], city.patches["y"]).max() + limit_m
    east = ((lon - city.frame.lon + 180) % 360 - 180) * np.cos(np.radians(lat))
    near: Bools = np.hypot(east, lat - city.frame.lat) * METRES_PER_DEGREE <= 1.2 * reach_m
    near[near] = city.nearest_patches(*city.frame.project(lon[near], lat[near]), limit_m) >= 0
    return near
