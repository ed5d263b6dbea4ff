"""Overture's nested columns, of which some hold for only a stretch of a segment, as plain ones."""

import json
import math
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geocov.city.frame import METRES_PER_DEGREE
from geocov.errors import InputError
from geocov.read.maps.geometry import DECIMALS

_KEY_OF_FLAG = {
    "is_tunnel": "tunnel", "is_bridge": "bridge", "is_covered": "covered", "is_indoor": "indoor",
    "is_under_construction": "construction", "is_abandoned": "abandoned",
}  # fmt: skip
_KEY_OF_RULE = {"width_rules": "width", "level_rules": "layer", "subclass_rules": "subclass"}
NESTED = ("names", "road_flags", "access_restrictions", *_KEY_OF_RULE)
# A rule that ends this near to a vertex ends at it.
_SNAP_M = 0.5

_Rule = tuple[float, float, dict[str, Any]]


def plain_segments(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Cut segments, in degrees, into the stretches over which their rules stay the same."""
    nested = [column for column in NESTED if column in layer]
    rows, stretches, found = [], [], []
    cells = zip(layer.geometry, layer["subtype"], *(layer[name] for name in nested), strict=True)
    for row, (shape, subtype, *values) in enumerate(cells):
        try:
            own = {name: _parsed(value) for name, value in zip(nested, values, strict=True)}
            rules = _rules(own)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"the rules in row {row + 1:,} are not as Overture writes them ({error!r}). A "
                "shapefile cuts them short, so use GeoParquet or GeoJSON."
            ) from error
        if subtype != "road":
            # The class of a railway may be "unknown" too.
            rules = [(0, 1, {"highway": subtype})]
        cuts = sorted({0.0, 1.0, *(end for rule in rules for end in rule[:2])})
        if shape.geom_type != "LineString":
            cuts = [0.0, 1.0]
        for (start, stop), stretch in zip(pairwise(cuts), _cut(shape, cuts), strict=True):
            held = [tags for low, high, tags in rules if low <= (start + stop) / 2 <= high]
            rows.append(row)
            stretches.append(stretch)
            found.append({key: value for tags in held for key, value in tags.items()})
    ruled = gpd.GeoDataFrame(found, geometry=stretches)
    rest = layer.drop(columns=[*nested, layer.active_geometry_name]).iloc[rows]
    for column, values in rest.reset_index(drop=True).items():
        ruled[column] = ruled[column].fillna(values) if column in ruled else values
    return ruled


def _parsed(cell: Any) -> Any:
    """Return a cell as lists and dictionaries, whether GDAL or Arrow read it."""
    if isinstance(cell, str):
        cell = json.loads(cell) if cell.strip() else None
    return cell if isinstance(cell, dict | list | np.ndarray) else ()


def _rules(cells: dict[str, Any]) -> list[_Rule]:
    rules: list[_Rule] = []

    def add(rule: dict[str, Any], tags: dict[str, Any]) -> None:
        between = rule.get("between")
        low, high = (0, 1) if between is None else np.clip(between, 0, 1).tolist()
        rules.append((low, high, tags))

    if names := cells.get("names"):
        add({}, {"name": names.get("primary")})
    for rule in cells.get("road_flags", ()):
        if keys := [_KEY_OF_FLAG[flag] for flag in rule["values"] if flag in _KEY_OF_FLAG]:
            add(rule, dict.fromkeys(keys, "yes"))
    for column, key in _KEY_OF_RULE.items():
        for rule in cells.get(column, ()):
            add(rule, {key: rule["value"]})
    for rule in cells.get("access_restrictions", ()):
        when = {key for key, value in (rule.get("when") or {}).items() if value is not None}
        if rule["access_type"] == "denied" and when == {"heading"}:
            add(rule, {"oneway": "yes"})
    return rules


def _cut(line: Any, shares: list[float]) -> list[Any]:
    if len(shares) == 2:
        return [line]
    lonlat = shapely.get_coordinates(line)
    steps = np.diff(lonlat, axis=0) * (math.cos(math.radians(lonlat[0, 1])), 1)
    along_m = np.append(0, np.cumsum(np.hypot(*steps.T))) * METRES_PER_DEGREE
    cuts_m = np.array(shares) * along_m[-1]
    nearest_m = along_m[abs(cuts_m[:, None] - along_m).argmin(axis=1)]
    cuts_m = np.where(abs(nearest_m - cuts_m) < _SNAP_M, nearest_m, cuts_m)
    stretches = []
    for start_m, stop_m in pairwise(cuts_m):
        at_m = [start_m, *along_m[(along_m > start_m) & (along_m < stop_m)], stop_m]
        points = np.column_stack([np.interp(at_m, along_m, axis) for axis in lonlat.T])
        stretches.append(shapely.LineString(points.round(DECIMALS)))
    return stretches
