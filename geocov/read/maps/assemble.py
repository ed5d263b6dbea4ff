"""From tagged lines and areas to the tables of an Extract."""

import math
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geocov._arrays import Geometries
from geocov.city.extract import Extract
from geocov.read.maps import geometry, tags
from geocov.read.maps.features import Feature, Features, counted
from geocov.read.maps.geometry import Bounds
from geocov.read.maps.noding import node
from geocov.read.maps.segments import drop_repeats
from geocov.read.maps.values import is_set

# A spire mapped as the only part of a church says nothing of the height of its nave.
MIN_SHARE_IN_PARTS = 0.5


def assemble(features: Features, network: str, bounds: Bounds | None) -> Extract:
    """Keep what belongs to the network and touches the bounds, mended and each thing once."""
    lines = [line for line in features.lines if tags.is_street(line.tags, network)]
    kinds = [tags.area_kind(area.tags, network) for area in features.areas]
    areas = [area for area, kind in zip(features.areas, kinds, strict=True) if kind]
    kind_of_area = np.array([kind for kind in kinds if kind], object)
    shapes = geometry.unwrap(np.array([feature.geometry for feature in lines + areas], object))
    warnings = list(features.warnings)

    inside = np.flatnonzero(geometry.touches(shapes[: len(lines)], bounds))
    lines, line_shapes = _connect([lines[i] for i in inside], shapes[inside])

    area_shapes, mended = geometry.mend(shapes[len(shapes) - len(areas) :])
    if mended:
        warnings.append(f"Mended {counted(mended, 'invalid outline')} of buildings or other areas.")
    wanted = geometry.touches(area_shapes, bounds) | (kind_of_area == "part")

    def layer(kind: tags.AreaKind) -> tuple[list[Feature], Geometries]:
        chosen = np.flatnonzero(wanted & (kind_of_area == kind))
        parts, owner = shapely.get_parts(area_shapes[chosen], return_index=True)
        solid = shapely.area(parts) > 0
        return [areas[i] for i in chosen[owner[solid]]], parts[solid]

    buildings, outlines = layer("building")
    heights_m = _heights_m(buildings)
    parts, part_shapes = layer("part")
    heights_m = _fill_from_parts(outlines, heights_m, part_shapes, _heights_m(parts))
    squares, square_shapes = layer("square")
    warnings += _unusable_values(lines, buildings)
    return Extract(
        streets=_street_table(lines, line_shapes),
        squares=_distinct(_table(square_shapes, **_identity(squares))),
        buildings=_distinct(_table(outlines, height_m=heights_m)),
        open_spaces=_distinct(_table(layer("open_space")[1])),
        warnings=warnings,
        poles=_pole_table(features.poles, bounds),
    )


def _connect(lines: list[Feature], shapes: Geometries) -> tuple[list[Feature], Geometries]:
    shapes, source = drop_repeats(shapes)
    lines = [lines[i] for i in source]
    loose = np.array([line.loose for line in lines], bool)
    if loose.any():
        decks = np.array([tags.deck(line.tags) for line in lines])
        shapes, source = drop_repeats(node(shapes, decks, loose))
        lines = [lines[i] for i in source]
    return lines, shapes


def _table(shapes: Geometries, **columns: Any) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs="EPSG:4326"))


def _identity(features: Sequence[Feature]) -> dict[str, Any]:
    return {
        "osm_id": np.array([feature.osm_id for feature in features], np.int64),
        "name": pd.Series([feature.tags.get("name", "") for feature in features], dtype=str),
    }


def _street_table(lines: Sequence[Feature], shapes: Geometries) -> gpd.GeoDataFrame:
    return _table(
        shapes,
        **_identity(lines),
        highway=pd.Series([line.tags["highway"] for line in lines], dtype=str),
        width_m=np.array([tags.width_m(line.tags) for line in lines], float),
        lanes=np.array([tags.lanes(line.tags) for line in lines], float),
        oneway=np.array([tags.is_oneway(line.tags) for line in lines], bool),
        bridge=np.array([is_set(line.tags.get("bridge")) for line in lines], bool),
    )


def _pole_table(points: Sequence[Feature], bounds: Bounds | None) -> gpd.GeoDataFrame:
    poles = [point for point in points if tags.is_pole(point.tags)]
    shapes = np.array([pole.geometry for pole in poles], object)
    table = _table(
        shapes,
        osm_id=np.array([pole.osm_id for pole in poles], np.int64),
        highway=pd.Series([pole.tags["highway"] for pole in poles], dtype=str),
    )
    return _distinct(table[geometry.touches(shapes, bounds)].reset_index(drop=True))


def _distinct(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Keep each outline once: the copy with the greatest height, if any has one."""
    outlines = pd.Series(shapely.to_wkb(shapely.normalize(table.geometry.to_numpy())), dtype=object)
    if "height_m" in table:
        outlines = outlines.iloc[np.argsort(-table["height_m"].to_numpy(), kind="stable")]
    return table[~outlines.duplicated().sort_index()].reset_index(drop=True)


def _heights_m(buildings: Sequence[Feature]) -> NDArray[np.float64]:
    return np.array([tags.height_m(building.tags) for building in buildings], float)


def _fill_from_parts(
    outlines: Geometries,
    heights_m: NDArray[np.float64],
    parts: Geometries,
    part_heights_m: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Give an outline with no height the mean height of its parts, weighted by area."""
    known = ~np.isnan(part_heights_m)
    parts, part_heights_m = parts[known], part_heights_m[known]
    outline, part = shapely.STRtree(shapely.point_on_surface(parts)).query(outlines, "contains")
    part_areas = shapely.area(parts)[part]
    covered = np.bincount(outline, part_areas, len(outlines))
    volume = np.bincount(outline, part_areas * part_heights_m[part], len(outlines))
    # The margin keeps a part that is exactly half of its outline from depending on rounding.
    enough = covered >= (MIN_SHARE_IN_PARTS - 0.01) * shapely.area(outlines)
    fill = np.isnan(heights_m) & enough
    heights_m = heights_m.copy()
    heights_m[fill] = volume[fill] / covered[fill]
    return heights_m


def _unusable_values(lines: Sequence[Feature], buildings: Sequence[Feature]) -> list[str]:
    warnings = []
    for features, key, parse in (
        (lines, "width", tags.width_m),
        (lines, "lanes", tags.lanes),
        (buildings, "height", tags.height_m),
        (buildings, "building:levels", tags.height_m),
    ):
        values = [f.tags[key] for f in features if key in f.tags and math.isnan(parse(f.tags))]
        if values:
            warnings.append(
                f"Ignored {counted(len(values), 'unusable value')} of {key}, such as {values[0]!r}."
            )
    return warnings
