"""The options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

import geocov
from geocov.cli.console import session
from geocov.settings import RASTERS, Flag, Settings


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"geocov {geocov.__version__}")
        raise typer.Exit


def _option(flag: str, metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Version = Annotated[
    bool,
    typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
]
Sites = Annotated[
    Path, typer.Argument(metavar="SITES", help="Site table: lat, lon and optional columns.")
]
Logs = Annotated[
    list[Path], typer.Argument(metavar="LOG...", help="Files or folders that make one drive.")
]
Floor = Annotated[
    float | None, _option("--floor", "DBM", "Receiver's lowest level. Default: found in the log.")
]
OutFolder = Annotated[Path, _option("--out", "DIR", "Folder to write.")]
OutFile = Annotated[Path, _option("--out", "FILE", "File to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]
Area = Annotated[Path | None, _option("--area", "FILE", "Count only the streets in this polygon.")]
Workers = Annotated[int | None, _option("--workers", "N", "Threads. Default: one per core.")]

_MAP, _MODEL, _TABLES = "Map data", "Model", "Tables"
Place = Annotated[str | None, _option("--place", "NAME", "Download this place.", _MAP)]
Bbox = Annotated[str | None, _option("--bbox", "W,S,E,N", "Download this box, in degrees.", _MAP)]
OverpassUrl = Annotated[str | None, _option("--overpass-url", "URL", "Overpass server.", _MAP)]
NominatimUrl = Annotated[str | None, _option("--nominatim-url", "URL", "Place-name server.", _MAP)]
TerrainUrl = Annotated[str | None, _option("--terrain-url", "URL", "Copernicus DEM server.", _MAP)]
Columns = Annotated[
    list[str] | None,
    _option("--column", "NAME=HEADER", "Name a column, as lat=Breite. Repeatable.", _TABLES),
]
InputCrs = Annotated[
    str | None, _option("--input-crs", "EPSG", "Of x and y, and of layers with none.", _TABLES)
]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "Such as gbk. Default: detect it.", _TABLES)
]
SkipBadRows = Annotated[
    bool | None, _option("--skip-bad-rows", "", "Leave out the rows that cannot be used.", _TABLES)
]
TerrainCrs = Annotated[str | None, _option("--terrain-crs", "EPSG", "Of a raster with none.", _MAP)]
TerrainUnit = Annotated[str | None, _option("--terrain-unit", "m|ft", "Of its heights.", _MAP)]
Config = Annotated[Path | None, _option("--config", "FILE.toml", "Settings file.", _MODEL)]
_KINDS: dict[object, type] = {float | None: float, bool | None: bool}
_SHARED = {
    "osm": Annotated[
        list[Path] | None,
        _option("--osm", "FILE", "Extract to read. Repeatable. Default: download the area.", _MAP),
    ],
    "streets": Annotated[
        list[Path] | None, _option("--streets", "FILE", "Layer of streets. Repeatable.", _MAP)
    ],
    "buildings": Annotated[
        list[Path] | None, _option("--buildings", "FILE", "Layer of buildings. Repeatable.", _MAP)
    ],
    "place": Place,
    "bbox": Bbox,
    "overpass_url": OverpassUrl,
    "nominatim_url": NominatimUrl,
    "terrain": Annotated[
        list[str] | None,
        _option("--terrain", "FILE|download", "Ground heights. Repeatable. Default: flat.", _MAP),
    ],
    "heights": Annotated[
        Path | None,
        _option("--heights", "FILE", "Raster of building heights above the ground.", _MAP),
    ],
    "terrain_url": TerrainUrl,
    "calibration": Annotated[
        Path | None, _option("--calibration", "DIR", "Folder from geocov calibrate.", _MODEL)
    ],
    "correction": Annotated[
        bool | None,
        typer.Option(
            "--correction/--no-correction",
            help="Apply the calibration's map correction. Default: apply it.",
            rich_help_panel=_MODEL,
            show_default=False,
        ),
    ],
    "config": Config,
    "columns": Columns,
    "input_crs": InputCrs,
}


def _setting_flags(*, rasters: bool) -> dict[str, Any]:
    """Make an option of each setting that declares a `Flag`."""
    hints = {}
    for name, field in Settings.model_fields.items():
        for flag in field.metadata:
            if isinstance(flag, Flag) and (rasters or flag.panel != RASTERS):
                text, kind = flag.help, _KINDS.get(field.annotation, str)
                if field.default is not None and kind is not bool:
                    text += f" Default: {field.default:{'g' if kind is float else ''}}."
                hints[name] = Annotated[
                    kind | None, _option(flag.name, flag.metavar, text, flag.panel)
                ]
    return hints


def evaluating(command: Callable[..., None], *, rasters: bool = False) -> Callable[..., None]:
    """Give a command the shared options, which it gets in ``**options`` ready for the API."""

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        with session() as progress:
            parsed = {
                "bbox": parse_bbox(arguments["bbox"]),
                "columns": parse_columns(arguments["columns"]),
            }
            command(**arguments | parsed, progress=progress)

    own = list(inspect.signature(command).parameters.values())[:-1]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
        for name, hint in (_setting_flags(rasters=rasters) | _SHARED).items()
    ]
    wrapper.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return wrapper


def parse_bbox(text: str | None) -> tuple[float, ...] | None:
    """Parse ``W,S,E,N``."""
    if text is None:
        return None
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise geocov.InputError(
            f"--bbox needs four numbers, west,south,east,north, not {text!r}."
        ) from None
    return west, south, east, north


def parse_columns(pairs: list[str] | None) -> dict[str, str] | None:
    """Parse repeated ``NAME=HEADER``."""
    for pair in pairs or []:
        if "=" not in pair:
            raise geocov.InputError(f"--column needs NAME=HEADER, as lat=Breite, not {pair!r}.")
    return dict(pair.split("=", 1) for pair in pairs) if pairs else None
