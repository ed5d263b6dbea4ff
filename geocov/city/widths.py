"""Wall-to-wall widths: measured between façades, else from tags, else from the road class."""

import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats, Records
from geocov.city import squares
from geocov.city.walls import Walls, first_walls

_PATH_WIDTH_M = 5.0
_PATHS = {"footway", "path", "cycleway", "steps", "track", "bridleway", "corridor"}
_CLASS_WIDTH_M = {
    "motorway": 26.0,
    "trunk": 26.0,
    "primary": 26.0,
    "secondary": 22.0,
    "tertiary": 18.0,
    "living_street": 10.0,
    "pedestrian": 10.0,
    "service": 8.0,
    squares.RIM: 20.0,
    squares.FILL: 20.0,
} | dict.fromkeys(_PATHS, _PATH_WIDTH_M)
_OTHER_WIDTH_M = 14.0
_SIDEWALKS_M = 7.0
_LANE_M = 3.25
_NARROWEST_M = 2.0

# A façade is looked for this far out, and counts where it lines this share of the stretch.
_FACADE_WITHIN_M = 45.0
_LINED_SHARE = 0.4
# Ground farther than this from a road's axis is a forecourt or a garden, and gets no cells.
_ROAD_REACH_M = 20.0


def is_path(streets: pd.DataFrame) -> Bools:
    """Tell footways and their like from roads."""
    return np.asarray(streets["highway"].isin(_PATHS))


def corridor_widths(streets: pd.DataFrame) -> Floats:
    """Return the half-width of each stretch where nothing is mapped beside it."""
    square = streets["highway"].isin([squares.RIM, squares.FILL]).to_numpy()
    return np.where(square, squares.HALF_WIDTH_M, _nominal_widths(streets)[0] / 2)


def measure_widths(
    streets: pd.DataFrame, patches: Records, facades: Walls, default_roof_m: float
) -> pd.DataFrame:
    """Measure every stretch, taking medians along it so that gaps and junctions do not count.

    Returns:
        ``width_m`` and its ``width_source``, ``roof_m``, and the reach of the street's cells as
        ``left_m`` and ``right_m``.
    """
    nominal_m, source = _nominal_widths(streets)
    half_m = nominal_m / 2
    minor = is_path(streets) | (streets["highway"] == "service").to_numpy()
    cap_m = np.where(minor, 1.5 * half_m, np.maximum(_ROAD_REACH_M, 1.3 * half_m))
    square = streets["highway"].isin([squares.RIM, squares.FILL]).to_numpy()

    table = pd.DataFrame()
    width_m, lined, roofs_m = np.zeros(len(streets)), np.zeros(len(streets), int), []
    for side, sign in (("left_m", 1.0), ("right_m", -1.0)):
        facade_m, roof_m = _measure_side(patches, facades, sign, len(streets))
        found = np.isfinite(facade_m)
        # The cells overshoot the median façade a little; the footprints then trim them.
        reach_m = np.where(found, np.minimum(1.15 * facade_m + 1.0, cap_m), half_m)
        table[side] = np.where(square, squares.HALF_WIDTH_M, reach_m)
        width_m, lined = width_m + np.where(found, facade_m, half_m), lined + found
        roofs_m.append(roof_m)
    table["width_m"] = np.maximum(width_m, _NARROWEST_M)
    table["width_source"] = np.select([lined == 2, lined == 1], ["facades", "one facade"], source)
    table["roof_m"] = pd.DataFrame(np.column_stack(roofs_m)).mean(axis=1).fillna(default_roof_m)
    return table


def _nominal_widths(streets: pd.DataFrame) -> tuple[Floats, Floats]:
    by_class = streets["highway"].map(_CLASS_WIDTH_M).fillna(_OTHER_WIDTH_M).to_numpy(float)
    margin_m = np.where(by_class < _OTHER_WIDTH_M, 2.0, _SIDEWALKS_M)
    tagged_m = streets["width_m"].to_numpy(float) + margin_m
    # Lanes leave out parking and cycle lanes, so they can only widen a street.
    lanes_m = streets["lanes"].to_numpy(float) * _LANE_M + margin_m
    choice = [np.isfinite(tagged_m), lanes_m > by_class]
    return (
        np.select(choice, [tagged_m, lanes_m], by_class),
        np.select(choice, ["width tag", "lanes"], "road class"),
    )


def _measure_side(
    patches: Records, facades: Walls, sign: float, streets: int
) -> tuple[Floats, Floats]:
    """Return each stretch's distance to the façades on one side, and their height; else NaN."""
    normal = np.column_stack([patches["ay"] - patches["by"], patches["bx"] - patches["ax"]])
    offset = normal * (sign * _FACADE_WITHIN_M / np.hypot(*normal.T))[:, None]
    share, wall = first_walls(facades, np.column_stack([patches["x"], patches["y"]]), offset)
    hit = wall >= 0
    hits = pd.DataFrame(
        {"facade": share[hit] * _FACADE_WITHIN_M, "roof": facades.table["height_m"][wall[hit]]}
    )
    medians = hits.groupby(patches["street"][hit]).median().reindex(range(streets))
    rays = np.bincount(patches["street"], minlength=streets)
    lined = np.bincount(patches["street"][hit], minlength=streets) >= _LINED_SHARE * rays - 1e-9
    return np.where(lined, medians["facade"], np.nan), np.where(lined, medians["roof"], np.nan)
