"""Downloading an area once, into the user's cache."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from geocov._folders import cache_folder, replacing
from geocov.errors import InputError
from geocov.read.download import queries, servers
from geocov.read.maps.geometry import DECIMALS, bounds_area, checked_bounds
from geocov.read.maps.overpass import Element, write_reply

# Raise this when the queries change, so that earlier downloads are not taken for new ones.
_QUERY_VERSION = 2


def download(
    *,
    place: str | None = None,
    bbox: Sequence[float] | None = None,
    polygon: Any = None,
    overpass_url: str | None = None,
    nominatim_url: str | None = None,
    refresh: bool = False,
) -> Path:
    """Download the streets, squares, buildings and open spaces of one area, unless it is cached.

    Args:
        place: A name that Nominatim knows as an area, such as ``"Kallio, Helsinki"``.
        bbox: West, south, east and north, in degrees; west is greater across 180 degrees.
        polygon: A shapely Polygon or MultiPolygon in EPSG:4326.
        overpass_url: Another Overpass server, with or without the trailing ``/interpreter``.
        nominatim_url: Another Nominatim server.
        refresh: Download again even if the area is cached.

    Returns:
        A file in the cache, in Overpass's JSON, for `read_extract` or `save_area`.

    Raises:
        InputError: If the area is malformed, unknown, too large or without streets.
        DownloadError: If a server cannot be reached, stays busy or sends a partial reply.
        OutputError: If the cache cannot be written.
    """
    if sum(given is not None for given in (place, bbox, polygon)) != 1:
        raise InputError("Give exactly one of a place, a bounding box and a polygon to download.")
    overpass_url = servers.base_url(overpass_url or servers.OVERPASS_URL, "Overpass")
    nominatim_url = servers.base_url(nominatim_url or servers.NOMINATIM_URL, "Nominatim")
    if place is not None:
        place = " ".join(place.split())
        if not place:
            raise InputError("The name of the place to download is empty.")
        key, label = [place.casefold(), nominatim_url], repr(place)
    else:
        polygon = _checked(polygon) if bbox is None else bounds_area(checked_bounds(bbox, "box"))
        key = [shapely.to_wkt(polygon.normalize(), rounding_precision=DECIMALS)]
        label = ",".join(f"{x:.4f}" for x in (polygon.bounds if bbox is None else map(float, bbox)))
        label += " (west, south, east, north)"

    digest = hashlib.sha256(json.dumps([_QUERY_VERSION, overpass_url, *key]).encode()).hexdigest()
    path = cache_folder() / "osm" / f"{digest[:32]}.json"
    if path.is_file() and not refresh:
        return path
    if place is not None:
        polygon = servers.ask_nominatim(place, nominatim_url)
    elements = _ask(queries.pieces(polygon), overpass_url, label)
    with replacing(path) as draft:
        write_reply(elements, draft)
    return path


def _checked(polygon: Any) -> Any:
    if not isinstance(polygon, shapely.Polygon | shapely.MultiPolygon) or polygon.is_empty:
        raise InputError("The outline to download must be a Polygon or MultiPolygon with an area.")
    if not (abs(shapely.get_coordinates(polygon)) <= (360, 90)).all():
        raise InputError("The outline to download must be in degrees (EPSG:4326), longitude first.")
    return polygon


def _ask(pieces: list[Any], url: str, label: str) -> list[Element]:
    found: dict[tuple[str, int], Element] = {}

    def gather(query: str) -> None:
        found.update({(e["type"], e["id"]): e for e in servers.ask_overpass(query, url)})

    for piece in pieces:
        gather(queries.street_query(piece))
    if not any(e["type"] == "way" and "highway" in e.get("tags", {}) for e in found.values()):
        raise InputError(
            f"OpenStreetMap has no streets in {label}. Check the place, and that longitude and "
            "latitude are not swapped."
        )
    for piece in pieces:
        gather(queries.surroundings_query(piece))
    return list(found.values())
