"""The words that say where a result's map data and ground came from."""

import textwrap
from collections.abc import Mapping
from typing import Any

from geocov.city.extract import ATTRIBUTION
from geocov.notes import listed
from geocov.present.shared.text import number


def credit(record: Mapping[str, Any], width: int = 10_000) -> str:
    """Return a result's credits and what its ground is, in lines of at most this many letters."""
    terrain = record.get("terrain")
    if not terrain:
        return f"{ATTRIBUTION}. Ground taken as flat"
    origin = "; ".join([listed(terrain["sources"]), *terrain["credits"]])
    return textwrap.fill(f"{ATTRIBUTION}. Terrain: {origin}", width, max_lines=8)


def ground_facts(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return what a report's table says of the ground."""
    if not (terrain := record.get("terrain")):
        return [("Ground", "taken as flat")]
    return [
        ("Terrain pixel", f"{number(terrain['resolution_m'])} m"),
        ("Buildings taken out of the terrain", "yes" if terrain["buildings_removed"] else "no"),
    ]
