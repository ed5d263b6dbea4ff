"""Antennas as every map shows them: a dot and a name for a mast, and an arrow for a sector."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from geocov._arrays import Floats, groups
from geocov.planning.interference import mast_numbers
from geocov.present.shared.overviews import numbers
from geocov.present.shared.text import shorten
from geocov.present.shared.view import View

# An arrow of length 1 that points north. It does not widen with the beam, because three wedges
# round a dot are the warning sign for radiation.
ARROW = np.array(
    [(0.055, 0), (0.055, 0.64), (0.19, 0.6), (0, 1), (-0.19, 0.6), (-0.055, 0.64), (-0.055, 0)]
)
# Where a mast's name can end within an id: Kamppi|-1, Kamppi|1 or HEL042|A. QGIS uses it too.
STEM_END = r"(?<=[^-_ ./:#])(?=[-_ ./:#]|$)|(?<=[^-_ ./:#0-9])(?=[0-9]$)|(?<=[0-9])(?=[A-Za-z])"
# Below this `symbol_scale` an arrow is a smudge, and is left out.
LEAST_ARROW = 0.4
_SIDES_DEG = (90, 270, 45, 315, 135, 225, 0, 180)
_NAME_DISTANCES = (0.3, 0.6, 1.05)  # In arrows: between them if it fits, and else beyond.
_MOST_NAMES, _NAME_LENGTH = 60, 24


class Mast(NamedTuple):
    """The antennas that stand in one place.

    Attributes:
        rows: Of its antennas, in the layer of sites.
        bearings_deg: Of its sectors, from the top of the map. Carriers on one azimuth share one.
    """

    name: str
    x: float
    y: float
    rows: list[int]
    bearings_deg: list[float]

    @property
    def sides_deg(self) -> list[int]:
        """The directions in which its name can go, the furthest from any arrow first."""

        def clearance_deg(side_deg: int) -> float:
            turns = (abs((side_deg - bearing + 180) % 360 - 180) for bearing in self.bearings_deg)
            return min([45, *turns])

        return sorted(_SIDES_DEG, key=clearance_deg, reverse=True)


def find_masts(sites: gpd.GeoDataFrame, view: View) -> list[Mast]:
    """Group the antennas of a layer that is in the view's projection."""
    xy = shapely.get_coordinates(sites.geometry.to_numpy())
    ids = [str(name) for name in sites.get("id", [""] * len(sites))]
    uses = Counter(stem for name in ids for stem in _stems(name))
    bearings_deg = (sector_azimuths_deg(sites) + view.north_deg).round(1) % 360
    masts = []
    for rows in groups(mast_numbers(xy * view.metres_per_unit)).values():
        name = _name([ids[row] for row in rows], uses)
        aims = {bearing for bearing in bearings_deg[rows].tolist() if not math.isnan(bearing)}
        x, y = xy[rows[0]].tolist()
        masts.append(Mast(name, x, y, rows.tolist(), sorted(aims)))
    return masts


def sector_azimuths_deg(sites: gpd.GeoDataFrame) -> Floats:
    """Return each antenna's azimuth, or NaN if it sends all round."""
    return np.where(numbers(sites, "beamwidth_deg") >= 360, np.nan, numbers(sites, "azimuth_deg"))


def _stems(name: str) -> set[str]:
    return {name[: end.start()] for end in re.finditer(STEM_END, name)}


def _name(ids: list[str], uses: Counter[str]) -> str:
    """Return the stem that these ids share with no others, or else the first id and a count."""
    if len(ids) == 1:
        return ids[0]
    stem = max(set.intersection(*map(_stems, ids)), key=len, default="")
    return stem if uses[stem] == len(ids) else f"{min(ids)} +{len(ids) - 1}"


def arrow(bearing_deg: float) -> Floats:
    """Return the outline of `ARROW`, turned clockwise."""
    sin, cos = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
    return np.asarray(ARROW @ [(cos, -sin), (sin, cos)])


def symbol_scale(count: int) -> float:
    """Return the share of their full size at which so many masts leave a map readable."""
    return min(max(math.cbrt(16 / max(count, 1)), 0.12), 1)


def name_places(
    masts: Sequence[Mast], places: Floats, page: Sequence[float], arrow_px: float, font_px: float
) -> Iterator[tuple[Mast, str, Floats]]:
    """Yield each name that has room clear of all masts and names, and the move to its middle.

    Args:
        places: The masts on the page, from its lower left corner.
        page: Its width and height.
    """
    if len(masts) > _MOST_NAMES:
        return
    pairs = list(zip(masts, places, strict=True))
    taken = [shapely.Point(place).buffer(0.2 * arrow_px) for place in places]
    taken += [
        shapely.Polygon(place + arrow(bearing_deg) * arrow_px)
        for mast, place in pairs
        for bearing_deg in mast.bearings_deg
    ]
    for mast, place in pairs:
        name = " ".join(shorten(mast.name, _NAME_LENGTH).split())
        half = np.array([0.34 * len(name) + 0.2, 0.6]) * font_px
        for away, side in product(_NAME_DISTANCES, np.radians(mast.sides_deg)):
            towards = np.array([np.sin(side), np.cos(side)])
            move = towards * away * arrow_px + towards.round() * half
            box = shapely.box(*(place + move - half), *(place + move + half))
            if shapely.box(0, 0, *page).contains(box) and not shapely.intersects(box, taken).any():
                taken.append(box)
                yield mast, name, move
                break
