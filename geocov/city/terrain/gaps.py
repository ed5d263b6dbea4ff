"""Judging whether a terrain covers the streets that a command needs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats
from geocov.city.build import City
from geocov.city.ground import Ground, heights_at
from geocov.errors import InputError
from geocov.notes import Notes, listed

_MOST_MISSING = 0.1
_LAND_SAMPLES = 200

_FILLED = (
    "The terrain has no height for {streets} of the street length and {land} of the area{where}. "
    "The gaps are filled from the heights around them."
)
_SITES_FILLED = "The terrain has no height at {ids}, so the ground there is an estimate."
_AT_ZERO = (
    "The terrain is exactly 0 m under {share} of the street length{where}. If 0 stands for missing "
    "data, declare that with gdal_edit -a_nodata 0."
)


class Cover(NamedTuple):
    """Which nodes of the ground had a height in some DEM, rather than being filled in."""

    ground: Ground
    known: Bools
    blanked: Notes  # Why pixels that had a value were taken as missing.

    def has(self, x: Floats, y: Floats) -> Bools:
        """Tell for each point whether its height is known."""
        ground, (rows, columns) = self.ground, self.known.shape
        i, j = np.rint((x - ground.x0) / ground.step_m), np.rint((y - ground.y0) / ground.step_m)
        inside = (i >= 0) & (i < columns) & (j >= 0) & (j < rows)
        inside[inside] = self.known[j[inside].astype(int), i[inside].astype(int)]
        return np.asarray(inside)


def check_cover(
    city: City,
    cover: Cover,
    names: list[str],
    around: pd.DataFrame | None,
    radius_m: float,
    outdoors: bool,
) -> Notes:
    """Refuse a terrain that misses much of the streets in range of the sites; note lesser gaps."""
    from scipy.spatial import KDTree  # Flat runs import this module, and do without SciPy.

    notes = Notes()
    patches, where = city.patches, "" if around is None else " in range"
    streets = np.column_stack([patches["x"], patches["y"]])
    # A bridge needs no ground, and many rasters have none on water.
    counts = ~city.streets["bridge"].to_numpy(bool)[patches["street"]] & (patches["length_m"] > 0)
    if around is not None:
        x, y = city.frame.project(around["lon"].to_numpy(float), around["lat"].to_numpy(float))
        tree = KDTree(np.nan_to_num(np.column_stack([x, y]), posinf=1e9))
        counts &= tree.query(streets, distance_upper_bound=radius_m)[0] <= radius_m
    if not counts.any():
        return notes
    streets, length_m = streets[counts], patches["length_m"][counts]
    known = cover.has(*streets.T)
    missing = float(np.average(~known, weights=length_m))
    if missing > _MOST_MISSING:
        raise InputError(" ".join([str(too_little(names, missing, where)), *cover.blanked]))

    used = [streets]
    if around is not None:  # Links start at the sites, and open ground lies all round them.
        near = tree.data[abs(tree.data).max(axis=1) < 1e8]
        used += [near - radius_m * outdoors, near + radius_m * outdoors]
    axes = np.linspace(np.vstack(used).min(axis=0), np.vstack(used).max(axis=0), _LAND_SAMPLES).T
    land = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])
    if around is not None:
        land = land[tree.query(land, distance_upper_bound=radius_m)[0] <= radius_m]
    bare = float(np.mean(~cover.has(*land.T))) if len(land) else 0.0
    if missing or bare:
        notes.add(_FILLED, streets=_percent(missing), land=_percent(bare), where=where)
    if around is not None and "id" in around:
        notes.add(_SITES_FILLED, ids=around["id"][~cover.has(x, y)].tolist())
    zero = float(np.average(known & (heights_at(city.ground, *streets.T) == 0), weights=length_m))
    if zero > _MOST_MISSING:
        notes.add(_AT_ZERO, share=_percent(zero), where=where)
    return notes


def too_little(names: list[str], share: float = 1.0, where: str = "") -> InputError:
    """Word the refusal of a terrain that misses this share of the streets."""
    return InputError(
        f"The terrain ({listed(names)}) has no height under {share:.0%} of the street "
        f"length{where}, and the limit is {_MOST_MISSING:.0%}. Check its position and CRS, repeat "
        "--terrain to add the neighbouring tiles, or add --terrain download to fill the rest."
    )


def _percent(share: float) -> str:
    return "less than 0.1%" if 0 < share < 0.001 else f"{share:.1%}"
