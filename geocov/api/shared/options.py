"""The keywords that all evaluating functions share. The manual's reference lists them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pandas as pd

from geocov.api.shared.prepared_city import PreparedCity
from geocov.api.shared.provenance import Provenance
from geocov.errors import InputError
from geocov.progress import Progress
from geocov.read.encodings import checked_encoding
from geocov.read.maps.stated import HEIGHT, Stated
from geocov.settings import SettingKeywords, Settings, load_settings

if TYPE_CHECKING:
    from networkx import MultiDiGraph

PathName = str | PathLike[str]
TableSource = PathName | pd.DataFrame
MapSource: TypeAlias = "PathName | pd.DataFrame | MultiDiGraph"


class Options(SettingKeywords, total=False):
    """The settings, and the keywords that a settings file cannot hold."""

    osm: "MapSource | Sequence[MapSource] | PreparedCity | None"
    buildings: "MapSource | Sequence[MapSource] | None"
    place: str | None
    bbox: Sequence[float] | None
    overpass_url: str | None
    nominatim_url: str | None
    heights: PathName | None
    terrain: PathName | Sequence[PathName] | None
    terrain_url: str | None
    calibration: PathName | None
    correction: bool | None
    config: PathName | None
    progress: Progress | None


# A caller's columns and CRS do not replace those of the settings file. See `TableOptions`.
_NO_SETTINGS = Options.__annotations__.keys() - Settings.model_fields | {"columns", "input_crs"}


@dataclass(eq=False)
class Call:
    """A public function's options, the settings that they come to, and its record so far."""

    options: Options
    settings: Settings
    provenance: Provenance


class TableOptions(NamedTuple):
    """How a command reads its tables."""

    columns: dict[str, str]
    crs: Any
    encoding: str | None
    skip_bad_rows: bool

    @classmethod
    def of(cls, options: Options, settings: Settings) -> "TableOptions":
        """Put a caller's names and CRS over those of the settings file."""
        crs = options.get("input_crs")
        return cls(
            {name: h for name, h in _columns(options, settings).items() if name != HEIGHT},
            settings.input_crs if crs is None else crs,
            None if settings.encoding is None else checked_encoding(settings.encoding),
            settings.skip_bad_rows,
        )


def height_column(options: Options, settings: Settings) -> str | None:
    """Return the header that the user gave for the heights in layers of buildings."""
    return _columns(options, settings).get(HEIGHT)


def stated_layers(options: Options) -> list[Stated]:
    """Return the layers of ``streets`` and ``buildings``, each with its role."""
    streets = [Stated(x, "streets") for x in each(options.get("streets")) if _is_layer(x)]
    return streets + [Stated(x, "buildings") for x in each(options.get("buildings"))]


def _columns(options: Options, settings: Settings) -> dict[str, str]:
    return {**(settings.columns or {}), **(options.get("columns") or {})}


def _is_layer(item: object) -> bool:
    return isinstance(item, str | PathLike | pd.DataFrame | pd.Series) or hasattr(item, "edges")


def settings_from(options: Options, defaults: Mapping[str, Any] = {}) -> Settings:
    """Pick the settings out of the options. ``defaults`` fill in what the user left open."""
    config = options.get("config")
    given = {name: value for name, value in options.items() if name not in _NO_SETTINGS}
    if any(map(_is_layer, streets := each(given.get("streets")))):
        given["streets"] = [item for item in streets if not _is_layer(item)] or None
    settings = load_settings(Path(config) if config else None, given)
    if isinstance(prepared := options.get("osm"), PreparedCity):
        column = height_column(prepared._options, prepared._settings)
        if stated_layers(options) or height_column(options, settings) not in (None, column):
            raise InputError(f"Give layers, and their column for {HEIGHT}, to `prepare` itself.")
        kept = prepared._settings.model_dump(
            include={"network", "building_height_m"}, exclude_none=True
        )
        for name in kept.keys() & settings.model_fields_set:
            if kept[name] != getattr(settings, name):
                raise InputError(f"The city was prepared with {name}={kept[name]!r}.")
        defaults = {**defaults, **kept}
    unset = {name: v for name, v in defaults.items() if name not in settings.model_fields_set}
    return settings.model_copy(update=unset)


def each(given: Any) -> list[Any]:
    """List the values of a keyword that takes none, one or several."""
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
