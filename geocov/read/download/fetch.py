"""Downloading an area once, into the user's cache."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import shapely

from geocov._folders import cache_folder, replacing
from geocov.errors import InputError
from geocov.notes import note
from geocov.progress import Progress
from geocov.read.download import queries, servers
from geocov.read.download.pieces import gather
from geocov.read.download.retry import Server, base_url
from geocov.read.maps.geometry import DECIMALS, bounds_area, checked_bounds
from geocov.read.maps.overpass import write_reply

# Raise this when the queries change, so that earlier downloads are not taken for new ones.
_QUERY_VERSION = 2
_FOUND = "The place {place!r} is taken to be {name}."
_EXTRACT = (
    "What has arrived is kept, and the same command goes on from there. To do without the server, "
    "get your region's .osm.pbf extract from download.geofabrik.de or extract.bbbike.org and give "
    "it to --osm, or name another server with --overpass-url."
)


def download(
    *,
    place: str | None = None,
    bbox: Sequence[float] | None = None,
    polygon: Any = None,
    overpass_url: str | None = None,
    nominatim_url: str | None = None,
    refresh: bool = False,
    progress: Progress = lambda *_: None,
) -> Path:
    """Download the streets, squares, buildings and open spaces of one area, unless it is cached.

    Args:
        place: A name that Nominatim knows as an area, such as ``"Kallio, Helsinki"``.
        bbox: West, south, east and north, in degrees; west is greater across 180 degrees.
        polygon: A shapely Polygon or MultiPolygon in EPSG:4326.
        overpass_url: Another Overpass server, with or without the trailing ``/interpreter``.
        nominatim_url: Another Nominatim server.
        refresh: Download again even if the area is cached.
        progress: Told of each piece and wait. The place that was found comes as a `Note`.

    Returns:
        A file in the cache, in Overpass's JSON, for `read_extract` or `save_area`.

    Raises:
        InputError: If the area is malformed, unknown, too large or without streets.
        DownloadError: If a server cannot be reached, stays busy or sends a partial reply.
        OutputError: If the cache cannot be written.
    """
    if sum(given is not None for given in (place, bbox, polygon)) != 1:
        raise InputError("Give exactly one of a place, a bounding box and a polygon to download.")
    url = base_url(overpass_url or servers.OVERPASS_URL, "Overpass")
    overpass = Server("Overpass", url, _EXTRACT, progress)
    url = base_url(nominatim_url or servers.NOMINATIM_URL, "Nominatim")
    nominatim = Server("Nominatim", url, "--bbox or a site table needs no place name.", progress)
    if place is not None:
        place = " ".join(place.split())
        if not place:
            raise InputError("The name of the place to download is empty.")
        key, label = [place.casefold(), nominatim.url], repr(place)
    else:
        polygon = _checked(polygon) if bbox is None else bounds_area(checked_bounds(bbox, "box"))
        key = [shapely.to_wkt(polygon.normalize(), rounding_precision=DECIMALS)]
        label = ",".join(f"{x:.4f}" for x in (polygon.bounds if bbox is None else map(float, bbox)))
        label += " (west, south, east, north)"

    path = _cached("osm", overpass.url, *key)
    cached = path.is_file() and not refresh
    if place is not None and ((file := _cached("osm/places", *key)).is_file() or not cached):
        name, polygon = _look_up(place, nominatim, file, refresh)
        progress(note(_FOUND, place=place, name=name), 0, 0)
    if cached:
        return path
    folder = _cached("osm/pieces", overpass.url).with_suffix("")
    elements = gather(queries.wanted_area(polygon), overpass, folder, refresh=refresh)
    if not any(e["type"] == "way" and "highway" in e.get("tags", {}) for e in elements):
        raise InputError(
            f"OpenStreetMap has no streets in {label}. Check the place, and that longitude and "
            "latitude are not swapped."
        )
    with replacing(path) as draft:
        write_reply(elements, draft)
    return path


def _checked(polygon: Any) -> Any:
    if not isinstance(polygon, shapely.Polygon | shapely.MultiPolygon) or polygon.is_empty:
        raise InputError("The outline to download must be a Polygon or MultiPolygon with an area.")
    if not (abs(shapely.get_coordinates(polygon)) <= (360, 90)).all():
        raise InputError("The outline to download must be in degrees (EPSG:4326), longitude first.")
    return polygon


def _look_up(place: str, server: Server, file: Path, refresh: bool) -> tuple[str, Any]:
    """Return a place's full name and outline, from the file that keeps them if it can."""
    if not refresh:
        with suppress(OSError, ValueError, KeyError, shapely.errors.ShapelyError):
            kept = json.loads(file.read_bytes())
            return kept["name"], shapely.from_wkb(kept["outline"])
    name, outline = servers.ask_nominatim(place, server)
    with replacing(file) as draft:
        draft.write_text(json.dumps({"name": name, "outline": outline.wkb_hex}), "utf-8")
    return name, outline


def _cached(kind: str, *key: str) -> Path:
    digest = hashlib.sha256(json.dumps([_QUERY_VERSION, *key]).encode()).hexdigest()
    return cache_folder() / kind / f"{digest[:32]}.json"
