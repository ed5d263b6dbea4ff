"""OSM's ways and multipolygons: merging them across files, and giving them geometry."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import shapely

from geocov._arrays import Geometries, Ints
from geocov.notes import Weight, counted
from geocov.read.maps import geometry
from geocov.read.maps.features import Feature, Features, per_tags
from geocov.read.maps.geometry import Bounds, Coordinates
from geocov.read.maps.tags import (
    KIND_KEYS,
    Tags,
    area_kind,
    is_coastline,
    is_street,
    is_way_in,
    tags_as_area,
)

MISSING = (np.nan, np.nan)  # The position of a node that a file lacks.


class Way(NamedTuple):
    """A way, with a row of NaN for each node that its file lacks."""

    osm_id: int
    tags: Tags
    lonlat: Coordinates
    whole: bool


def split_ways(
    ids: Sequence[int],
    tags: Sequence[Tags],
    lonlat: Coordinates,
    counts: Sequence[int] | Ints,
    bounds: Bounds | None = None,
    needed: Collection[object] = (),
) -> list[Way]:
    """Cut a run of nodes into ways. Those far from the bounds go, unless their id is needed."""
    sizes = np.array(counts, int)
    low, high = np.zeros((2, len(sizes), 2))
    for corner, extreme in ((low, np.minimum), (high, np.maximum)):
        corner[sizes > 0] = extreme.reduceat(lonlat, (np.cumsum(sizes) - sizes)[sizes > 0])
    kept = np.ones(len(sizes), bool)
    if bounds:
        kept = ~geometry.are_far(low, high, bounds) | [osm_id in needed for osm_id in ids]
        lonlat, sizes = lonlat[np.repeat(kept, sizes)], sizes * kept
    stops, whole = np.cumsum(sizes).tolist(), (~np.isnan(low[:, 0])).tolist()
    rows = compress(zip(ids, tags, [0, *stops], stops, whole, strict=False), kept.tolist())
    return [Way(osm_id, own, lonlat[start:stop], full) for osm_id, own, start, stop, full in rows]


class Relation(NamedTuple):
    """A multipolygon, with the key and the role of each member way."""

    osm_id: int
    tags: Tags
    members: list[tuple[Hashable, str]]


@dataclass
class Elements:
    """Ways and multipolygons. A key is the OSM id, unless two files used that id differently."""

    ways: dict[Hashable, Way] = field(default_factory=dict)
    relations: dict[Hashable, Relation] = field(default_factory=dict)
    poles: list[Feature] = field(default_factory=list)

    def merge(self, other: "Elements") -> None:
        """Add another file's elements. A way that both have clipped gets the nodes of both."""
        self.poles += other.poles
        renamed: dict[Hashable, Hashable] = {}
        for key, way in other.ways.items():
            merged = _merged(self.ways[key], way) if key in self.ways else way
            if merged is None:
                renamed[key] = (key, len(self.ways))
            self.ways[renamed.get(key, key)] = merged or way
        for key, relation in other.relations.items():
            members = [(renamed.get(member, member), role) for member, role in relation.members]
            known = self.relations.get(key)
            if known is not None and set(known.members).isdisjoint(members):
                key = (key, len(self.relations))
            elif known is not None and len(known.members) >= len(members):
                continue
            self.relations[key] = relation._replace(members=members)

    def features(self, network: str) -> Features:
        """Return the network's streets, other ways and the coast, the areas, and the poles."""
        found = self._streets(network)
        found.poles += self.poles
        outlines, broken = self._add_multipolygons(found, network)

        def as_area(tags: Tags) -> Tags | None:
            inside = tags_as_area(tags)
            return inside if area_kind(inside, network) else None

        closed = []
        insides = per_tags(as_area, self.ways.values())
        for (key, way), tags in zip(self.ways.items(), insides, strict=True):
            if tags is None or key in outlines:
                continue
            if way.whole and _is_ring(way.lonlat):
                closed.append((way, tags))
            elif not way.whole or "building" in tags:
                broken += 1
        shapes = geometry.polygons([way.lonlat for way, _ in closed])
        found.areas += [Feature(w.osm_id, t, s) for (w, t), s in zip(closed, shapes, strict=True)]
        if broken:
            found.notes.add(
                f"Left out {counted(broken, 'outline')} of buildings or other areas "
                "that the extract does not hold whole.",
                Weight.RECORD,
            )
        return found

    def _streets(self, network: str) -> Features:
        chosen = per_tags(
            lambda tags: is_street(tags, network) or is_way_in(tags) or is_coastline(tags),
            self.ways.values(),
        )
        ways = [
            way
            for way in compress(self.ways.values(), chosen)
            if way.tags.get("area") != "yes" or (way.whole and not _is_ring(way.lonlat))
        ]
        runs = [(way, run) for way in ways for run in _runs(way)]
        shapes = geometry.linestrings([run for _, run in runs])
        lines = [Feature(w.osm_id, w.tags, s) for (w, _), s in zip(runs, shapes, strict=True)]
        found = Features(lines=lines)
        clipped = [way for way in ways if not way.whole and is_street(way.tags, network)]
        if clipped:
            lost = sum(not _runs(way) for way in clipped)
            none = f", but it holds none of {lost:,} of them" if lost else ""
            found.notes.add(
                f"The extract lacks some nodes of {counted(len(clipped), 'street')}; "
                f"the stretches that it holds were kept{none}.",
                Weight.RECORD,
            )
        return found

    def _add_multipolygons(self, found: Features, network: str) -> tuple[set[Hashable], int]:
        """Return the ways that would fill a courtyard if drawn too, and the number left out."""
        outlines: set[Hashable] = set()
        broken = 0
        for relation in self.relations.values():
            members = {key: role for key, role in relation.members if key in self.ways}
            outer = {
                key: tags_as_area(self.ways[key].tags)
                for key, role in members.items()
                if role != "inner"
            }
            tags = relation.tags
            if len(outer) == 1 and not any(key in tags for key in KIND_KEYS):
                # Until 2017 the tags could stand on the outer way instead.
                (tags,) = outer.values()
            kind = area_kind(tags, network)
            if kind is None:
                continue
            shape = _multipolygon([(self.ways[key], role) for key, role in members.items()])
            if shape is None:
                broken += 1
                continue
            found.areas.append(Feature(relation.osm_id, tags, shape))
            outlines.update(key for key, own in outer.items() if area_kind(own, network) == kind)
        return outlines, broken


def _merged(first: Way, second: Way) -> Way | None:
    """Join two copies of a way. Return None if they only share an id, as drawn ways often do."""
    tags = {**second.tags, **first.tags}
    if (
        len(first.lonlat) == len(second.lonlat)
        and not (abs(first.lonlat - second.lonlat) > 0).any()
    ):
        lonlat = np.fmax(first.lonlat, second.lonlat)
        return Way(first.osm_id, tags, lonlat, not np.isnan(lonlat).any())
    points = [
        {(lon, lat) for lon, lat in way.lonlat.tolist() if not np.isnan(lon)}
        for way in (first, second)
    ]
    shared = len(points[0] & points[1])
    if first.osm_id < 0 or shared < min(2, len(points[0]), len(points[1])):
        return None
    if _goes_on(first, second, points[0]) or _goes_on(second, first, points[1]):
        return None
    fuller = second if len(points[1]) > len(points[0]) else first
    return fuller._replace(tags=fuller.tags or tags)


def _goes_on(way: Way, other: Way, points: set[tuple[float, float]]) -> bool:
    """Tell whether two open ways overlap like roof tiles: each is a cut from one longer way."""
    if _is_ring(way.lonlat) or _is_ring(other.lonlat):
        return False
    overlap = sum((lon, lat) in points for lon, lat in other.lonlat.tolist())
    return overlap < min(len(way.lonlat), len(other.lonlat)) and np.array_equal(
        way.lonlat[-overlap:], other.lonlat[:overlap]
    )


def _runs(way: Way) -> list[Coordinates]:
    """Split a way where nodes are missing: a line across the gap would be a street made up."""
    if way.whole:
        return [way.lonlat] if len(way.lonlat) > 1 else []
    edges = np.flatnonzero(np.diff(np.isfinite(way.lonlat[:, 0]), prepend=False, append=False))
    return [way.lonlat[start:stop] for start, stop in edges.reshape(-1, 2) if stop - start > 1]


def _is_ring(lonlat: Coordinates) -> bool:
    return (
        len(lonlat) > 3 and lonlat.item(0) == lonlat.item(-2) and lonlat.item(1) == lonlat.item(-1)
    )


def _multipolygon(members: list[tuple[Way, str]]) -> Any:
    """Return the area of the rings that are whole, or None if no outer one is."""
    members = [(way, role) for way, role in members if way.whole and len(way.lonlat) > 1]
    outer = [way.lonlat for way, role in members if role != "inner"]
    if len(outer) == 1 and all(_is_ring(way.lonlat) for way, _ in members):
        # Nearly always, one way is the outline and each other is a courtyard.
        plain = shapely.Polygon(outer[0], [way.lonlat for way, role in members if role == "inner"])
        if plain.length < 180 and plain.is_valid:
            return plain
    lines = geometry.unwrap(geometry.linestrings([way.lonlat for way, _ in members]))
    roles = np.array([role for _, role in members], object)
    shells, holes = _rings(lines[roles != "inner"]), _rings(lines[roles == "inner"])
    if not len(shells):
        return None
    if not len(holes) and len(shells) > 1:
        # With no inner roles, a ring inside an odd number of others is a courtyard.
        depth = np.sum([shapely.contains_properly(shell, shells) for shell in shells], axis=0)
        shells, holes = shells[depth % 2 == 0], shells[depth % 2 == 1]
    parts = []
    for shell in shells:
        # A hole larger than the shell is the courtyard in which that shell stands.
        own = holes[(shapely.area(holes) < shell.area) & shapely.intersects(shell, holes)]
        parts.append(shell.difference(shapely.union_all(own)) if len(own) else shell)
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def _rings(lines: Geometries) -> Geometries:
    """Return a valid area for each ring that the lines close."""
    if not len(lines):
        return lines
    closed = shapely.is_closed(lines)
    if not closed.all():
        joined = shapely.line_merge(shapely.multilinestrings(lines[~closed]))
        lines = np.concatenate([lines[closed], shapely.get_parts(joined)])
        closed = shapely.is_closed(lines)
    rings = [shapely.get_coordinates(line) for line in lines[closed]]
    areas = geometry.polygons([ring for ring in rings if len(ring) > 3])
    if not closed.all():
        # Rings that touch each other cannot be merged past the node that they share.
        areas = np.concatenate([areas, shapely.get_parts(shapely.polygonize(lines[~closed]))])
    areas, _ = geometry.mend(areas)
    return np.asarray(areas[~shapely.is_empty(areas)])
