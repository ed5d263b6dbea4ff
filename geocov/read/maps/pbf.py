"""The usual kind of OSM PBF file, decoded block by block on all cores.

Pyosmium hands Python one way at a time, which costs several times as much. It still reads every
file that is unusual or damaged. The field numbers are those of OSM's ``osmformat.proto``.
"""

import mmap
import zlib
from collections.abc import Collection, Iterator
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from geocov._arrays import Bools, Ints
from geocov._threads import thread_map
from geocov.read.maps.elements import Elements, Relation, Way, split_ways
from geocov.read.maps.features import Feature
from geocov.read.maps.geometry import DECIMALS, Bounds, Coordinates
from geocov.read.maps.protobuf import Repeated, fields, running, texts, varints
from geocov.read.maps.tags import KEYS, KIND_KEYS, POLES, Tags

_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes"}
_LARGEST_BLOCK_BYTES = 2**25
_DENSE_NODES, _WAYS, _RELATIONS = 2, 3, 4
_MEMBER_IS_WAY = 1


class _Nodes(NamedTuple):
    """Ids, and positions in units of OSM's precision."""

    ids: Ints
    places: Ints

    def locate(self, refs: Ints) -> Coordinates:
        index = np.minimum(np.searchsorted(self.ids, refs), len(self.ids) - 1)
        lonlat = self.places[index] / 10**DECIMALS
        lonlat[self.ids[index] != refs] = np.nan
        return np.asarray(lonlat)


def read_usual_pbf(path: Path, bounds: Bounds | None) -> Elements | None:
    """Read the ways and multipolygons that may touch the bounds, or return None if unable to."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        try:
            return _read(data, bounds)
        except (LookupError, OverflowError, TypeError, ValueError, zlib.error):
            return None


def _read(data: mmap.mmap, bounds: Bounds | None) -> Elements:
    header, *blobs = _blobs(data)
    required = {bytes(value) for number, value in fields(_unpacked(data[header])) if number == 4}
    if not required <= _FEATURES:
        raise ValueError("the file needs other features")

    def first_pass(blob: slice) -> tuple[Any, ...]:
        block = _Block(data[blob])
        return list(block.nodes()), list(block.multipolygons()), bool(block.groups[_WAYS])

    dense, multipolygons, has_ways = zip(*thread_map(first_pass, blobs), strict=True)
    relations = {relation.osm_id: relation for some in multipolygons for relation in some}
    poles = [pole for some in dense for _, own in some for pole in own]
    nodes = _joined([own for some in dense for own, _ in some])
    del dense
    members = {key for relation in relations.values() for key, _ in relation.members}
    read_ways = partial(_ways, data, nodes, members, bounds)
    ways = thread_map(read_ways, [blob for blob, has in zip(blobs, has_ways, strict=True) if has])
    return Elements({way.osm_id: way for some in ways for way in some}, {**relations}, poles)


def _blobs(data: mmap.mmap) -> Iterator[slice]:
    at = 0
    while at < len(data):
        start = at + 4 + int.from_bytes(data[at : at + 4])
        head = dict(fields(data[at + 4 : start]))
        if head[1] != (b"OSMData" if at else b"OSMHeader") or not 0 < head[3] <= len(data) - start:
            raise ValueError("a block is cut short or of another kind")
        at = start + head[3]
        yield slice(start, at)


def _unpacked(blob: bytes) -> Any:
    parts = dict(fields(blob))
    if 1 in parts:
        return parts[1]
    stream = zlib.decompressobj()
    block = stream.decompress(parts[3], _LARGEST_BLOCK_BYTES)
    if not stream.eof:
        raise ValueError("a block is cut short or too large")
    return block


def _joined(parts: list[_Nodes]) -> _Nodes:
    ids, places = (np.concatenate(column) for column in zip(*parts, strict=True))
    if (ids[1:] < ids[:-1]).any():
        order = np.argsort(ids, kind="stable")
        return _Nodes(ids[order], places[order])
    return _Nodes(ids, places)


def _ways(
    data: mmap.mmap, nodes: _Nodes, members: Collection[object], bounds: Bounds | None, blob: slice
) -> list[Way]:
    block, found = _Block(data[blob]), []
    for ways in map(Repeated, block.groups[_WAYS]):
        if 9 in ways:
            raise ValueError("the ways carry their own positions")
        ids, (keys, sizes), (steps, counts) = ways.field(1)[0], ways.field(2), ways.field(8)
        wanted = np.array([osm_id in members for osm_id in ids.tolist()])
        wanted[np.repeat(np.arange(ways.count), sizes)[block.among(keys, KIND_KEYS)]] = True
        lonlat = nodes.locate(running(steps, counts)[np.repeat(wanted, counts)])
        tags = block.tags(ways, wanted)
        found += split_ways(ids[wanted].tolist(), tags, lonlat, counts[wanted], bounds, members)
    return found


class _Block:
    """Some thousand elements, in groups of one kind, and the texts that they refer to."""

    def __init__(self, blob: bytes) -> None:
        self.groups: dict[int, list[Any]] = {_DENSE_NODES: [], _WAYS: [], _RELATIONS: []}
        self._fields: dict[int, Any] = {17: 100, 19: 0, 20: 0}
        for number, value in fields(_unpacked(blob)):
            if number != 2:
                self._fields[number] = value
            elif len(value):
                self.groups[value[0] >> 3].append(value)

    @cached_property
    def texts(self) -> list[str]:
        return texts(self._fields[1])

    def among(self, indices: Ints, some: Collection[str]) -> Bools:
        """Tell which indices stand for one of some texts."""
        chosen = set(some)
        return np.array([text in chosen for text in self.texts], bool)[indices]

    def tags(self, items: Repeated, wanted: Bools) -> list[Tags]:
        """Return the tags that matter of some items, the same dictionary where they are equal."""
        (keys, counts), values = items.field(2), items.field(3)[0]
        owner = np.repeat(np.arange(items.count), counts)
        kept = self.among(keys, KEYS) & wanted[owner]
        pairs = np.column_stack([keys[kept], values[kept]]).ravel().tolist()
        stops = 2 * np.cumsum(np.bincount(owner[kept], minlength=items.count)[wanted])
        every = [tuple(pairs[start:stop]) for start, stop in pairwise([0, *stops.tolist()])]
        shared = {own: self._paired(own) for own in set(every)}
        return [shared[own] for own in every]

    def nodes(self) -> Iterator[tuple[_Nodes, list[Feature]]]:
        """Yield the nodes of each group, and the lamps and signals among them."""
        for group in self.groups[_DENSE_NODES]:
            ((_, message),) = fields(group)
            columns = dict(fields(message))
            ids, lat, lon = (running(varints(columns[number])[0]) for number in (1, 8, 9))
            origin = self._fields[20], self._fields[19]
            places = (np.column_stack([lon, lat]) * self._fields[17] + origin) // 100
            if len(places) != len(ids) or (abs(places) > np.array([180, 90]) * 10**DECIMALS).any():
                raise ValueError("a node has no position")
            nodes = _Nodes(ids, places.astype(np.int32))
            yield nodes, self._poles(nodes, varints(columns.get(10, b""))[0])

    def multipolygons(self) -> Iterator[Relation]:
        """Yield the relations that are multipolygons."""
        for items in map(Repeated, self.groups[_RELATIONS]):
            (keys, sizes), values = items.field(2), items.field(3)[0]
            is_one = self.among(keys, ["type"]) & self.among(values, ["multipolygon"])
            wanted = np.zeros(items.count, bool)
            wanted[np.repeat(np.arange(items.count), sizes)[is_one]] = True
            (steps, counts), ids = items.field(9), items.field(1)[0].tolist()
            rows = np.column_stack([running(steps, counts), items.field(8)[0], items.field(10)[0]])
            starts = np.append(0, np.cumsum(counts))
            for index, tags in zip(np.flatnonzero(wanted), self.tags(items, wanted), strict=True):
                own = rows[starts[index] : starts[index + 1]].tolist()
                ways = [
                    (ref, self.texts[role]) for ref, role, kind in own if kind == _MEMBER_IS_WAY
                ]
                yield Relation(ids[index], tags, [*ways])

    def _poles(self, nodes: _Nodes, words: Ints) -> list[Feature]:
        """Find them in the nodes' keys and values, where a zero ends those of each node."""
        stops = np.flatnonzero(words == 0)
        if len(words) and len(stops) != len(nodes.ids):
            raise ValueError("a tag uses the zero too")
        starts = np.append(0, stops + 1)
        poles = []
        for i in np.unique(np.searchsorted(stops, np.flatnonzero(self.among(words, POLES)))):
            tags = self._paired(words[starts[i] : stops[i]].tolist())
            if tags.get("highway") in POLES:
                point = shapely.points(nodes.places[i] / 10**DECIMALS)
                poles.append(Feature(int(nodes.ids[i]), tags, point))
        return poles

    def _paired(self, words: Any) -> Tags:
        pairs = zip(words[::2], words[1::2], strict=True)
        return {self.texts[key]: self.texts[value] for key, value in pairs}
