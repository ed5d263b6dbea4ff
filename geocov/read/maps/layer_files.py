"""Files and folders of vector layers, read through GDAL or, for GeoParquet, through Arrow."""

import csv
import re
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyproj import Transformer

from geocov.errors import InputError
from geocov.notes import Notes, Weight
from geocov.read.maps.features import Features
from geocov.read.maps.geometry import Bounds
from geocov.read.maps.layers import crs_of, read_layers
from geocov.read.maps.overture import NESTED
from geocov.read.maps.stated import Stated
from geocov.read.tables.layers import mend_text
from geocov.read.unread import HEAD_BYTES, refuse_unread

WKT = re.compile(r"\b(MULTI)?(POLYGON|LINESTRING) ?[ZM]* ?\(", re.IGNORECASE)
_FORMATS = "OSM PBF or XML, Overpass JSON, GraphML, GeoParquet, or a vector layer that GDAL reads"
_VECTOR_SUFFIXES = {".shp", ".gpkg", ".fgb", ".geojson", ".geojsonl", ".gml", ".kml", ".tab"}

_Layers = dict[str, gpd.GeoDataFrame]


def read_layer_file(
    path: Path, bounds: Bounds | None, encoding: str | None, stated: Stated
) -> Features:
    """Read every layer of a file or folder that has geometry, as far as it may touch the bounds."""
    # Only a box on one side of 180 degrees can be handed on.
    box = bounds if bounds and bounds[0] < bounds[2] and abs(bounds[0]) < 170 else None
    layers: _Layers = {}
    notes = Notes()
    for dataset in _datasets(path.resolve()):
        if isinstance(dataset, Path) and _is_parquet(dataset):
            found = {dataset.stem: _read_parquet(dataset, box)}
        else:
            found = _read_gdal(dataset, box, encoding, stated.crs, notes)
        layers |= {
            f"{name} {len(layers)}" if name in layers else name: found[name] for name in found
        }
    if box and layers and all(layer.empty for layer in layers.values()):
        return Features()
    features = read_layers(layers, stated)
    features.notes += notes
    return features


def _datasets(path: Path) -> list[Path | str]:
    """Look into a folder or an archive, in which publishers put their files some levels down."""
    found: list[Path | str] = []
    if path.is_dir():
        inside = [file for file in sorted(path.rglob("[!.]*")) if file.is_file()]
        found += dict.fromkeys(file.parent for file in inside if file.suffix.lower() == ".shp")
        found += [file for file in inside if file.suffix.lower().endswith("parquet")]
    elif path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [PurePosixPath(name) for name in archive.namelist()]
            if not any(name.suffix.lower() in _VECTOR_SUFFIXES - {".gml"} for name in names):
                for member in archive.infolist():
                    with suppress(RuntimeError, zipfile.BadZipFile), archive.open(member) as file:
                        refuse_unread(file.read(HEAD_BYTES), f"its {member.filename}")
        found += [
            f"/vsizip/{path.as_posix()}/{name}"
            for name in names
            if name.suffix.lower() in _VECTOR_SUFFIXES and not name.name.startswith(".")
        ]
    return found or [path]


def _read_gdal(
    dataset: Path | str, box: Bounds | None, encoding: str | None, crs: Any, notes: Notes
) -> _Layers:
    layers = {}
    try:
        with warnings.catch_warnings():
            # GDAL warns of unusual suffixes and unclosed rings, and reads both.
            warnings.simplefilter("ignore")
            options = _wkt_options(Path(dataset))
            for name, geometry_type in pyogrio.list_layers(dataset):
                if geometry_type is not None or options:
                    layer = _read_one(dataset, name, box, encoding, crs, notes, options)
                    if isinstance(layer, gpd.GeoDataFrame):
                        layers[str(name)] = layer
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(_refusal(Path(dataset), str(error).split(";")[0].rstrip("."))) from error
    if not layers:
        raise InputError(
            "it is a table with no lines or polygons, such as a column of WKT would give. Map data "
            f"is {_FORMATS}."
        )
    return layers


def _read_one(
    dataset: Path | str,
    name: str,
    box: Bounds | None,
    encoding: str | None,
    crs: Any,
    notes: Notes,
    options: dict[str, str],
) -> pd.DataFrame:
    path = Path(dataset)
    is_shapefile = path.suffix.lower() == ".shp" or any(path.glob("*.[sS][hH][pP]"))
    asked: dict[str, Any] = {"layer": name, "on_invalid": "fix", **options}
    if is_shapefile and encoding:
        asked["encoding"] = "ISO-8859-1"  # The user overrules what the file says.
    if box:
        first = pyogrio.read_dataframe(dataset, columns=[], max_features=9, **asked)
        if isinstance(first, gpd.GeoDataFrame) and (own := crs_of(first.geometry, crs)):
            box = Transformer.from_crs("EPSG:4326", own, always_xy=True).transform_bounds(*box)
    try:
        layer = pyogrio.read_dataframe(dataset, bbox=box, **asked)
    except UnicodeDecodeError:
        asked["encoding"] = "ISO-8859-1"
        layer = pyogrio.read_dataframe(dataset, bbox=box, **asked)
    if "encoding" in asked or (is_shapefile and _states_no_encoding(dataset, name)):
        names = [column for column in layer.columns if str(column).lower() == "name"]
        texts = pd.DataFrame(layer[names])
        guessed = mend_text(texts, encoding)
        layer[names] = texts
        if guessed not in {None, "UTF-8"} and not encoding:
            notes.add(
                f"The names in layer {name!r} were read as {guessed}. If they look wrong, give "
                "--encoding.",
                Weight.RECORD,
            )
    return layer


def _states_no_encoding(dataset: Path | str, layer: str) -> bool:
    """Tell whether a shapefile lacks its .cpg, so that GDAL may take its text for Latin-1."""
    if isinstance(dataset, str):  # In an archive.
        return bool(pyogrio.read_info(dataset)["encoding"] != "UTF-8")
    folder = dataset if dataset.is_dir() else dataset.parent
    return not any((folder / f"{layer}.{suffix}").exists() for suffix in ("cpg", "CPG"))


def _wkt_options(path: Path) -> dict[str, str]:
    """Tell GDAL which column of a CSV file holds the shapes. Google's files may have no header."""
    if path.suffix.lower() != ".csv":
        return {}
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        lines = [file.readline(100_000).replace("\0", "") for _ in range(20)]
    try:
        rows = list(csv.reader(lines, delimiter=max(",;\t|", key=WKT.split(lines[0])[0].count)))
    except csv.Error:  # A shape longer than the lines read.
        rows = list(csv.reader(line[:1000] for line in lines[:2]))
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if WKT.match(cell.strip()) and column < len(rows[0]):
                name = rows[0][column].strip() if number else f"field_{column + 1}"
                return {
                    "GEOM_POSSIBLE_NAMES": name,
                    "HEADERS": "YES" if number else "NO",
                    "KEEP_GEOM_COLUMNS": "NO",
                }
    return {}


def _refusal(path: Path, cause: str) -> str:
    if path.suffix.lower() == ".shp" and "shx" in cause.lower():
        return f"its {path.stem}.shx is missing. Copy all the files of the shapefile together."
    if path.is_dir():
        return "the folder holds no shapefile or GeoParquet that can be read. Name the files in it."
    if path.suffix.lower() == ".zip":
        return "the archive holds no vector layer that can be read. Unpack it, and name the files."
    if path.suffix.lower() in _VECTOR_SUFFIXES:
        return f"it is cut short or damaged ({cause}). Download or export it again."
    return f"it is not {_FORMATS}. Convert it to a GeoPackage, as with QGIS or ogr2ogr."


def _is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _read_parquet(path: Path, box: Bounds | None) -> gpd.GeoDataFrame:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    try:
        schema = pq.read_schema(path)
        # Such columns as Overture's sources would take longer than all the rest.
        columns = [
            field.name
            for field in schema
            if field.name in {*NESTED, "geometry"} or not pa.types.is_nested(field.type)
        ]
        asked: dict[str, Any] = {"columns": columns, "partitioning": None}
        if box and {"has_parts", "subtype", "building_id"} & {*columns} and "bbox" in schema.names:
            # Overture's boxes are in degrees, and let Arrow skip most of a large file.
            west, south, east, north = (
                pc.field("bbox", n) for n in ("xmin", "ymin", "xmax", "ymax")
            )
            across = (west <= box[2]) & (east >= box[0])
            asked["filters"] = across & (south <= box[3]) & (north >= box[1])
        if b"geo" in (schema.metadata or {}):
            return gpd.read_parquet(path, **asked)
        if "geometry" not in columns:
            raise InputError("it is Parquet, but has no geometry column. Save it as GeoParquet.")
        table = pq.read_table(path, **asked).to_pandas()
        parse = gpd.GeoSeries.from_wkb
        if pa.types.is_string(kind := schema.field("geometry").type) or kind == pa.large_string():
            parse = gpd.GeoSeries.from_wkt
        return gpd.GeoDataFrame(table, geometry=parse(table["geometry"], on_invalid="ignore"))
    except InputError:
        raise
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(
            f"it is Parquet, but cut short or damaged ({error}). Download it again."
        ) from error
