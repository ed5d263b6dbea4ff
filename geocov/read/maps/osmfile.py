"""OSM's own file formats, PBF and XML, read through pyosmium."""

import binascii
import mmap
import re
import tempfile
from collections.abc import Collection
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import osmium.filter
import osmium.geom
import shapely

from geocov.errors import InputError
from geocov.read.maps.ascii_paths import name_to_read, name_to_write
from geocov.read.maps.cuts import Cutter
from geocov.read.maps.elements import MISSING, Elements, Relation, Way, split_ways
from geocov.read.maps.features import Feature
from geocov.read.maps.geometry import Bounds
from geocov.read.maps.overpass import load_xml_reply, parse_reply, partial_reply
from geocov.read.maps.tags import KEYS, KIND_KEYS, POLES, Tags

_WKB_HEADER_DIGITS, _WKB_POINT_DIGITS = 18, 32
_BATCH, _HELD = 20_000, 200_000  # Ways that are decoded at once, and cut at once.
_MOST_FEATURES = 8
_DELETED = re.compile(rb"""<(node|way|relation) id=["'](-?\d+)["'][^>]*? action=["']delete["']""")
_VERSION = re.compile(rb"""<([nwr]\w+ id=["']\d+)["'][^>]*? version=["'](\d+)""")
_LOCATED = re.compile(rb"<nd [^>]*?lat=")


def read_pbf(path: Path, bounds: Bounds | None, cutter: Cutter | None = None) -> Elements:
    """Read the ways and multipolygons of a PBF file that may touch the bounds.

    A ``cutter`` takes the ways as they are read, and the nodes' locations then wait on disk.
    """
    return _read(path, "pbf", bounds, cutter)


def read_xml(path: Path, bounds: Bounds | None) -> Elements:
    """Read the ways and multipolygons of an uncompressed OSM XML file."""
    # Osmium passes over both Overpass's remarks and the deletions that JOSM has yet to upload.
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if remark := re.search(rb"<remark>(.*?)</remark>", text[-8192:], re.DOTALL):
            raise InputError(partial_reply(remark[1].decode(errors="replace")))
        if text.find(b"</member>") >= 0:
            # Osmium refuses members that carry their own coordinates.
            return parse_reply(load_xml_reply(path))
        deleted = _DELETED.findall(text) if text.find(b" action=") >= 0 else []
        # Only PBF has a header that says these two things.
        history = any(a[1] == b[1] and a[2] != b[2] for a, b in pairwise(_VERSION.finditer(text)))
        located = bool(_LOCATED.search(text))
    elements = _read(path, "osm", bounds, None, history=history, located=located)
    for kind, osm_id in deleted:
        if kind != b"node":
            (elements.ways if kind == b"way" else elements.relations).pop(int(osm_id), None)
    gone = {int(osm_id) for kind, osm_id in deleted if kind == b"node"}
    elements.poles = [pole for pole in elements.poles if pole.osm_id not in gone]
    return elements


def _read(
    path: Path,
    form: str,
    bounds: Bounds | None,
    cutter: Cutter | None,
    *,
    history: bool = False,
    located: bool = False,
) -> Elements:
    """Read a file, which may hold the past versions of its objects, or locations on its ways."""
    try:
        with name_to_read(path) as name, tempfile.TemporaryDirectory() as folder:
            file = osmium.io.File(name, form)
            header = osmium.FileProcessor(file).header
            features = [header.get(f"pbf_optional_feature_{n}") for n in range(_MOST_FEATURES)]
            located = located or "LocationsOnWays" in features
            if not (history or header.has_multiple_object_versions):
                return _read_objects(file, bounds, cutter, located)
            _write_latest(path.read_bytes(), form, Path(folder, "latest"))
            with name_to_read(Path(folder, "latest")) as latest:
                return _read_objects(osmium.io.File(latest, "pbf"), bounds, cutter, located)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"it is cut short or damaged ({error}). Download or export it again."
        ) from error


def _write_latest(history: bytes, form: str, path: Path) -> None:
    """Write the last version of each object. That of a deleted one is not visible."""
    versions = osmium.MergeInputReader()
    versions.add_buffer(history, form)
    with (
        name_to_write(path) as name,
        osmium.SimpleWriter(osmium.io.File(name, "osh.pbf,locations_on_ways=true")) as writer,
    ):
        versions.apply(writer, simplify=True)


def _read_objects(
    file: osmium.io.File, bounds: Bounds | None, cutter: Cutter | None, located: bool
) -> Elements:
    # Ways get a pass of their own, so the order of the file does not matter.
    index = "flex_mem" if cutter is None else "sparse_file_array"  # In a temporary file.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map(index))
    locations.ignore_errors()
    relations, poles = _read_relations_and_poles(file, locations)
    ways = _Ways({key for relation in relations for key, _ in relation.members}, bounds, cutter)
    # The index would overwrite the locations that the ways carry.
    ways.read(file, None if located else locations)
    return Elements(ways.found, {relation.osm_id: relation for relation in relations}, poles)


def _read_relations_and_poles(
    file: osmium.io.File, locations: Any
) -> tuple[list[Relation], list[Feature]]:
    """Read the multipolygons, lamps and signals, and index the nodes on the way."""
    poles: Any = osmium.filter.TagFilter(*(("highway", kind) for kind in POLES))
    multipolygons: Any = osmium.filter.TagFilter(("type", "multipolygon"))
    processor: Any = (
        osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.RELATION)
        .with_filter(locations)
        .with_filter(poles.enable_for(osmium.osm.NODE))
        .with_filter(multipolygons.enable_for(osmium.osm.RELATION))
    )
    relations, points = [], []
    for item in processor:
        if item.visible and item.is_relation():
            members = [(member.ref, member.role) for member in item.members if member.type == "w"]
            relations.append(Relation(item.id, dict(_pairs(item)), members))
        elif item.visible and item.location.valid():
            points.append(Feature(item.id, dict(_pairs(item)), shapely.Point(item.lon, item.lat)))
    return relations, points


def _pairs(item: Any) -> tuple[tuple[str, str], ...]:
    """Return the tags that matter."""
    # To let pyosmium's iterator run out costs as much as ten tags.
    return tuple([tag for tag in islice(item.tags, len(item.tags)) if tag[0] in KEYS])


class _Ways:
    """Collects the ways that have a tag of interest or belong to a multipolygon.

    Python sees every way, so the least possible is done for each, and the rest in batches.
    """

    def __init__(
        self, members: Collection[object], bounds: Bounds | None, cutter: Cutter | None
    ) -> None:
        self.found: dict[Any, Way] = {}
        self._members = members
        self._bounds, self._cutter = bounds, cutter
        self._linestring = osmium.geom.WKBFactory().create_linestring
        self._unindexed: dict[int, list[int]] = {}
        self._indexed = False
        self._tags: dict[object, Tags] = {}
        self._batch: list[tuple[int, Tags, str]] = []

    def read(self, file: osmium.io.File, locations: Any) -> None:
        processor = osmium.FileProcessor(file, osmium.osm.WAY).handler_for_filtered(self)
        if locations is not None:
            processor.with_filter(locations)
            self._indexed = True
        for way in processor.with_filter(osmium.filter.KeyFilter(*KIND_KEYS)):
            self._add(way)
        self._flush()
        if self._unindexed:
            self._locate_unindexed(file)

    def way(self, way: Any) -> None:
        """Take a way that the key filter turned down; pyosmium calls this by name."""
        if way.id in self._members:
            self._add(way)

    def _locate_unindexed(self, file: osmium.io.File) -> None:
        """Fill in the nodes that no index gave. Osmium's cannot hold negative ids."""
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        wanted = {ref for refs in self._unindexed.values() for ref in refs}
        places = {n.id: (n.lon, n.lat) for n in nodes if n.id in wanted and n.location.valid()}
        for key, refs in self._unindexed.items():
            way = self.found[key]
            lonlat = np.fmax(way.lonlat, [places.get(ref, MISSING) for ref in refs])
            self.found[key] = way._replace(lonlat=lonlat, whole=not np.isnan(lonlat).any())

    def _add(self, way: Any) -> None:
        if not way.visible:
            return
        try:
            digits = self._linestring(way, osmium.geom.ALL)[_WKB_HEADER_DIGITS:]
        except (osmium.InvalidLocationError, RuntimeError):
            digits = self._node_by_node(way)
        if (tags := self._tags.get(pairs := _pairs(way))) is None:
            tags = self._tags[pairs] = dict(pairs)
        self._batch.append((way.id, tags, digits))
        if len(self._batch) == _BATCH:
            self._flush()

    def _flush(self) -> None:
        if self._batch:
            ids, tags, digits = zip(*self._batch, strict=True)
            lonlat = np.frombuffer(binascii.a2b_hex("".join(digits))).reshape(-1, 2)
            counts = [len(text) // _WKB_POINT_DIGITS for text in digits]
            ways = split_ways(ids, tags, lonlat, counts, self._bounds, self._members)
            self.found.update({way.osm_id: way for way in ways})
        self._batch, self._tags = [], {}
        if self._cutter is not None and len(self.found) >= _HELD + len(self._unindexed):
            waiting = {key: self.found.pop(key) for key in self._unindexed}
            self._cutter.add_ways(self.found, self._members)
            self.found = waiting

    def _node_by_node(self, way: Any) -> str:
        nodes = list(islice(way.nodes, len(way.nodes)))
        points = [(at.lon, at.lat) if (at := node.location).valid() else MISSING for node in nodes]
        if MISSING in points and (not self._indexed or any(node.ref < 0 for node in nodes)):
            self._unindexed[way.id] = [node.ref for node in nodes]
        return np.array(points, float).tobytes().hex()
