"""Settings, from their defaults, a TOML file and the caller, in rising order of priority."""

import difflib
import tomllib
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self, TypedDict, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    create_model,
    model_validator,
)

from geocov.errors import InputError

FORMAT_VERSION = 1
MOST_PROFILES = 200  # Points in one report.
LARGEST_RADIUS_M = 20_000
THRESHOLDS_DBM = {"power": -100.0, "rsrp": -110.0}  # The default for each level.

# A user's own model: given a DataFrame of links, it returns their loss in dB.
LossFunction = Callable[[Any], Any]


class Flag(NamedTuple):
    """Annotates a setting that the command line offers. The help gains the default by itself."""

    name: str
    metavar: str
    help: str
    panel: str = "Model"


# The panel of the flags that only a command which writes a map takes.
RASTERS = "Map"
SERVICE = "Service"


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class StreetSetting(_Strict):
    """A street's own corner parameters. It is picked by name or by OSM way id."""

    name: str | None = Field(None, min_length=1)
    osm_id: int | None = None
    alpha: float | None = Field(None, gt=0, le=100)
    q: float | None = Field(None, ge=0, le=10)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.name is None) == (self.osm_id is None):
            raise ValueError("give either name or osm_id")
        if self.alpha is None and self.q is None:
            raise ValueError("give alpha or q")
        return self


class Default(NamedTuple):
    """Annotates a setting with its value when none is given. Without it, that is None."""

    value: object


def _checked_as(kind: object) -> GetPydanticSchema:
    return GetPydanticSchema(lambda _, handler: handler.generate_schema(kind))


class SettingKeywords(TypedDict, total=False):
    """Everything that changes a result, declared once for keywords, flags and the settings file.

    None stands for not given. docs/settings.md describes those without a `Flag`.
    """

    model: Annotated[
        str | LossFunction | None,
        _checked_as(Any),  # By the registry, which knows the names.
        Default("urban"),
        Flag("--model", "NAME", "See geocov models."),
    ]
    radius_m: Annotated[
        float | None,
        Default(1000.0),
        Field(ge=10, le=LARGEST_RADIUS_M),
        Flag("--radius", "M", "Range of each site."),
    ]
    level: Annotated[
        Literal["power", "rsrp"] | None,
        Default("power"),
        Flag("--level", "power|rsrp", "The whole carrier's power, or one resource element's."),
    ]
    threshold_dbm: Annotated[
        float | None,
        Default(THRESHOLDS_DBM["power"]),
        Field(ge=-200, le=30),
        Flag("--threshold", "DBM", f"Level that is covered ({THRESHOLDS_DBM['rsrp']:g} for RSRP)."),
    ]
    network: Annotated[
        Literal["streets", "all"] | None,
        Default("streets"),
        Flag("--network", "streets|all", "'all' adds footways.", "Map data"),
    ]
    terrain_kind: Annotated[
        Literal["ground", "surface"] | None,
        Flag("--terrain-kind", "ground|surface", "'surface' takes buildings out.", "Map data"),
    ]
    terrain_crs: Annotated[
        str | int | None,
        Flag("--terrain-crs", "EPSG", "Of rasters of heights that state none.", "Map data"),
    ]
    terrain_unit: Annotated[
        Literal["m", "ft", "us-ft", "dm", "cm", "mm"] | None,
        Flag("--terrain-unit", "m|ft|us-ft|dm|cm|mm", "Of those rasters' heights.", "Map data"),
    ]
    rx_height_m: Annotated[float | None, Default(1.5), Field(gt=0, le=50)]
    building_height_m: Annotated[float | None, Field(ge=2, le=300)]
    resolution_m: Annotated[
        float | None,
        Default(2.0),
        Field(gt=0, le=100),
        Flag("--resolution", "M", "Cell size.", RASTERS),
    ]
    cells: Annotated[
        Literal["streets", "outdoors"] | None,
        Default("streets"),
        Flag("--cells", "streets|outdoors", "'outdoors' adds all open ground.", RASTERS),
    ]
    crs: Annotated[
        str | int | None,
        _checked_as(str | None),
        Flag("--crs", "EPSG", "Output CRS. Default: the UTM zone.", RASTERS),
    ]
    indoor: Annotated[
        Literal["traditional", "efficient"] | None,
        Flag("--indoor", "traditional|efficient", "Add the level in such buildings.", RASTERS),
    ]
    bandwidth_mhz: Annotated[
        float | None,
        Default(20.0),
        Field(gt=0, le=2000),
        Flag("--bandwidth", "MHZ", "Of the antennas that give none.", SERVICE),
    ]
    load: Annotated[
        float | None,
        Default(1.0),
        Field(ge=0, le=1),
        Flag("--load", "SHARE", "Of the time that the other antennas transmit.", SERVICE),
    ]
    uplink_mbps: Annotated[
        float | None,
        Field(ge=0),
        Flag("--uplink", "MBPS", "Rate that the uplink needs; 0 is any. plan counts it.", SERVICE),
    ]
    noise_figure_db: Annotated[float | None, Default(7.0), Field(ge=0, le=40)]
    device_power_dbm: Annotated[float | None, Default(23.0), Field(ge=-30, le=60)]
    base_noise_figure_db: Annotated[float | None, Default(5.0), Field(ge=0, le=40)]
    uplink_margin_db: Annotated[float | None, Default(3.0), Field(ge=0, le=40)]
    tdd_share: Annotated[float | None, Default(0.75), Field(gt=0, lt=1)]
    default_height_m: Annotated[
        float | None,
        Field(ge=0.1, le=1000),
        Flag("--default-height", "M", "Of the sites that give none.", "Tables"),
    ]
    default_frequency_mhz: Annotated[
        float | None,
        Field(ge=100, le=100_000),
        Flag("--default-frequency", "MHZ", "Of the sites that give none.", "Tables"),
    ]
    default_power_dbm: Annotated[
        float | None,
        Field(ge=-50, le=90),
        Flag("--default-power", "DBM", "Of the sites that give none.", "Tables"),
    ]
    encoding: Annotated[
        str | None,
        Flag("--encoding", "NAME", "Of tables and layers, as gbk. Default: detect it.", "Tables"),
    ]
    columns: Annotated[Mapping[str, str] | None, _checked_as(dict[str, str] | None)]
    input_crs: str | int | None
    skip_off_map: Annotated[
        bool | None,
        Default(False),
        Flag("--skip-off-map", "", "Leave out the sites that are off the map.", "Tables"),
    ]
    skip_bad_rows: Annotated[
        bool | None,
        Default(False),
        Flag("--skip-bad-rows", "", "Leave out the rows that cannot be used.", "Tables"),
    ]
    tile_size: Annotated[int | None, Field(ge=16, le=4096)]
    parameters: Annotated[
        Mapping[str, Mapping[str, float | str]] | None,
        _checked_as(dict[str, dict[str, Any]]),
        Default({}),
    ]
    # Mappings of single streets' values. The keyword takes layers of streets too, as the flag does.
    streets: Annotated[Any, _checked_as(tuple[StreetSetting, ...]), Default(())]


def _field(hint: object) -> tuple[object, object]:
    return hint, next((item.value for item in get_args(hint) if isinstance(item, Default)), None)


if TYPE_CHECKING:

    class Settings(_Strict):
        def __getattr__(self, name: str) -> Any: ...

else:
    Settings = create_model(
        "Settings",
        __base__=_Strict,
        __doc__="The checked value of each of `SettingKeywords`.",
        __module__=__name__,
        **{name: _field(hint) for name, hint in SettingKeywords.__annotations__.items()},
    )


def load_settings(config: Path | None, given: Mapping[str, Any]) -> Settings:
    """Merge a settings file with the values that a caller gave. None stands for not given."""
    values = _read(config) if config else {}
    from_file = set(values) - {name for name, value in given.items() if value is not None}
    values |= {name: value for name, value in given.items() if value is not None}
    if isinstance(values.get("crs"), int):
        values["crs"] = f"EPSG:{values['crs']}"
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        name = ".".join(map(str, problem["loc"]))
        where = f"{config}: " if problem["loc"][0] in from_file else ""
        if problem["type"] == "extra_forbidden":
            close = difflib.get_close_matches(name, Settings.model_fields, 1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise InputError(f"{where}There is no setting {name!r}.{hint}") from None
        reason = problem["msg"].replace("Input should", "it should").replace("Value error, ", "")
        raise InputError(f"{where}{name} cannot be {problem['input']!r}: {reason}.") from None


def site_defaults(settings: Settings) -> dict[str, float]:
    """Return the values that the user gave for a site table's empty cells, by column."""
    values = {name: value for name, value in settings if name.startswith("default_")}
    return {name.removeprefix("default_"): v for name, v in values.items() if v is not None}


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file, also as Windows editors save it."""
    try:
        raw = path.read_bytes()
        utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
        # Street names must match the map's, whose accents are composed and whose spaces are plain.
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{path} is not UTF-8 text (line {line}). Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def _read(path: Path) -> dict[str, Any]:
    values = read_toml(path)
    version = values.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version!r}, but this geocov reads {FORMAT_VERSION}. "
            "Upgrade geocov."
        )
    return values
