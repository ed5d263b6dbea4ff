"""Overpass's replies, from ``out`` or ``out geom``."""

import json
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from geocov.city.extract import ATTRIBUTION
from geocov.errors import InputError
from geocov.read.maps.elements import MISSING, Elements, Relation, split_ways
from geocov.read.maps.features import Feature
from geocov.read.maps.geometry import DECIMALS
from geocov.read.maps.tags import KEYS, Tags, is_pole

Element = dict[str, Any]


def partial_reply(remark: object) -> str:
    """Say why a reply with this remark cannot be used."""
    return (
        f"Overpass remarked {str(remark).strip()!r}, so the reply is only part of the area. "
        "Download it again, or ask for a smaller area."
    )


def load_reply(path: Path) -> list[Element]:
    """Return the elements of a saved reply, if it is whole."""
    try:
        reply = json.loads(path.read_bytes())
    except UnicodeError as error:
        raise InputError(f"it is not in UTF-8 ({error}). Save it as UTF-8.") from error
    except ValueError as error:
        raise InputError(
            f"its JSON is cut short or damaged ({error}). Download it again."
        ) from error
    if isinstance(reply, dict) and reply.get("remark"):
        raise InputError(partial_reply(reply["remark"]))
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise InputError("it is JSON, but neither an Overpass reply nor GeoJSON.")
    return list(reply["elements"])


def load_xml_reply(path: Path) -> list[Element]:
    """Return the elements of an XML reply to ``out geom``, as its JSON would have them."""
    try:
        root = ElementTree.parse(path).getroot()
        return [_from_xml(child) for child in root if child.tag in {"node", "way", "relation"}]
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it is cut short or damaged ({error}). Download it again.") from error


def _from_xml(xml: ElementTree.Element) -> Element:
    element: Element = {"type": xml.tag, **xml.attrib}
    element.update({key: int(element[key]) for key in ("id", "ref") if key in element})
    element["tags"] = {tag.get("k"): tag.get("v") for tag in xml.findall("tag")}
    element["members"] = [_from_xml(member) for member in xml.findall("member")]
    nodes = [node.attrib for node in xml.findall("nd")]
    element["nodes"] = [int(node["ref"]) for node in nodes if "ref" in node]
    if any("lon" in node for node in nodes):
        element["geometry"] = [node if "lon" in node else None for node in nodes]
    return element


def write_reply(elements: list[Element], path: Path) -> None:
    """Write elements as Overpass itself would."""
    reply = {"version": 0.6, "osm3s": {"copyright": ATTRIBUTION}, "elements": elements}
    path.write_text(json.dumps(reply, separators=(",", ":")), "utf-8")


def parse_reply(reply: list[Element]) -> Elements:
    """Return the ways, multipolygons and poles among a reply's elements."""
    try:
        return _parse(reply)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"an element is not as Overpass writes them ({error!r}).") from error


def _parse(reply: list[Element]) -> Elements:
    nodes = {e["id"]: (e["lon"], e["lat"]) for e in reply if e["type"] == "node" and "lon" in e}
    elements = Elements()
    ids: list[int] = []
    tags: list[Tags] = []
    counts: list[int] = []
    points: list[tuple[float, float]] = []
    shared: dict[object, Tags] = {}

    def add_way(osm_id: int, element: Element) -> None:
        if "geometry" in element:
            own = [(p["lon"], p["lat"]) if p else MISSING for p in element["geometry"]]
        else:
            own = [nodes.get(ref, MISSING) for ref in element.get("nodes", ())]
        read = {key: value for key, value in _tags(element).items() if key in KEYS}
        ids.append(int(osm_id))
        tags.append(shared.setdefault(tuple(read.items()), read))
        counts.append(len(own))
        points.extend(own)

    for element in reply:
        if element["type"] == "way":
            add_way(element["id"], element)
        elif element["type"] == "node" and "lon" in element and is_pole(element.get("tags", {})):
            point = shapely.Point(np.array(nodes[element["id"]], float).round(DECIMALS))
            elements.poles.append(Feature(int(element["id"]), _tags(element), point))
        elif element["type"] == "relation" and _tags(element).get("type") == "multipolygon":
            members = [member for member in element.get("members", ()) if member["type"] == "way"]
            elements.relations[element["id"]] = Relation(
                int(element["id"]),
                _tags(element),
                [(int(m["ref"]), m.get("role", "")) for m in members],
            )
            for member in members:
                if "geometry" in member:
                    add_way(member["ref"], member)
    lonlat = np.array(points, float).reshape(-1, 2).round(DECIMALS)
    lonlat[~(abs(lonlat) <= (180, 90)).all(axis=1)] = np.nan
    for way in split_ways(ids, tags, lonlat, counts):
        # A way may come twice: once with its tags, and once bare as a member.
        if way.osm_id in elements.ways:
            elements.merge(Elements({way.osm_id: way}))
        else:
            elements.ways[way.osm_id] = way
    return elements


def _tags(element: Element) -> dict[str, str]:
    return {key: str(value) for key, value in element.get("tags", {}).items() if value is not None}
