"""Reading any mix of map sources into one Extract."""

import gc
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd

from geocov.city.extract import Extract, NoStreetError
from geocov.errors import InputError
from geocov.notes import Notes
from geocov.read.maps import formats, graphs, layer_files, layers, osmfile, overpass
from geocov.read.maps.assemble import assemble
from geocov.read.maps.cuts import Cutter
from geocov.read.maps.elements import Elements
from geocov.read.maps.features import Features
from geocov.read.maps.geometry import Bounds
from geocov.read.maps.stated import HEIGHT, Stated
from geocov.read.maps.tags import is_building

_PACKED = "it is PBF packed with {}, which is not read. Have the tool that wrote it use zlib."
_COLUMN_UNUSED = (
    '--column "{name}={header}" is not used, as no building comes from a layer with columns. In '
    "OSM files, heights come from the tags height and building:levels."
)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Spare Python from searching a million new objects, again and again, for cycles."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@_collector_paused()
def read_extract(
    sources: Sequence[Any],
    *,
    network: str = "streets",
    bounds: Bounds | None = None,
    encoding: str | None = None,
) -> Extract:
    """Read streets, squares, buildings and open spaces, each once however many sources hold it.

    Args:
        sources: Paths to OSM PBF or XML, Overpass JSON, GraphML, GeoParquet or any vector format
            that GDAL reads, perhaps compressed with gzip or bzip2; OSMnx graphs; GeoDataFrames.
            Any may be `Stated`, with its role, CRS and column of heights.
        network: ``"streets"``, or ``"all"`` to add footways, tracks, driveways and the like.
        bounds: West, south, east and north, in degrees. Features that touch the box are kept
            whole. West is greater than east for a box across 180 degrees.
        encoding: Of text that is not Unicode. By default it is detected.

    Returns:
        The extract. Where it lies across 180 degrees, its longitudes run on past 180.

    Raises:
        InputError: If a source cannot be read, or there are no streets.
    """
    stated = list(map(Stated.of, sources))
    notes, names = Notes(), [name_of(entry.source) for entry in stated]
    found = each_source(stated, network, bounds, encoding, notes)
    return with_streets(merged_extract(found, notes, network, bounds), names, network, bounds)


def each_source(
    sources: Sequence[Stated],
    network: str,
    bounds: Bounds | None,
    encoding: str | None,
    notes: Notes,
    cutter: Cutter | None = None,
) -> Iterator[Elements | Features]:
    """Yield what each source holds, less the ways that went to a ``cutter`` as they were read."""
    unused = {entry.height_column for entry in sources if entry.height_column}
    for entry in sources:
        name = name_of(entry.source)
        try:
            with _collector_paused():
                found = _read(entry, bounds, encoding, notes, None if entry.role else cutter)
        except InputError as error:
            packing = re.search(r"PBF error: (\w+) blobs not", str(error))
            cause = _PACKED.format(packing[1]) if packing else error
            raise InputError(f"Cannot read {name}: {cause}") from error
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror or error}.") from error
        areas = found.areas if isinstance(found, Features) and entry.role != "streets" else []
        if any(is_building(area.tags) for area in areas):
            unused.clear()
        if entry.role:
            found = found.features(network) if isinstance(found, Elements) else found
            built = entry.role == "buildings"
            found.areas = [area for area in found.areas if is_building(area.tags) == built]
            found.lines, found.poles = ([], []) if built else (found.lines, found.poles)
        yield found
    for header in unused:
        notes.add(_COLUMN_UNUSED, name=HEIGHT, header=header)


@_collector_paused()
def merged_extract(
    sources: Iterable[Elements | Features], notes: Notes, network: str, bounds: Bounds | None
) -> Extract:
    """Put together what some sources hold, be it no street."""
    elements, others = Elements(), Features(notes=notes)
    for found in sources:
        if isinstance(found, Elements):
            elements.merge(found)
        else:
            others.extend(found)
    features = elements.features(network)
    del elements, found  # Makes room for the tables.
    features.extend(others)
    return assemble(features, network, bounds)


def _read(
    stated: Stated, bounds: Bounds | None, encoding: str | None, notes: Notes, cutter: Cutter | None
) -> Elements | Features:
    source = stated.source
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        return layers.read_layers({"GeoDataFrame": source}, stated)
    if graphs.is_graph(source):
        return graphs.read_graph(source)
    if not _is_path(source):
        raise InputError("map data must be a path, an OSMnx graph or a GeoDataFrame.")
    with formats.opened(Path(source).expanduser(), encoding, notes) as (form, path):
        match form:
            case "pbf":
                return osmfile.read_pbf(path, bounds, cutter)
            case "xml":
                return osmfile.read_xml(path, bounds)
            case "overpass":
                return overpass.parse_reply(overpass.load_reply(path))
            case "graphml":
                return graphs.read_graphml(path)
            case "layers":
                return layer_files.read_layer_file(path, bounds, encoding, stated)


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any) -> str:
    """Name a source in a message."""
    return os.fspath(source) if _is_path(source) else f"the {type(source).__name__}"


def with_streets(
    extract: Extract, names: Sequence[str], network: str, bounds: Bounds | None
) -> Extract:
    """Return the extract of some sources, unless it has no street."""
    if not extract.streets.empty:
        return extract
    sentences = [f"There are no streets in {', '.join(names)}"]
    if bounds is not None:
        box = ",".join(f"{degrees:.4f}" for degrees in bounds)
        sentences[0] += f" within {box} (west, south, east, north)"
        sentences.append("Check that the map data covers this place")
    elif not extract.buildings.empty:
        sentences.append("There are buildings, so add the file that holds the streets")
    if network == "streets":
        sentences.append("Footways and paths count only with the network 'all'")
    raise NoStreetError(" ".join([f"{sentence}." for sentence in sentences] + extract.notes))
