"""OSM's own file formats, PBF and XML, read through pyosmium."""

import mmap
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import osmium.filter
import osmium.geom
import shapely

from geocov.errors import InputError
from geocov.read.maps.elements import Elements, Relation, Way
from geocov.read.maps.features import Feature
from geocov.read.maps.geometry import Bounds, Coordinates, is_far
from geocov.read.maps.overpass import load_xml_reply, parse_reply, partial_reply
from geocov.read.maps.tags import KEYS, KIND_KEYS, POLES

_WKB_HEADER_BYTES = 9
_MISSING = (np.nan, np.nan)
_DELETED = re.compile(rb"""<(node|way|relation) id=["'](-?\d+)["'][^>]*? action=["']delete["']""")


def read_pbf(path: Path, bounds: Bounds | None) -> Elements:
    """Read the ways and multipolygons of a PBF file that may touch the bounds."""
    return _read(osmium.io.File(path.resolve(), "pbf"), bounds)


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
    elements = _read(osmium.io.File(path.resolve(), "osm"), bounds)
    for kind, osm_id in deleted:
        if kind != b"node":
            (elements.ways if kind == b"way" else elements.relations).pop(int(osm_id), None)
    gone = {int(osm_id) for kind, osm_id in deleted if kind == b"node"}
    elements.poles = [pole for pole in elements.poles if pole.osm_id not in gone]
    return elements


def _read(file: osmium.io.File, bounds: Bounds | None) -> Elements:
    try:
        # Ways get a pass of their own, so the order of the file does not matter.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        relations, poles = _read_relations_and_poles(file, locations)
        members = {key for relation in relations for key, _ in relation.members}
        ways = _Ways(members, bounds)
        ways.read(file, locations)
        ways.locate_drawn_nodes(file)
        elements = Elements({way.osm_id: way for way in ways.found}, poles=poles)
        if 2 * sum(way.whole for way in ways.found) < len(ways.found):
            # Perhaps the ways carry their own coordinates, which the index has overwritten.
            ways = _Ways(members, bounds)
            ways.read(file)
            elements.ways.update({way.osm_id: way for way in ways.found if way.whole})
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"it is cut short or damaged ({error}). Download or export it again."
        ) from error
    elements.relations = {relation.osm_id: relation for relation in relations}
    return elements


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
            relations.append(_relation(item))
        elif item.visible and item.location.valid():
            points.append(Feature(item.id, _tags(item.tags.get), shapely.Point(item.lon, item.lat)))
    return relations, points


def _relation(relation: Any) -> Relation:
    members = [(member.ref, member.role) for member in relation.members if member.type == "w"]
    return Relation(relation.id, _tags(relation.tags.get), members)


def _tags(get: Callable[[str], str | None]) -> dict[str, str]:
    # Asking for each key is quicker than iterating over a pyosmium tag list.
    return {key: value for key in KEYS if (value := get(key)) is not None}


class _Ways:
    """Collects the ways that have a tag of interest or belong to a multipolygon."""

    def __init__(self, members: Collection[object], bounds: Bounds | None) -> None:
        self.found: list[Way] = []
        self._members = members
        self._bounds = bounds
        self._wkb = osmium.geom.WKBFactory()
        self._drawn_refs: dict[int, list[int]] = {}

    def read(self, file: osmium.io.File, locations: Any = None) -> None:
        processor = osmium.FileProcessor(file, osmium.osm.WAY).handler_for_filtered(self)
        if locations is not None:
            processor.with_filter(locations)
        for way in processor.with_filter(osmium.filter.KeyFilter(*KIND_KEYS)):
            self._add(way)

    def way(self, way: Any) -> None:
        """Take a way that the key filter turned down; pyosmium calls this by name."""
        if way.id in self._members:
            self._add(way)

    def locate_drawn_nodes(self, file: osmium.io.File) -> None:
        """Fill in the nodes with negative ids, which osmium's index cannot hold."""
        if not self._drawn_refs:
            return
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        drawn = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        for index, refs in self._drawn_refs.items():
            way = self.found[index]
            lonlat = np.fmax(way.lonlat, [drawn.get(ref, _MISSING) for ref in refs])
            self.found[index] = way._replace(lonlat=lonlat, whole=not np.isnan(lonlat).any())

    def _add(self, way: Any) -> None:
        if not way.visible:
            return
        try:
            wkb = bytes.fromhex(self._wkb.create_linestring(way, osmium.geom.ALL))
        except (osmium.InvalidLocationError, RuntimeError):
            lonlat = self._node_by_node(way)
            whole = not np.isnan(lonlat).any()
        else:
            lonlat, whole = np.frombuffer(wkb, offset=_WKB_HEADER_BYTES).reshape(-1, 2), True
            if self._bounds and way.id not in self._members and is_far(lonlat, self._bounds):
                return
        self.found.append(Way(way.id, _tags(way.tags.get), lonlat, whole))

    def _node_by_node(self, way: Any) -> Coordinates:
        nodes = list(way.nodes)
        if any(node.ref < 0 for node in nodes):
            self._drawn_refs[len(self.found)] = [node.ref for node in nodes]
        points = [(node.lon, node.lat) if node.location.valid() else _MISSING for node in nodes]
        return np.array(points, float).reshape(-1, 2)
