"""Getting map data, and preparing a city from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geocov._threads import release_memory
from geocov.api import city_cache
from geocov.api.ledger import Ledger
from geocov.api.options import OTHER_OPTIONS, Options, PathName, Table
from geocov.api.terrain import DOWNLOAD, fetch_terrain, stand, terrain_beside, terrain_options
from geocov.city.build import City, build_city
from geocov.city.frame import Frame
from geocov.city.ground import is_flat
from geocov.city.heights import UNMAPPED_BLOCK_M
from geocov.errors import InputError
from geocov.progress import Progress
from geocov.read.download import copernicus
from geocov.read.download.fetch import download
from geocov.read.maps.lidar import with_raster_heights
from geocov.read.maps.read import read_extract
from geocov.read.raster import raster_files
from geocov.read.sites import read_sites
from geocov.settings import Settings, load_settings
from geocov.sight.relief import in_relief
from geocov.sight.scene import Scene, build_scene
from geocov.write.area import save_area
from geocov.write.bundle import content_digest
from geocov.write.folder import check_output_file

_LEAST_REACH_M = 1000.0
_DOWNLOAD_MARGIN_M = 150.0
# Extracts up to this size are read whole. Larger ones are cut to the sites' surroundings, on a
# coarse grid so that moving a site rarely changes the city.
_WHOLE_UP_TO_BYTES = {".pbf": 20e6, ".bz2": 30e6, ".gz": 40e6}
_WHOLE_UP_TO_PLAIN_BYTES = 200e6
_CUT_DEG = 0.05


@dataclass(frozen=True, eq=False)
class PreparedCity:
    """Streets, buildings and what every corner sees. Pass it as ``osm=`` to skip preparing them."""

    _city: City
    _scene: Scene
    _settings: Settings
    _ledger: Ledger
    _options: Options

    def __repr__(self) -> str:
        street_km = self._city.patches["length_m"].sum() / 1000
        return f"<PreparedCity: {street_km:,.1f} km of street, {self._city.buildings:,} buildings>"


def prepare(**options: Any) -> PreparedCity:
    """Read or download an area and prepare it, once, for any number of evaluations.

    Give ``osm``, ``place`` or ``bbox``. The city keeps its ``terrain``, ``heights``, ``network``
    and ``building_height_m``, and serves any radius up to the larger of 1 km and ``radius_m``.
    """
    settings, ledger = settings_from(options), Ledger(options.get("progress"))
    city, scene = load_city(options, settings, ledger, None)
    return PreparedCity(city, scene, settings, ledger, options)


def fetch(
    out: PathName,
    *,
    place: str | None = None,
    bbox: Sequence[float] | None = None,
    sites: Table | None = None,
    radius_m: float = 1000.0,
    terrain: str | None = None,
    overpass_url: str | None = None,
    nominatim_url: str | None = None,
    terrain_url: str | None = None,
    columns: Mapping[str, str] | None = None,
    input_crs: str | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Download an area through OSMnx, and save it as a file that ``osm=`` reads offline.

    Give one of ``place``, ``bbox`` (west, south, east, north) and ``sites``. With ``refresh``, the
    cached map data is not used. ``terrain="download"`` also saves the ground's heights, as
    ``NAME.terrain.tif`` beside ``NAME.osm.pbf``.
    """
    if sum(choice is not None for choice in (place, bbox, sites)) != 1:
        raise InputError("Give exactly one of --place, --bbox and --sites.")
    check_output_file(Path(out), [sites], overwrite=overwrite)
    if terrain is not None:
        if terrain != DOWNLOAD:
            raise InputError("fetch takes only --terrain download. Give a raster to geocov run.")
        check_output_file(terrain_beside(out), [sites], overwrite=overwrite)
        terrain_url = copernicus.address(terrain_url)
    ledger = Ledger(progress)
    polygon = None
    if sites is not None:
        table = read_sites(sites, columns=columns, crs=input_crs)
        polygon = _surroundings(table, load_settings(None, {"radius_m": radius_m}).radius_m)
    with ledger.stage("downloading the map"):
        downloaded = download(
            place=place,
            bbox=bbox,
            polygon=polygon,
            overpass_url=overpass_url,
            nominatim_url=nominatim_url,
            refresh=refresh,
            progress=ledger.advance,
        )
    if terrain is not None:
        fetch_terrain(read_extract([downloaded], network="all"), out, terrain_url, ledger)
    save_area(downloaded, Path(out))
    return Path(out)


def settings_from(options: Options, defaults: Mapping[str, Any] = {}) -> Settings:
    """Pick the settings out of the options. ``defaults`` fill in what the user left open."""
    config = options.get("config")
    given = {name: value for name, value in options.items() if name not in OTHER_OPTIONS}
    settings = load_settings(Path(config) if config else None, given)
    if "street" in settings.parameters and "urban" not in settings.parameters:
        defaults = {"model": "street", **defaults}  # It was the default when they were written.
    prepared = options.get("osm")
    if isinstance(prepared, PreparedCity):
        kept = prepared._settings.model_dump(
            include={"network", "building_height_m"}, exclude_none=True
        )
        for name in kept.keys() & settings.model_fields_set:
            if kept[name] != getattr(settings, name):
                raise InputError(f"The city was prepared with {name}={kept[name]!r}.")
        defaults = {**defaults, **kept}
    unset = {name: v for name, v in defaults.items() if name not in settings.model_fields_set}
    return settings.model_copy(update=unset)


def load_city(
    options: Options, settings: Settings, ledger: Ledger, around: pd.DataFrame | None
) -> tuple[City, Scene]:
    """Prepare the city that the options name, else the one ``around`` some ``lat`` and ``lon``."""
    given = options.get("osm")
    reach_m = max(settings.radius_m, _LEAST_REACH_M)
    terrain = terrain_options(options, settings)
    if isinstance(given, PreparedCity):
        asked = {"building_height_m": settings.building_height_m, "heights": options.get("heights")}
        kept = {**given._options, "building_height_m": given._settings.building_height_m}
        if other := {k: v for k, v in asked.items() if v is not None and v != kept.get(k)}:
            given = prepare(**{**given._options, **other, "progress": ledger.progress})
        ledger.warnings += given._ledger.warnings
        ledger.inputs += given._ledger.inputs
        ledger.terrain = given._ledger.terrain
        city = stand(given._city, terrain, around, settings, ledger)
        scene, was_flat = given._scene, is_flat(given._city.ground)
        if scene.reach_m != reach_m or not (was_flat or city is given._city):
            scene = build_scene(city, reach_m)
        elif city is given._city:
            return city, scene
        return city, in_relief(scene, city)
    heights = [] if options.get("heights") is None else raster_files(Path(options["heights"]))
    sources = _sources(options, settings, ledger, around)
    bounds = _cut(sources, around, settings.radius_m)
    city, scene = _flat_city(sources, heights, bounds, reach_m, settings, ledger)
    if terrain:
        city = stand(city, terrain, around, settings, ledger)
        with ledger.stage("preparing the city"):
            scene = in_relief(scene, city)
    if city.assumed_share >= 0.005:
        ledger.warnings.append(
            f"{city.assumed_share:.1%} of the street length runs along blocks with no mapped "
            "buildings, which are assumed to be built up to "
            f"{settings.building_height_m or UNMAPPED_BLOCK_M:g} m."
        )
    return city, scene


def _flat_city(
    sources: list[Any],
    heights: list[Path],
    bounds: Any,
    reach_m: float,
    settings: Settings,
    ledger: Ledger,
) -> tuple[City, Scene]:
    """Take a city from the cache, or else read and prepare it and leave it there."""
    # The cache's key covers the content of the files, and the arguments in these two.
    reading: dict[str, Any] = {
        "network": settings.network,
        "bounds": bounds,
        "encoding": settings.encoding,
    }
    building: dict[str, Any] = {"building_height_m": settings.building_height_m}
    read = cache(lambda: with_raster_heights(read_extract(sources, **reading), heights))
    with ledger.stage("reading the map"):
        # A country's lidar takes too long to hash, so what is read from it identifies the city.
        hashed = sum(path.stat().st_size for path in heights) <= _WHOLE_UP_TO_PLAIN_BYTES
        content = city_cache.identify(sources + (heights if hashed else [None]), read, ledger)
        if not hashed:
            digest = content_digest(read().buildings)
            ledger.inputs.append({"name": f"{heights[0].name} (heights read)", "sha256": digest})
            ledger.paths += heights
        file = city_cache.city_file(content, reading, building, reach_m)
        kept = city_cache.recall(file)
        if kept is None:
            read()
    with ledger.stage("preparing the city"):
        if kept is None:
            release_memory()
            city = build_city(read(), **building)
            warnings = read().warnings
            read.cache_clear()
            release_memory()
            kept = city, build_scene(city, reach_m), warnings
            release_memory()
            city_cache.keep(file, kept)
    city, scene, warnings = kept
    ledger.warnings += warnings
    return city, scene


def _sources(
    options: Options, settings: Settings, ledger: Ledger, around: pd.DataFrame | None
) -> list[Any]:
    given, place, bbox = options.get("osm"), options.get("place"), options.get("bbox")
    sources = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    if bool(sources) + (place is not None) + (bbox is not None) > 1:
        raise InputError("Give only one of --osm, --place and --bbox.")
    if sources:
        return sources
    polygon = None
    if place is None and bbox is None:
        if around is None:
            raise InputError("Name the area with --osm, --place or --bbox.")
        polygon = _surroundings(around, settings.radius_m)
    with ledger.stage("downloading the map"):
        urls: Options = {name: options.get(name) for name in ("overpass_url", "nominatim_url")}
        return [download(place=place, bbox=bbox, polygon=polygon, **urls, progress=ledger.relay)]


def _surroundings(points: pd.DataFrame, radius_m: float) -> shapely.Geometry:
    """Return the area that points reach, in EPSG:4326 and cut in two at 180 degrees."""
    lon, lat = points["lon"].to_numpy(float), points["lat"].to_numpy(float)
    frame = Frame.around(lon, lat)
    discs = shapely.buffer(
        shapely.points(*frame.project(lon, lat)), 1.03 * radius_m + _DOWNLOAD_MARGIN_M, quad_segs=4
    )
    hulls = shapely.union_all(shapely.convex_hull(shapely.get_parts(shapely.union_all(discs))))

    def unwrapped(x: Any, y: Any) -> tuple[Any, Any]:
        east, north = frame.unproject(x, y)
        return (east - frame.lon + 180) % 360 - 180 + frame.lon, north

    area = shapely.transform(hulls, unwrapped, interleaved=False)
    copies = [shapely.transform(area, np.array([shift, 0]).__add__) for shift in (-360, 0, 360)]
    return shapely.union_all(shapely.clip_by_rect(copies, -180, -90, 180, 90))


def _cut(
    sources: list[Any], around: pd.DataFrame | None, radius_m: float
) -> tuple[float, float, float, float] | None:
    files = [Path(s) for s in sources if isinstance(s, str | PathLike) and Path(s).is_file()]
    if around is None or all(
        file.stat().st_size <= _WHOLE_UP_TO_BYTES.get(file.suffix, _WHOLE_UP_TO_PLAIN_BYTES)
        for file in files
    ):
        return None
    area = _surroundings(around, radius_m + 1000.0)
    west, south, east, north = area.bounds
    if east - west > 180:
        lon = shapely.get_coordinates(area)[:, 0]
        west, east = lon[lon > 0].min(), lon[lon < 0].max()
    low, high = (
        np.floor(np.array([west, south]) / _CUT_DEG),
        np.ceil(np.array([east, north]) / _CUT_DEG),
    )
    return low[0] * _CUT_DEG, low[1] * _CUT_DEG, high[0] * _CUT_DEG, high[1] * _CUT_DEG
