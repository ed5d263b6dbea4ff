"""Tagged lines and areas: the form in which all sources meet."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from geocov.read.maps.tags import Tags


class Feature(NamedTuple):
    """A geometry in EPSG:4326 with OSM's tags.

    A ``loose`` line was drawn without regard to topology: it may meet another between vertices.
    """

    osm_id: int
    tags: Tags
    geometry: Any
    loose: bool = False


@dataclass
class Features:
    """LineStrings, (Multi)Polygons not yet mended, Points, and sentences for the user."""

    lines: list[Feature] = field(default_factory=list)
    areas: list[Feature] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    poles: list[Feature] = field(default_factory=list)

    def extend(self, other: "Features") -> None:
        """Add everything from another source."""
        self.lines += other.lines
        self.areas += other.areas
        self.poles += other.poles
        self.warnings += other.warnings


def counted(count: int, noun: str) -> str:
    """Write ``1 street`` or ``1,200 streets``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
