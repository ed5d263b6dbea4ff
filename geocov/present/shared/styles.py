"""How each kind of layer looks. One style serves both QGIS and the report's map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd

from geocov.present.shared import palettes
from geocov.present.shared.palettes import Palette, Scale

# The discs under a dot that has a palette, and how many mm wider each is. They set it off from a
# map of the same colours. All are drawn before any dot, so that a dense walk is a rimmed ribbon.
RIMS = ((palettes.INK, 1.2), ("#ffffff", 0.75))


@dataclass(frozen=True)
class Style:
    """The look of a layer.

    Attributes:
        kind: What is drawn. ``sites`` are antennas, which `masts` groups and names. ``relief``
            shades the layers below it by the slopes of a raster of heights.
        palette: The colours of a raster's values, or of a vector layer's ``field``.
        field: The column that a `Scale` colours. Features with no value there are not drawn.
        colour: The one colour of a layer without a palette.
        size_mm: A marker's diameter or a line's width.
        shape: A point's marker.
        label: A column whose text QGIS writes along lines, when zoomed in.
        details: Columns that the report shows under the pointer, where the layer has them.
    """

    kind: Literal["raster", "relief", "points", "lines", "areas", "sites"]
    palette: Palette | None = None
    field: str = ""
    colour: str = palettes.INK
    size_mm: float = 2.0
    shape: Literal["circle", "diamond"] = "circle"
    details: tuple[str, ...] = ()
    label: str = ""


@dataclass(frozen=True)
class Layer:
    """A layer of a project or of a report's map. Lists of layers run from the top down.

    Attributes:
        title: Its name in the list of layers.
        source: A GeoTIFF, or a GeoPackage with one layer. A report also takes a GeoDataFrame.
        style: One of the styles in this module.
        visible: Whether it starts switched on. Of the rasters, one shows at a time.
    """

    title: str
    source: Path | gpd.GeoDataFrame
    style: Style
    visible: bool = True


@dataclass(frozen=True)
class Map:
    """What a project or a report's map shows.

    Attributes:
        crs: A projected CRS, in any form that pyproj reads. Rasters must be in it.
        extent: West, south, east and north of what is shown at first.
        layers: From the top down.
    """

    crs: Any
    extent: Sequence[float]
    layers: Sequence[Layer]

    def over(self, *layers: Layer) -> "Map":
        """Return the map with more layers beneath its own."""
        return replace(self, layers=[*self.layers, *layers])


def points(colour: str = palettes.MUTED, *, details: Sequence[str] = ()) -> Style:
    """Return the style of points in one colour, given as ``#rrggbb``."""
    return Style("points", colour=colour, size_mm=1.6, details=tuple(details))


def lines(colour: str = palettes.MUTED, *, details: Sequence[str] = ()) -> Style:
    """Return the style of lines in one colour, given as ``#rrggbb``."""
    return Style("lines", colour=colour, size_mm=0.6, details=tuple(details))


def sites(colour: str = palettes.INK) -> Style:
    """Return the style of base stations. A second colour tells new sites from existing ones."""
    details = ("id", "frequency_mhz", "power_dbm", "height_m", "azimuth_deg", "served_km")
    return Style("sites", colour=colour, size_mm=2.4, details=details)


def indoors(scale: Scale, field: str) -> Style:
    """Return the style of buildings that are coloured by a column."""
    details = ("indoor_dbm", "outdoor_dbm", "site_id", "floors", "people")
    return Style("areas", scale, field, details=details)


def samples(scale: Scale, field: str = "measured_dbm") -> Style:
    """Return the style of a drive's points."""
    details = ("measured_dbm", "predicted_dbm", "residual_db", "site_id")
    return Style("points", scale, field, size_mm=1.8, details=details)


RESIDUALS = samples(palettes.RESIDUAL, "residual_db")

SITES = sites()
STREETS = Style("lines", colour=palettes.STREET, size_mm=0.25, label="name")
BUILDINGS = Style("areas", colour=palettes.BUILDING)
HOLES = Style(
    "lines", colour=palettes.ALERT, size_mm=0.5, details=("name", "rank", "length_m", "power_dbm")
)
UPLINK_HOLES = replace(HOLES, colour="#c13bd6")
CORNERS = Style(
    "points",
    colour="#ff9f1c",
    size_mm=2.8,
    shape="diamond",
    details=("site_id", "drop_db", "power_dbm", "second_dbm"),
)
