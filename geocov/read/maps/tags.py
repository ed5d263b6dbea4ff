"""What OpenStreetMap's tags mean for a radio wave at street level."""

import math
import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from geocov.read.maps.values import is_set, length_m, number, within

Tags = Mapping[str, str]
AreaKind = Literal["building", "part", "roof", "buried", "square", "open_space"]

LEVEL_HEIGHT_M = 3.0
HEADROOM_M = 2.5
SKYBRIDGE_CLEARANCE_M = 4.5
HEIGHT_LIMITS_M = (1.0, 900.0)
LEVEL_LIMITS = (0.5, 170.0)
WIDTH_LIMITS_M = (0.3, 120.0)
LANE_LIMITS = (1.0, 26.0)

# Both run from the largest to the smallest.
ROADS = (
    "motorway", "trunk", "primary", "secondary", "tertiary", "motorway_link", "trunk_link",
    "primary_link", "secondary_link", "tertiary_link", "unclassified", "residential", "road",
    "busway", "bus_guideway", "living_street", "pedestrian", "service",
)  # fmt: skip
PATHS = ("track", "cycleway", "footway", "bridleway", "path", "steps")
NETWORKS = {"streets": frozenset(ROADS), "all": frozenset(ROADS + PATHS)}
# Values of highway on a node that could carry a small cell.
POLES = ("street_lamp", "traffic_signals")

OPEN_SPACES = {
    "leisure": (
        "common", "dog_park", "garden", "golf_course", "marina", "nature_reserve", "park", "pitch",
        "playground", "recreation_ground", "track",
    ),
    "landuse": (
        "allotments", "basin", "brownfield", "cemetery", "farmland", "flowerbed", "forest", "grass",
        "greenfield", "meadow", "orchard", "railway", "recreation_ground", "reservoir",
        "village_green", "vineyard",
    ),
    "natural": (
        "bare_rock", "bay", "beach", "grassland", "heath", "sand", "scrub", "water", "wetland",
        "wood",
    ),
    "amenity": ("grave_yard", "parking"),
    "waterway": ("dock", "riverbank"),
    "aeroway": ("apron",),
}  # fmt: skip

# A feature with none of these keys is of no interest.
KIND_KEYS = ("highway", "building", "building:part", "place", *OPEN_SPACES)
# Every key that this module reads.
KEYS = frozenset((
    *KIND_KEYS, "abandoned", "area", "bridge", "building:levels", "building:levels:underground",
    "building:min_level", "construction", "covered", "cycleway", "footway", "height", "indoor",
    "junction", "lanes", "layer", "level", "location", "min_height", "name", "oneway", "parking",
    "path", "proposed", "roof:levels", "service", "tunnel", "underground", "width",
))  # fmt: skip

_PRIVATE_SERVICES = {"driveway", "parking_aisle", "drive-through"}
_WITHIN_A_STREET = {"sidewalk", "crossing", "traffic_island"}
_WALL_LESS = {"roof", "canopy", "carport"}
_OFTEN_BURIED = {"train_station", "transportation", "subway", "parking", "bunker", "cellar"}
_WATERS = {
    "natural": ("water", "bay"),
    "landuse": ("reservoir",),
    "waterway": OPEN_SPACES["waterway"],
}
_BUILT_PARKING = {"underground", "multi-storey", "rooftop", "garage_boxes", "sheds"}


def is_street(tags: Tags, network: str) -> bool:
    """Tell whether a way is an open-air street of the network, be it a line or an area."""
    if tags.get("highway") not in NETWORKS[network] or is_hidden(tags):
        return False
    if network == "streets" and tags.get("service") in _PRIVATE_SERVICES:
        return False
    if any(tags.get(key) == "yes" for key in ("proposed", "construction", "abandoned")):
        return False
    # On a road, cycleway=crossing or footway=sidewalk describes what runs along it.
    if tags["highway"] in PATHS or tags["highway"] == "pedestrian":
        return not any(tags.get(key) in _WITHIN_A_STREET for key in ("footway", "path", "cycleway"))
    return True


def is_building(tags: Tags) -> bool:
    """Tell whether a feature is a building or a part of one, standing or not."""
    return is_set(tags.get("building")) or is_set(tags.get("building:part"))


def is_pole(tags: Tags) -> bool:
    """Tell whether a point is a street lamp or a traffic signal in the open air."""
    return tags.get("highway") in POLES and not is_hidden(tags)


def is_hidden(tags: Tags) -> bool:
    """Tell whether a feature has no sky above it."""
    return (
        is_set(tags.get("tunnel"))
        or is_set(tags.get("covered"))
        or is_set(tags.get("indoor"))
        or tags.get("location") in {"underground", "indoor"}
    )


def area_kind(tags: Tags, network: str) -> AreaKind | None:
    """Tell what a polygon with these tags is, or None if it does not matter."""
    if is_set(tags.get("building")):
        if not _is_underground(tags):
            return "roof" if tags["building"] in _WALL_LESS else "building"
        return _ground_kind(tags, network) or "buried"
    if is_set(tags.get("building:part")):
        canopy = tags["building:part"] in _WALL_LESS and not solid(tags).bottom_m
        return None if canopy or is_set(tags.get("indoor")) or _is_underground(tags) else "part"
    return _ground_kind(tags, network)


def is_way_in(tags: Tags) -> bool:
    """Tell whether a way can lead the public into a yard: any but a corridor or a sidewalk."""
    beside = tags.get("footway") in _WITHIN_A_STREET
    return tags.get("highway") in NETWORKS["all"] and not (beside or is_set(tags.get("indoor")))


def is_off_the_ground(tags: Tags) -> bool:
    """Tell whether a way may pass under or over what it crosses, and so meets only its ends."""
    tunnel = tags.get("tunnel")
    return tunnel != "building_passage" and bool(is_set(tunnel) or deck(tags))


def is_coastline(tags: Tags) -> bool:
    """Tell whether a line has the land on its left and the sea on its right."""
    return tags.get("natural") == "coastline"


def is_water(tags: Tags) -> bool:
    """Tell whether an open space is a sheet of water."""
    return any(tags.get(key) in values for key, values in _WATERS.items())


def is_sunken(tags: Tags) -> bool:
    """Tell whether a feature is said to lie under something, which may be the ground."""
    return number(tags.get("layer")) < 0 or _is_on_basement_levels(tags)


def _ground_kind(tags: Tags, network: str) -> AreaKind | None:
    if is_hidden(tags):
        return None
    if is_street(tags, network) or tags.get("place") == "square":
        return "square"
    if tags.get("parking") not in _BUILT_PARKING and any(
        tags.get(key) in values for key, values in OPEN_SPACES.items()
    ):
        return "open_space"
    return None


def tags_as_area(tags: Tags) -> Tags:
    """Return the tags that describe the inside of a closed way: a ring road has no paved inside."""
    if "highway" in tags and tags.get("area") != "yes":
        return {key: value for key, value in tags.items() if key != "highway"}
    return {} if tags.get("area") == "no" else tags


def height_m(tags: Tags) -> float:
    """Return a building's height from ``height``, else from its levels, else NaN."""
    tagged_m = within(length_m(tags.get("height")), HEIGHT_LIMITS_M)
    if not math.isnan(tagged_m):
        return tagged_m
    levels = within(number(tags.get("building:levels")), LEVEL_LIMITS)
    roof_levels = number(tags.get("roof:levels"))
    return LEVEL_HEIGHT_M * (levels + (roof_levels if 0 < roof_levels <= 10 else 0))


class Solid(NamedTuple):
    """What the tags say of a building or a part. The fields are columns of `Extract.buildings`."""

    bottom_m: float
    height_m: float
    height_source: str
    kind: str
    is_part: bool
    levels: float


def solid(tags: Tags) -> Solid:
    """Return the underside, 0 for what stands on the ground, and the top, NaN if unknown."""
    is_part = is_set(tags.get("building:part"))
    kind = tags["building"] if is_set(tags.get("building")) else tags["building:part"]
    top_m, tagged_m = height_m(tags), length_m(tags.get("height"))
    if is_part and 0 <= tagged_m < HEIGHT_LIMITS_M[0]:
        # A plinth must not take the height of its building.
        top_m = tagged_m = HEIGHT_LIMITS_M[0]
    source = "" if math.isnan(top_m) else "height" if top_m == tagged_m else "levels"
    bottom_m, levels = _bottom_m(tags), within(number(tags.get("building:levels")), LEVEL_LIMITS)
    if kind in {"bridge", "skybridge", "skywalk"} or is_set(tags.get("bridge")):
        if not bottom_m >= HEADROOM_M:
            thick_m = LEVEL_HEIGHT_M * (levels if levels > 0 else 1)
            bottom_m = max(SKYBRIDGE_CLEARANCE_M, top_m - thick_m)
            top_m = bottom_m + thick_m
        elif math.isnan(top_m):
            top_m = bottom_m + LEVEL_HEIGHT_M
        source = source or "levels"
    if not bottom_m >= HEADROOM_M:
        bottom_m = 0.0
    elif top_m <= bottom_m:
        # The mapper counted from the underside.
        top_m += bottom_m
    return Solid(bottom_m, top_m, source, kind, is_part, levels)


def width_m(tags: Tags) -> float:
    """Return the width of the carriageway, or NaN."""
    return within(length_m(tags.get("width")), WIDTH_LIMITS_M)


def lanes(tags: Tags) -> float:
    """Return the number of lanes, or NaN."""
    return within(number(tags.get("lanes")), LANE_LIMITS)


def is_oneway(tags: Tags) -> bool:
    """Tell whether traffic runs one way, as it does untagged on motorways and roundabouts."""
    if "oneway" in tags:
        return tags["oneway"] in {"yes", "true", "1", "-1", "reverse"}
    return tags.get("junction") == "roundabout" or tags.get("highway") == "motorway"


def deck(tags: Tags) -> float:
    """Return the level of a street: two that cross on different decks do not meet."""
    layer = number(tags.get("layer"))
    return layer if abs(layer) > 0 else float(is_set(tags.get("bridge")))


def _bottom_m(tags: Tags) -> float:
    tagged_m = within(length_m(tags.get("min_height")), (0, HEIGHT_LIMITS_M[1]))
    if not math.isnan(tagged_m):
        return tagged_m
    level = within(number(tags.get("building:min_level")), LEVEL_LIMITS)
    # Where both are tagged, they give this building's own storey.
    storey_m = length_m(tags.get("height")) / within(
        number(tags.get("building:levels")), LEVEL_LIMITS
    )
    return level * (storey_m if HEADROOM_M <= storey_m <= 6 else LEVEL_HEIGHT_M)


def _is_underground(tags: Tags) -> bool:
    if "underground" in (tags.get("building"), tags.get("building:part"), tags.get("location")):
        return True
    if tags.get("underground") in {"yes", "1"}:
        return True
    is_part = not is_set(tags.get("building"))
    if is_part and (_is_on_basement_levels(tags) or length_m(tags.get("height")) < 0):
        return True
    # A house beneath a viaduct has layer=-1 too, so the layer needs a second hint.
    below = is_sunken(tags) and (
        is_part
        or tags.get("building") in _OFTEN_BURIED
        or "building:levels:underground" in tags
        or any(is_set(tags.get(key)) for key in ("tunnel", "indoor"))
        or (_is_on_basement_levels(tags) and number(tags.get("layer")) < 0)
    )
    sunken = (
        below or number(tags.get("building:levels")) <= 0 or tags.get("parking") == "underground"
    )
    return sunken and math.isnan(height_m(tags))


def _is_on_basement_levels(tags: Tags) -> bool:
    """Tell whether ``level``, such as "-2;-1" or "-3--1", names none from the ground floor up."""
    levels = re.findall(r"(?<!\d)-?\d+(?:\.\d+)?", tags.get("level", ""))
    return bool(levels) and max(map(float, levels)) < 0
