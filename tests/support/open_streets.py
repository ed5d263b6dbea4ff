"""How much of the open-air street length has no cells, worked out from the OSM ways alone."""

import json

import numpy as np
import osmium
import pandas as pd
import rasterio
import shapely
from pyproj import Transformer

ROADS = {"unclassified", "residential", "road", "living_street", "pedestrian", "service", "busway"}
ROADS |= {
    kind + link
    for kind in ("motorway", "trunk", "primary", "secondary", "tertiary")
    for link in ("", "_link")
}
STEP_M = 2.0


def ways(path):
    """Yield the id, tags and positions of each way. A node that the file lacks is NaN."""
    if path.suffix == ".json":
        elements = json.loads(path.read_text(encoding="utf-8"))["elements"]
        nodes = {e["id"]: (e["lon"], e["lat"]) for e in elements if e["type"] == "node"}
        for way in (e for e in elements if e["type"] == "way"):
            drawn = [(p["lon"], p["lat"]) for p in way.get("geometry", ())]
            yield way["id"], way.get("tags", {}), drawn or [nodes[n] for n in way["nodes"]]
        return
    for way in osmium.FileProcessor(path).with_locations():
        if way.is_way() and "highway" in way.tags:
            lonlat = [(n.lon, n.lat) if n.location.valid() else (np.nan,) * 2 for n in way.nodes]
            yield way.id, dict(way.tags), lonlat


def is_open_street(tags):
    return (
        tags.get("highway") in ROADS
        and all(tags.get(key, "no") == "no" for key in ("tunnel", "covered", "indoor", "area"))
        and tags.get("location") not in ("underground", "indoor")
        and tags.get("service") not in ("driveway", "parking_aisle", "drive-through")
    )


def samples(path, crs):
    """Return a point every 2 m or less along the open-air streets, and its length."""
    to_map, parts = Transformer.from_crs(4326, crs, always_xy=True), []
    for osm_id, tags, lonlat in ways(path):
        if is_open_street(tags) and len(lonlat) > 1:
            xy = np.column_stack(to_map.transform(*np.array(lonlat).T))
            ends = np.stack([xy[:-1], xy[1:]], axis=1)
            whole = np.isfinite(ends).all(axis=(1, 2)) & (xy[:-1] != xy[1:]).any(axis=1)
            parts += [(osm_id, line) for line in ends[whole]]
    lines = shapely.segmentize(shapely.linestrings([line for _, line in parts]), STEP_M)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(line[1:] == line[:-1])
    table = pd.DataFrame((xy[first] + xy[first + 1]) / 2, columns=["x", "y"])
    return table.assign(
        osm_id=np.array([osm_id for osm_id, _ in parts])[line[first]],
        length_m=np.hypot(*(xy[first + 1] - xy[first]).T),
    )


def without_cells(path, raster):
    """Return the samples, with ``lost`` where none of the four cells round one has a value."""
    with rasterio.open(raster) as source:
        table = samples(path, source.crs)
        known = np.pad(source.read_masks(1) > 0, 2)
        size, _, west, _, _, north = source.transform[:6]
    column = np.floor((table["x"] - west) / size + 1.5).astype(int).clip(0, known.shape[1] - 2)
    row = np.floor((north - table["y"]) / size + 1.5).astype(int).clip(0, known.shape[0] - 2)
    found = [known[row + down, column + across] for down in (0, 1) for across in (0, 1)]
    return table.assign(lost=~np.any(found, axis=0))
