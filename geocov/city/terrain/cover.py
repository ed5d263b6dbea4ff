"""Judging whether a terrain covers the streets that a command needs."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geocov.api.shared.provenance import Provenance
from geocov.city.build import City
from geocov.city.ground import heights_at
from geocov.city.terrain.merge import Cover
from geocov.errors import InputError
from geocov.notes import listed

_MOST_MISSING = 0.1
_LAND_SAMPLES = 200

_FILLED = (
    "The terrain has no height under {streets} of the street length and {land} of the area{where}. "
    "The gaps are filled from the heights around them."
)
_SITES_FILLED = "The terrain has no height at {ids}, so the ground there is an estimate."
_AT_ZERO = (
    "The terrain is exactly 0 m under {share} of the street length{where}. If 0 stands for missing "
    "data, declare that with gdal_edit -a_nodata 0."
)


def check_cover(
    city: City, cover: Cover, around: pd.DataFrame | None, radius_m: float, provenance: Provenance
) -> None:
    """Refuse a terrain that misses much of the streets in range of the sites; note lesser gaps."""
    patches, where = city.patches, "" if around is None else " in range"
    streets = np.column_stack([patches["x"], patches["y"]])
    # A bridge needs no ground, and many rasters have none on water.
    counts = ~city.streets["bridge"].to_numpy(bool)[patches["street"]] & (patches["length_m"] > 0)
    if around is not None:
        x, y = city.frame.project(around["lon"].to_numpy(float), around["lat"].to_numpy(float))
        tree = KDTree(np.nan_to_num(np.column_stack([x, y]), posinf=1e9))
        counts &= tree.query(streets, distance_upper_bound=radius_m)[0] <= radius_m
    if not counts.any():
        return
    streets, length_m = streets[counts], patches["length_m"][counts]
    known = cover.has(*streets.T)
    missing = float(np.average(~known, weights=length_m))
    if missing > _MOST_MISSING:
        assert provenance.terrain is not None
        raise too_little(provenance.terrain.record["sources"], missing, where)

    axes = np.linspace(streets.min(axis=0), streets.max(axis=0), _LAND_SAMPLES).T
    land = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])
    if around is not None:
        land = land[tree.query(land, distance_upper_bound=radius_m)[0] <= radius_m]
    bare = float(np.mean(~cover.has(*land.T))) if len(land) else 0.0
    if missing or bare:
        provenance.note(_FILLED, streets=_percent(missing), land=_percent(bare), where=where)
    if around is not None and "id" in around:
        provenance.note(_SITES_FILLED, ids=around["id"][~cover.has(x, y)].tolist())
    zero = float(np.average(known & (heights_at(city.ground, *streets.T) == 0), weights=length_m))
    if zero > _MOST_MISSING:
        provenance.note(_AT_ZERO, share=_percent(zero), where=where)


def too_little(names: list[str], share: float = 1.0, where: str = "") -> InputError:
    """Word the refusal of a terrain that misses this share of the streets."""
    return InputError(
        f"The terrain ({listed(names)}) has no height under {share:.0%} of the street "
        f"length{where}, and the limit is {_MOST_MISSING:.0%}. Check its position and CRS, repeat "
        "--terrain to add the neighbouring tiles, or add --terrain download to fill the rest."
    )


def _percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"
