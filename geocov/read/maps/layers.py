"""The user's own street and building layers, in any vector format that GDAL reads."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geocov._arrays import Geometries
from geocov.errors import InputError
from geocov.read.maps import geometry
from geocov.read.maps.columns import row_tags, tag_key
from geocov.read.maps.features import Feature, Features, counted
from geocov.read.maps.tags import KIND_KEYS, NETWORKS, OPEN_SPACES, Tags, area_kind, is_pole

# `geocov fetch` marks its layers with this column: they hold OSM's own tags and junctions.
FORMAT_COLUMN = "geocov_format"
FORMAT_VERSION = 1

_TAGS_BY_LAYER_NAME: dict[str, Tags] = {
    r"building|footprint": {"building": "yes"},
    r"\b(squares|plazas)\b": {"place": "square"},
    r"\b(open spaces?|parks|water)\b": {"leisure": "park"},
}
_OTHER_LINES = {"railway", "waterway", "barrier", "power"}
_NEVER_STREETS = {
    "abandoned", "construction", "corridor", "elevator", "platform", "proposed", "raceway",
}  # fmt: skip


def read_layer_file(path: Path) -> Features:
    """Read every layer of a file or folder that has geometry."""
    import pyogrio

    try:
        with warnings.catch_warnings():
            # GDAL warns of unusual suffixes and unclosed rings, and reads both.
            warnings.simplefilter("ignore")
            layers = {
                str(name): pyogrio.read_dataframe(path.resolve(), layer=name, on_invalid="fix")
                for name, geometry_type in pyogrio.list_layers(path.resolve())
                if geometry_type is not None
            }
    except (RuntimeError, ValueError) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise InputError(
            "it is damaged, or is not OSM PBF, OSM XML, Overpass JSON, GraphML or a vector "
            f"layer ({cause})."
        ) from error
    return read_layers(layers)


def read_layers(layers: Mapping[str, gpd.GeoDataFrame]) -> Features:
    """Take lines as streets and polygons as buildings, unless their columns say otherwise."""
    read = {name: _read_layer(layer) for name, layer in layers.items()}
    if not any(found.lines or found.areas or found.poles for found in read.values()):
        raise InputError("it holds no lines or polygons, so no streets or buildings.")
    has_buildings = any(
        "building" in (_tags_by_name(name) or {}) or any("building" in a.tags for a in found.areas)
        for name, found in read.items()
    )
    result = Features()
    for name, found in read.items():
        if FORMAT_COLUMN not in layers[name]:
            _tag_lines(found, name, layers[name])
            if "fclass" in layers[name]:
                found.areas = [area._replace(tags=_from_fclass(area.tags)) for area in found.areas]
            else:
                _tag_areas(found, name, has_buildings)
        result.extend(found)
    return result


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
    return geometry.rounded(shapes)


def _read_layer(layer: gpd.GeoDataFrame) -> Features:
    if layer.active_geometry_name not in layer:
        return Features()
    loose = FORMAT_COLUMN not in layer
    if not loose and (layer[FORMAT_COLUMN] != FORMAT_VERSION).any():
        raise InputError("another version of geocov saved it. Upgrade, or fetch the area again.")
    missing = shapely.is_missing(layer.geometry.to_numpy())
    layer = layer[~missing]
    shapes, row = in_degrees(layer.geometry), np.arange(len(layer))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, part = shapely.get_parts(shapes, return_index=True)
        row = row[part]
    columns = {column: layer[column].tolist() for column in layer.columns if tag_key(column)}
    found = Features()
    by_dimension = {0: found.poles, 1: found.lines, 2: found.areas}
    for shape, index, dimension in zip(shapes, row, shapely.get_dimensions(shapes), strict=True):
        if not shape.is_empty:
            osm_id, tags = row_tags({column: cells[index] for column, cells in columns.items()})
            if dimension > 0 or is_pole(tags):
                by_dimension[dimension].append(Feature(osm_id, tags, shape, loose))
    if missing.any():
        rows = counted(int(missing.sum()), "row")
        found.warnings.append(f"Left out {rows} of a layer, with no geometry that can be read.")
    if layer.crs is None and len(shapes):
        found.warnings.append("A layer has no CRS; it was read as longitude and latitude.")
    return found


def _tags_by_name(name: str) -> Tags | None:
    words = re.sub(r"[\W_]+", " ", name.lower())
    return next(
        (t for pattern, t in _TAGS_BY_LAYER_NAME.items() if re.search(pattern, words)), None
    )


def _from_fclass(tags: Tags) -> Tags:
    """Give a polygon from Geofabrik's shapefiles the tag for which its class stands."""
    fclass = tags.get("highway", "")
    if fclass == "building":
        return {**tags, "building": "yes"}
    return {key: fclass for key, values in OPEN_SPACES.items() if fclass in values}


def _tag_lines(found: Features, name: str, layer: gpd.GeoDataFrame) -> None:
    """Make lines with no class residential, unless the layer also holds rails, rivers or fences."""
    columns = {str(column).lower() for column in layer.columns}
    if "highway" not in columns or columns.isdisjoint(_OTHER_LINES):
        found.lines = [x._replace(tags={"highway": "residential", **x.tags}) for x in found.lines]
    known = NETWORKS["all"] | _NEVER_STREETS | {None}
    unknown = [x.tags["highway"] for x in found.lines if x.tags.get("highway") not in known]
    if unknown:
        found.warnings.append(
            f"Left out {counted(len(unknown), 'line')} of layer {name!r} whose highway value is "
            f"not an OSM street class, such as {unknown[0]!r}."
        )


def _tag_areas(found: Features, name: str, file_has_buildings: bool) -> None:
    """Decide what the polygons are whose own columns do not say."""
    kinds = {area_kind(area.tags, "all") for area in found.areas}
    default = _tags_by_name(name)
    if default is None and kinds <= {"building", "part", "roof", None}:
        # Beside a layer of buildings, bare polygons are more likely a boundary than more of them.
        is_the_one = any("building" in area.tags for area in found.areas)
        default = {"building": "yes"} if is_the_one or not file_has_buildings else None
    if default is None:
        if bare := sum(not any(key in area.tags for key in KIND_KEYS) for area in found.areas):
            found.warnings.append(
                f"Left out {counted(bare, 'polygon')} of layer {name!r} that no column marks as "
                "a building, square or open space."
            )
        return
    from_osm = any("building" in area.tags for area in found.areas)
    found.areas = [
        area
        if "building:part" in area.tags or (from_osm and any(k in area.tags for k in KIND_KEYS))
        else area._replace(tags={**default, **area.tags})
        for area in found.areas
    ]
