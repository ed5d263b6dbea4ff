"""Finished profiles, as they are read back to be shown."""

from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pyogrio
import shapely

from geocov._arrays import Floats
from geocov.errors import InputError
from geocov.present.shared.text import shorten
from geocov.present.shared.view import Extent, View, view_of
from geocov.write.records import load_record

Link = dict[str, Any]


class ProfileFolder(NamedTuple):
    """What the project, the report and the plots of profiles are made from.

    Attributes:
        record: The content of profile.json.
        paths: The positions along each strongest path, by the number of its point.
    """

    record: dict[str, Any]
    extent: Extent
    view: View
    sites: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame
    paths: dict[int, Floats]


class Step(NamedTuple):
    """A term of a budget, and the levels before and after it."""

    label: str
    before_dbm: float
    after_dbm: float


def read_profiles(folder: Path) -> ProfileFolder:
    """Read the folder that `profile` wrote."""
    sites, buildings, paths = (
        pyogrio.read_dataframe(folder / f"{name}.gpkg") for name in ("sites", "buildings", "paths")
    )
    bounds = shapely.total_bounds([*sites.geometry, *paths.geometry])
    extent = tuple((bounds + 0.05 * (bounds - np.roll(bounds, 2))).tolist())
    lines = dict(zip(paths["point"], map(shapely.get_coordinates, paths.geometry), strict=True))
    record = load_record(folder, "profile")
    return ProfileFolder(record, extent, view_of(sites.crs, extent), sites, buildings, lines)


def link_of(record: dict[str, Any], point: int | None) -> Link:
    """Return the link to a point, by default the first that has one."""
    links: list[Link] = record["links"]
    if point is None:
        point = next((link["point"] for link in links if link["street_class"]), 1)
    if point not in range(1, len(links) + 1):
        raise InputError(f"There is no point {point!r}. They are numbered 1 to {len(links)}.")
    if not links[int(point) - 1]["street_class"]:
        raise InputError(f"Point {point} is beyond the radius, so it has no link.")
    return links[int(point) - 1]


def point_label(link: Link) -> str:
    """Return the user's name for a link's point, or else its number."""
    name = shorten(link.get("name") or "", 40)
    return f"{name} (point {link['point']})" if name else f"Point {link['point']}"


def blockers(link: Link) -> list[dict[str, Any]]:
    """Return the obstacles that block a link, and the ground if it does."""
    cut = link["section"]
    return [item for item in (*cut["obstacles"], cut["ground"]) if item["blocks"]]


def steps(link: Link) -> list[Step]:
    """Return the terms after the transmitter that change the level.

    The levels are rounded rather than the terms, so that the figures shown add up exactly.
    """
    terms = link["budget"]
    levels = np.cumsum([term["gain_db"] for term in terms])
    levels[np.abs(levels - levels[-1]) < 1e-9] = link["power_dbm"]
    shown = [round(level, 1) for level in levels.tolist()]
    found = map(Step, (term["label"] for term in terms[1:]), shown, shown[1:])
    return [step for step in found if step.before_dbm != step.after_dbm]
