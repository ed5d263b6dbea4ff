"""Corners where the serving level falls faster than a handover can follow (Denegri)."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Floats, Ints, Records
from geocov.city.buckets import pairs_within, positions
from geocov.city.build import City
from geocov.city.walls import first_walls
from geocov.radio.evaluator import to_db
from geocov.sight.paths import LOS

DROP_DB = 20.0
WITHIN_M = 20.0
_LONGEST_PATCH_M = 15.0


def handover_corners(
    city: City, servers: Records, ids: list[str], threshold_dbm: float
) -> gpd.GeoDataFrame:
    """Find where the level falls by over 20 dB within 20 m, with no second server to hand to.

    A fall is placed at the corner nearest to its middle. Each junction is listed once, worst first.
    """
    corners = city.corners.table
    xy, corner_xy = positions(city.patches), positions(corners)
    before, after, drop_db = _falls(city, xy, servers, threshold_dbm)
    middle = (xy[before] + xy[after]) / 2
    fall, corner = pairs_within(middle, corner_xy, 1.5 * WITHIN_M)
    serving = servers[before[fall]]
    table = pd.DataFrame(
        {
            "site_id": np.array(ids, object)[serving["site"]],
            "drop_db": drop_db[fall],
            "power_dbm": to_db(serving["power_mw"]),
            "second_dbm": to_db(serving["second_mw"]),
            "fall": fall,
            "corner": corner,
            "mouth": corners["mouth"][corner],
            "gap_m": np.hypot(*(middle[fall] - corner_xy[corner]).T),
        }
    )
    table = table.sort_values("gap_m", kind="stable").drop_duplicates("fall")
    table = table.sort_values("drop_db", ascending=False, kind="stable").drop_duplicates("mouth")
    return gpd.GeoDataFrame(
        table.iloc[:, :4].round(2).reset_index(drop=True),
        geometry=shapely.points(corner_xy[table["corner"]]),
        crs=city.frame.crs,
    )


def _falls(
    city: City, xy: Floats, servers: Records, threshold_dbm: float
) -> tuple[Ints, Ints, Floats]:
    """Return the patches at both ends of each steep fall in a clear straight line, and its size.

    A second server at either end is enough, and a fall that is all in sight of the antenna is none
    of a corner's doing.
    """
    power_dbm, second_dbm = to_db(servers["power_mw"]), to_db(servers["second_mw"])
    site, street_class = servers["site"], servers["street_class"]
    alone = np.flatnonzero((power_dbm >= threshold_dbm) & ~(second_dbm >= threshold_dbm))
    one, after = pairs_within(xy[alone], xy, WITHIN_M + _LONGEST_PATCH_M / 2)
    before = alone[one]
    rival_dbm = np.where(site[after] == site[before], second_dbm[after], power_dbm[after])
    risky = ~(rival_dbm >= threshold_dbm) & (street_class[after] > LOS)
    before, after = before[risky], after[risky]

    # A level holds up to the edge of the shadow, which on average is at the end of its patch.
    shadowed = street_class[after] > street_class[before]
    reach_m = WITHIN_M + shadowed * city.patches["length_m"][before] / 2
    drop_db = power_dbm[before] - _lowest_dbm(city.patches, xy, power_dbm, before, after, reach_m)
    steep = np.flatnonzero(drop_db > DROP_DB)
    start, end = xy[before[steep]], xy[after[steep]]
    steep = steep[first_walls(city.walls, start, end - start)[1] < 0]
    return before[steep], after[steep], drop_db[steep]


def _lowest_dbm(
    patches: Records, xy: Floats, power_dbm: Floats, before: Ints, after: Ints, reach_m: Floats
) -> Floats:
    """Return the lowest level at ``after`` or on toward a neighbour, within reach of ``before``."""
    near_m, lowest_dbm = np.hypot(*(xy[after] - xy[before]).T), power_dbm[after]
    for step in (-1, 1):
        onward = np.clip(after + step, 0, len(patches) - 1)
        far_m = np.hypot(*(xy[onward] - xy[before]).T)
        goes_on = (patches["street"][onward] == patches["street"][after]) & (far_m > reach_m)
        goes_on &= far_m - near_m < _LONGEST_PATCH_M
        share = goes_on * (reach_m - near_m) / np.maximum(far_m - near_m, 1e-9)
        between_dbm = power_dbm[after] + share * (power_dbm[onward] - power_dbm[after])
        lowest_dbm = np.fmin(lowest_dbm, between_dbm)
    return np.where(near_m <= reach_m, lowest_dbm, np.nan)
