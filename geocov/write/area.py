"""Saving a downloaded area in the standard format that a file's name asks for."""

import bz2
import gzip
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import osmium
from osmium.osm import mutable

from geocov._folders import replacing
from geocov.city.extract import ATTRIBUTION
from geocov.errors import InputError
from geocov.read.maps.ascii_paths import name_to_write
from geocov.read.maps.features import Feature
from geocov.read.maps.layers import FORMAT_COLUMN, FORMAT_VERSION
from geocov.read.maps.overpass import Element, load_reply, parse_reply, write_reply
from geocov.read.maps.tags import KEYS

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {".gz": gzip.compress, ".bz2": bz2.compress}
_TYPE_ORDER = {"node": 0, "way": 1, "relation": 2}


def save_area(downloaded: Path, out: Path) -> None:
    """Write a download to ``out``, which appears whole or not at all.

    ``.osm`` and ``.xml`` give OSM XML, ``.json`` Overpass JSON, ``.gpkg`` a GeoPackage and
    ``.geojson`` GeoJSON. Any other name gives OSM PBF. A further ``.gz`` or ``.bz2`` compresses.

    Raises:
        InputError: If ``downloaded`` is not what `download` returns.
        OutputError: If ``out`` cannot be written.
    """
    try:
        elements = load_reply(Path(downloaded))
    except (InputError, OSError) as error:
        raise InputError(f"Cannot read {downloaded}: {error}") from error
    out = Path(out).expanduser()
    compress = _COMPRESSORS.get(out.suffix.lower())
    suffix = Path(out.stem if compress else out.name).suffix.lower()
    with replacing(out, suffix) as draft:
        if suffix == ".json":
            write_reply(elements, draft)
        elif suffix in {".gpkg", ".geojson"}:
            _write_layers(elements, draft)
        else:
            with name_to_write(draft) as name:
                _write_osm(elements, name, "osm" if suffix in {".osm", ".xml"} else "pbf")
        if compress:
            draft.write_bytes(compress(draft.read_bytes()))


def _write_osm(elements: list[Element], name: str, form: str) -> None:
    header = osmium.io.Header()
    header.set("generator", f"geocov; {ATTRIBUTION}")
    known = [element for element in elements if element["type"] in _TYPE_ORDER]
    file = osmium.io.File(name, f"{form},add_metadata=false")
    with osmium.SimpleWriter(file, header=header) as writer:
        for e in sorted(known, key=lambda element: (_TYPE_ORDER[element["type"]], element["id"])):
            common = {"id": e["id"], "tags": e.get("tags", {})}
            if e["type"] == "node":
                writer.add_node(mutable.Node(location=(e["lon"], e["lat"]), **common))
            elif e["type"] == "way":
                writer.add_way(mutable.Way(nodes=e.get("nodes", []), **common))
            else:
                members = [(m["type"][0], m["ref"], m["role"]) for m in e.get("members", [])]
                writer.add_relation(mutable.Relation(members=members, **common))


def _write_layers(elements: list[Element], path: Path) -> None:
    found = parse_reply(elements).features("all")
    layers = {"streets": found.lines, "areas": found.areas, "poles": found.poles}
    if path.suffix == ".geojson":
        layers = {"map": found.lines + found.areas + found.poles}
    for name, features in layers.items():
        if features:
            _layer(features).to_file(path, layer=name, DESCRIPTION=ATTRIBUTION)


def _layer(features: list[Feature]) -> gpd.GeoDataFrame:
    rows = [
        {
            "osm_id": feature.osm_id,
            **{key: value for key, value in feature.tags.items() if key in KEYS},
            FORMAT_COLUMN: FORMAT_VERSION,
        }
        for feature in features
    ]
    return gpd.GeoDataFrame(rows, geometry=[f.geometry for f in features], crs="EPSG:4326")
