"""Layers of lines and polygons, from users and from publishers, given OSM's tags."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Geometries
from geocov.errors import InputError
from geocov.notes import Weight, counted, listed, note
from geocov.read.maps import layouts
from geocov.read.maps.columns import table_tags, tag_key
from geocov.read.maps.features import Feature, Features, per_tags
from geocov.read.maps.geometry import DECIMALS
from geocov.read.maps.heights import Heights
from geocov.read.maps.layouts import LAND_CLASSES, STREET_CLASSES, Layout, Theme
from geocov.read.maps.overture import plain_segments
from geocov.read.maps.stated import Role, Stated
from geocov.read.maps.tags import (
    KIND_KEYS,
    NETWORKS,
    POLES,
    Tags,
    area_kind,
    height_m,
    is_building,
    is_coastline,
    is_pole,
)
from geocov.read.maps.values import is_set
from geocov.read.raster import parse_crs

# `geocov fetch` marks its layers with this column: they hold OSM's own tags and junctions.
FORMAT_COLUMN = "geocov_format"
FORMAT_VERSION = 1

_NEVER_STREETS = {
    "abandoned", "construction", "corridor", "elevator", "platform", "proposed", "raceway",
}  # fmt: skip
_HIGHWAYS = NETWORKS["all"] | _NEVER_STREETS
_TAGS_OF_THEME: dict[Theme | None, Tags] = {
    "squares": {"place": "square"},
    "open": {"leisure": "park"},
    "water": {"natural": "water"},
}
_CLOSED_SHARE, _JUDGED_ROWS = 0.8, 5000
_GUESSED = (
    "Layer {layer!r} does not say what it holds, so {roles} are guessed from the shapes. To state "
    "it, give the file to --streets or --buildings."
)


class _Layer(NamedTuple):
    name: str
    found: Features
    layout: Layout
    columns: set[str]
    theme: Theme | None
    role: Role | None
    heights: Heights
    bare: gpd.GeoDataFrame  # Some of the polygons that have no height.


def read_layers(tables: Mapping[str, gpd.GeoDataFrame], stated: Stated) -> Features:
    """Take lines as streets and polygons as buildings, unless the user or their layer says else."""
    names = [name for name in tables if stated.role and layouts.theme_of(name) == stated.role]
    names = names or [name for name, table in tables.items() if table.active_geometry_name in table]
    layers = [_read_layer(name, tables[name], stated) for name in names]
    if not any(x.found.lines or x.found.areas or x.found.poles for x in layers):
        raise InputError("it holds no lines or polygons, so no streets or buildings.")
    has_buildings = any(x.theme == "buildings" or _marks_buildings(x) for x in layers)
    result = Features()
    for layer in layers:
        if FORMAT_COLUMN not in layer.columns:
            _tag_lines(layer)
            _tag_areas(layer, has_buildings)
            _account(layer)
        result.extend(layer.found)
    return result


def crs_of(series: gpd.GeoSeries, given: Any) -> Any:
    """Return the CRS of some shapes, or the ``given`` one if theirs cannot be right."""
    # GeoJSON that names no CRS is said to be in degrees.
    projected = series.crs is not None and series.crs.is_projected
    if projected or not (abs(series.total_bounds) > (360, 90, 360, 90)).any():
        return series.crs
    if given is None:
        raise InputError("it has no CRS that fits its coordinates. Give its CRS with --input-crs.")
    return parse_crs(given, "--input-crs")


def in_degrees(series: gpd.GeoSeries) -> Geometries:
    """Return the geometries in EPSG:4326, flat and at OSM's precision."""
    if series.crs is not None:
        try:
            series = series.to_crs("EPSG:4326")
        except RuntimeError as error:
            raise InputError(f"its CRS, {series.crs.name}, has no place on the Earth.") from error
    shapes = series.to_numpy()
    if not (abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        raise InputError(
            "it has no CRS, and its coordinates are not degrees. Assign it its CRS (a .prj file)."
            if series.crs is None
            else "its coordinates do not fit its CRS. Assign it the CRS in which it was drawn."
        )
    # At that precision, one node read from two sources is one vertex.
    return np.asarray(shapely.transform(shapes, lambda lonlat: lonlat.round(DECIMALS)))


def _read_layer(name: str, table: gpd.GeoDataFrame, stated: Stated) -> _Layer:
    columns = {str(column).lower() for column in table.columns}
    layout, found = layouts.layout_of(columns), Features()
    theme = "buildings" if layout.theme == "buildings" else layouts.theme_of(name) or layout.theme
    theme = stated.role or theme
    loose = FORMAT_COLUMN not in table
    if not loose and (table[FORMAT_COLUMN] != FORMAT_VERSION).any():
        raise InputError("another version of geocov saved it. Upgrade, or fetch the area again.")
    missing = shapely.is_missing(table.geometry.to_numpy())
    if missing.any():
        rows = counted(int(missing.sum()), "row")
        found.notes.add(f"Left out {rows} of a layer, with no geometry that can be read.")
    table = table[~missing].set_crs(crs_of(table.geometry, stated.crs), allow_override=True)
    if table.crs is None and len(table):
        found.notes.add("A layer has no CRS; it was read as longitude and latitude.")
    shapes, heights = in_degrees(table.geometry), Heights(table, stated.height_column)
    if "subtype" in table and table["subtype"].isin(["road", "rail"]).any():
        table = plain_segments(table.set_geometry(shapes))
        shapes = table.geometry.to_numpy()
    metric = bool(layout.marks or columns & {"osm_id", "osmid", "building", "highway"})
    rest = pd.DataFrame(table).drop(columns=[c for c in table if tag_key(c) == "height"])
    ids, tags = table_tags(rest.assign(height=heights.in_metres(table, metric=metric)), layout)
    if theme in {None, "buildings"} or "building" in columns:
        shapes = _outlines_filled(shapes, tags, theme, stated.role, found)
    some = np.flatnonzero(shapely.area(shapes) > 0)[:_JUDGED_ROWS]
    some = some[np.isnan([height_m(tags[i]) for i in some])]
    bare = table.iloc[some].set_geometry(shapes[some])

    row = np.arange(len(table))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, part = shapely.get_parts(shapes, return_index=True)
        row = row[part]
    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    for dimension, features in enumerate((found.poles, found.lines, found.areas)):
        own = dimensions == dimension
        pairs = zip(row[own].tolist(), shapes[own], strict=True)
        features += [Feature(ids[i], tags[i], shape, loose) for i, shape in pairs]
    found.poles = _retagged(found.poles, _as_pole)[0]
    return _Layer(name, found, layout, columns, theme, stated.role, heights, bare)


def _outlines_filled(
    shapes: Geometries, tags: list[Tags], theme: Theme | None, role: Role | None, found: Features
) -> Geometries:
    """Make polygons of the lines that are drawn round buildings."""
    lines, marked = shapely.get_dimensions(shapes) == 1, np.zeros(len(shapes), bool)
    for row in np.flatnonzero(lines):
        lines[row], marked[row] = "highway" not in tags[row], is_building(tags[row])
    closed = lines & shapely.is_closed(shapes)
    mostly = closed.sum() >= max(_CLOSED_SHARE * lines.sum(), 2) and theme in {None, "buildings"}
    marked |= role == "buildings" or mostly
    rings, shapes = lines & marked | closed & (theme == "buildings"), shapes.copy()
    shapes[rings] = shapely.build_area(shapely.node(shapes[rings]))
    if count := int(shapely.is_empty(shapes[rings]).sum()):
        found.notes.add(f"Left out {counted(count, 'outline')} of buildings for not being closed.")
    return shapes


def _retagged(
    features: list[Feature], judge: Callable[[Tags], Tags | None]
) -> tuple[list[Feature], list[Feature]]:
    """Return the features with the tags that ``judge`` gives them, and those that get none."""
    pairs = list(zip(features, per_tags(judge, features), strict=True))
    kept = [Feature(x.osm_id, tags, x.geometry, x.loose) for x, tags in pairs if tags is not None]
    return kept, [feature for feature, tags in pairs if tags is None]


def _as_pole(tags: Tags) -> Tags | None:
    if tags.get("class") in POLES:
        tags = {"highway": tags["class"], **tags}
    return tags if is_pole(tags) else None


def _marks_buildings(layer: _Layer) -> bool:
    return any("building" in area.tags for area in layer.found.areas)


def _tag_lines(layer: _Layer) -> None:
    """Give each line its class of street, and leave out those that are something else."""
    # Among OSM's own columns, an empty highway means something else.
    from_osm = "highway" in layer.columns and not layer.columns.isdisjoint(layouts.OTHER_KEYS)

    def as_street(tags: Tags) -> Tags | None:
        if is_coastline(tags):
            return tags
        if "highway" in tags:
            if layer.role and tags["highway"] not in _HIGHWAYS | layouts.OTHER_CLASSES:
                return {**tags, "highway": "residential"}
            return tags if tags["highway"] in _HIGHWAYS else None
        kind, subclass = tags.get("class", ""), tags.get("subclass", "")
        said = (kind, subclass, *map(tags.get, layouts.OTHER_KEYS))
        if from_osm or layer.theme == "other" or not layouts.OTHER_CLASSES.isdisjoint(said):
            return None
        if kind in _HIGHWAYS:
            return {**STREET_CLASSES.get(subclass, {}), **tags, "highway": kind}
        if kind in STREET_CLASSES:
            return {**STREET_CLASSES[kind], **tags}
        return None if kind and layer.layout.osm_classes else {**tags, "highway": "residential"}

    layer.found.lines, others = _retagged(layer.found.lines, as_street)
    _count_left_out(layer, others, "line", "as no kind of street")


def _tag_areas(layer: _Layer, file_has_buildings: bool) -> None:
    """Decide what the polygons are whose own columns do not say, and leave out the others."""
    areas, theme, from_osm = layer.found.areas, layer.theme, _marks_buildings(layer)
    if theme is None or (theme == "streets" and (layer.found.lines or from_osm) and not layer.role):
        kinds = set(per_tags(lambda tags: area_kind(tags, "all"), areas))
        land = sum(area.tags.get("class") in LAND_CLASSES for area in areas)
        # Beside a layer of buildings, bare polygons are more likely a boundary than more of them.
        bare = kinds <= {"building", "part", "roof", None} and not file_has_buildings
        is_the_one = from_osm and kinds.isdisjoint({"square", "open_space"})
        theme = "buildings" if is_the_one or (bare and 2 * land <= len(areas)) else "land"

    def as_area(tags: Tags) -> Tags | None:
        kind, subclass = tags.get("class", ""), tags.get("subclass", "")
        marked = any(key in tags for key in KIND_KEYS)
        if "building:part" in tags or (from_osm and marked):
            return tags
        if theme == "buildings" or kind == "building":
            named = (x for x in (kind, subclass) if x != "building" and is_set(x))
            return {"building": next(named, "yes"), **tags}
        default = _TAGS_OF_THEME.get(theme) or LAND_CLASSES.get(kind) or LAND_CLASSES.get(subclass)
        return {**default, **tags} if default else tags if marked else None

    layer.found.areas, others = _retagged(areas, as_area)
    _count_left_out(layer, others, "polygon", "as no building, square or open space")


def _account(layer: _Layer) -> None:
    """Say what a layer and its columns were taken as."""
    found, units, bare = layer.found, layer.heights.units, layer.bare
    keys = {c: layer.layout.keys.get(str(c).lower()) or tag_key(c) for c in bare}
    keys = {c: key for c, key in keys.items() if key and key != "height"}
    keys |= {header: f"height in {unit}" for header, unit in units.items()}
    unread = [c for c in bare if c not in keys and c != bare.active_geometry_name]
    held = {"streets": any("highway" in line.tags for line in found.lines)}
    held["buildings"] = any(per_tags(is_building, found.areas))
    if held["buildings"]:
        layer.heights.advise(bare[unread], bare.geometry.to_numpy())
        found.notes[:0] = [note(f"Layer {layer.name!r}: {text}") for text in layer.heights.notes]
    told = layer.layout.marks or layer.columns & {"highway", "building"}
    roles = [role for role in held if held[role]]
    guessed = [role for role in roles if role != layer.theme and not told]
    found.notes.add(_GUESSED, layer=layer.name, roles=guessed)
    by = "as stated" if layer.role else "by its columns" if told else "a guess"
    found.notes.add(
        f"Layer {layer.name!r} gives {' and '.join(roles) or 'no streets or buildings'} ({by}). "
        f"Read: {listed([f'{c!r} as {key}' for c, key in keys.items()], 30) or 'no column'}. "
        f"Not read: {listed([*map(repr, unread)], 30) or 'none'}.",
        Weight.RECORD,
    )


def _count_left_out(layer: _Layer, features: list[Feature], noun: str, reason: str) -> None:
    if features:
        keys = ("highway", "class", "subclass", *layouts.OTHER_KEYS)
        kinds = Counter(next((x.tags[k] for k in keys if k in x.tags), "") for x in features)
        shown = [repr(kind) for kind, _ in kinds.most_common() if kind][:3]
        layer.found.notes.add(
            f"Left out {counted(len(features), noun)} of layer {layer.name!r} {reason}"
            + (f", such as {', '.join(shown)}." if shown else ".")
            + " --streets or --buildings states a file's role." * (not layer.role)
        )
