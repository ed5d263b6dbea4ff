"""Attributes of a layer's rows or a graph's edges, turned into OSM's tags."""

import ast
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from geocov.read.maps.tags import KEYS, PATHS, ROADS

# Shapefiles cut names to ten characters, and Geofabrik's call the road class fclass.
_ALIASES = {
    "height_m": "height", "building_height": "height", "width_m": "width",
    "levels": "building:levels", "floors": "building:levels", "storeys": "building:levels",
    "building_l": "building:levels", "building_m": "building:min_level",
    "building_p": "building:part", "roof_level": "roof:levels", "fclass": "highway",
    "osmid": "osm_id", "osm_way_id": "osm_id", "osm_id": "osm_id", "other_tags": "other_tags",
}  # fmt: skip
_KEY_OF_COLUMN = {key.replace(":", "_"): key for key in KEYS} | _ALIASES
_FLAGS = {"true": "yes", "t": "yes", "y": "yes", "false": "no", "f": "no", "n": "no"}
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_RANK = {highway: rank for rank, highway in enumerate(ROADS + PATHS)}


@lru_cache(maxsize=1024)
def tag_key(column: object) -> str | None:
    """Return the tag that a column such as ``Height (m)`` holds, or None."""
    return _KEY_OF_COLUMN.get(re.sub(r"[^a-z0-9]+", "_", str(column).lower()).strip("_"))


def row_tags(row: Mapping[Any, Any]) -> tuple[int, dict[str, str]]:
    """Return a row's OSM id (0 if it has none) and its tags."""
    tags: dict[str, str] = {}
    for column, value in row.items():
        key = tag_key(column)
        if key and key not in tags and (texts := values(value)):
            tags[key] = _one_value(key, texts)
    if "other_tags" in tags:
        tags = dict(_HSTORE_PAIR.findall(tags.pop("other_tags"))) | tags
    osm_id = tags.pop("osm_id", "")
    return int(osm_id) if re.fullmatch(r"-?\d{1,18}", osm_id) else 0, tags


def values(cell: Any) -> list[str]:
    """Return what a cell holds as text. An edge that OSMnx merged from several ways has a list."""
    if isinstance(cell, str):
        cell = cell.strip()
        if not (cell.startswith("[") and cell.endswith("]")):
            return [] if cell.lower() in {"", "nan", "null"} else [cell]
        try:
            cell = ast.literal_eval(cell)
        except (SyntaxError, TypeError, ValueError):
            return [cell]
    if isinstance(cell, list | tuple | set | np.ndarray):
        return sorted(text for item in cell for text in values(item))
    if pd.isna(cell):
        return []
    return [str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)]


def _one_value(key: str, texts: list[str]) -> str:
    if key in {"name", "osm_id", "other_tags"}:
        return texts[0]
    texts = [text.lower() for text in texts]
    if key == "highway":
        texts = [re.sub(r"_grade\d$", "", text.replace(" ", "_")) for text in texts]
        return min(texts, key=lambda highway: _RANK.get(highway, len(_RANK)))
    if key in {"width", "lanes"}:
        return ";".join(texts)
    if key == "oneway" and texts == ["f"]:
        # Geofabrik writes F for "forward only", T for "backward only" and B for both.
        return "yes"
    return max((_FLAGS.get(text, text) for text in texts), key=lambda text: text != "no")
