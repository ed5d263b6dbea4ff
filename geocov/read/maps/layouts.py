"""The layouts of published map layers, and what the names and classes of any layer mean."""

import re
from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from geocov.read.maps.tags import OPEN_SPACES, Tags

Theme = Literal["streets", "buildings", "squares", "open", "water", "land", "other"]


class Layout(NamedTuple):
    """How one publisher's columns stand for OSM's tags.

    Attributes:
        marks: The columns by which it is known.
        keys: The tag that a column holds, where its name does not say. ``class`` and ``subclass``
            are the kind of thing, whatever key OSM has for it.
        theme: What its polygons are, unless the layer's name says.
        osm_classes: Its classes are OSM's, so a line of any other class is no street.
        blank: What it writes for no value.
    """

    marks: tuple[str, ...]
    keys: Mapping[str, str]
    theme: Theme | None = None
    osm_classes: bool = True
    blank: float | None = None


_OVERTURE = {"class": "class", "subclass": "subclass", "subtype": "subclass", "level": "layer"}
_OVERTURE_BUILDINGS = _OVERTURE | {"building_id": "building:part"}

# The first that fits is used.
LAYOUTS = {
    "Overture buildings": Layout(("has_parts",), _OVERTURE_BUILDINGS, "buildings"),
    "Overture parts": Layout(("building_id", "is_underground"), _OVERTURE_BUILDINGS, "buildings"),
    "Overture, earlier buildings": Layout(("subtype", "num_floors"), _OVERTURE, "buildings"),
    "Overture segments": Layout(("subtype", "road_flags"), _OVERTURE, "land"),
    "Overture, other themes": Layout(("subtype", "version"), _OVERTURE, "land"),
    "Geofabrik": Layout(("fclass",), {"fclass": "class", "type": "subclass"}, "land"),
    "BBBike": Layout(("osm_id", "type"), {"type": "class"}),
    "Google Open Buildings": Layout(("area_in_meters", "confidence"), {}, "buildings"),
    "Microsoft footprints": Layout(("height", "confidence"), {}, "buildings", blank=-1),
    "any other": Layout(
        (),
        {"class": "class", "type": "class", "subclass": "subclass", "subtype": "subclass"},
        osm_classes=False,
    ),
}

_THEME_OF_NAME: dict[str, Theme] = {
    r"building|footprint": "buildings",
    r"\b(squares|plazas)\b": "squares",
    r"\b(open spaces?|parks)\b": "open",
    r"\bwater\b": "water",
    r"\b(streets?|roads?|highways?)\b": "streets",
    r"\b(land ?(use|cover)|natural)\b": "land",
    r"\b(rail(way|road)s?|rails|tram(way)?s|waterways?|rivers|streams|canals|coastlines?|contours?"
    r"|boundar(y|ies)|parcels|power ?lines?|pipelines?|fences|barriers)\b": "other",
}

# Keys and classes that no street has.
OTHER_KEYS = ("railway", "waterway", "barrier", "power", "boundary", "aerialway")
OTHER_CLASSES = frozenset((
    "rail", "railway", "railroad", "subway", "tram", "light_rail", "monorail", "funicular",
    "narrow_gauge", "ferry", "water", "river", "stream", "canal", "drain", "ditch", "coastline",
    "fence", "wall", "power_line", "pipeline", "boundary", "contour", "administrative",
    "minor_line", "retaining_wall", "hedge", "cable_car", "chair_lift",
))  # fmt: skip
# Classes of lines that are not values of highway.
STREET_CLASSES: dict[str, Tags] = {
    "unknown": {"highway": "road"},
    "alley": {"highway": "service"},
    "driveway": {"highway": "service", "service": "driveway"},
    "parking_aisle": {"highway": "service", "service": "parking_aisle"},
    "sidewalk": {"highway": "footway", "footway": "sidewalk"},
    "crosswalk": {"highway": "footway", "footway": "crossing"},
    "cycle_crossing": {"highway": "cycleway", "cycleway": "crossing"},
}
_WATERS = ("river", "canal", "lake", "pond", "lagoon", "ocean", "sea", "stream")
LAND_CLASSES: dict[str, Tags] = {
    **{kind: {key: kind} for key, kinds in OPEN_SPACES.items() for kind in kinds},
    **{kind: {"natural": "water"} for kind in _WATERS},
    "graveyard": {"amenity": "grave_yard"},
    "plaza": {"place": "square"},
    "square": {"place": "square"},
    "pedestrian": {"highway": "pedestrian", "area": "yes"},
}


def layout_of(columns: Collection[str]) -> Layout:
    """Return the layout of a layer with these columns, in lower case."""
    return next(layout for layout in LAYOUTS.values() if set(layout.marks) <= set(columns))


def theme_of(name: str) -> Theme | None:
    """Return what a layer's name says that it holds."""
    words = re.sub(r"[\W_]+", " ", name.lower())
    return next((theme for word, theme in _THEME_OF_NAME.items() if re.search(word, words)), None)
