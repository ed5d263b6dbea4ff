"""Getting map data, and preparing a city from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from geocov._threads import release_memory
from geocov.api.shared.options import OTHER_OPTIONS, Options
from geocov.api.shared.provenance import Provenance
from geocov.api.shared.terrain import (
    stand,
    terrain_options,
)
from geocov.city.build import City, build_city
from geocov.city.ground import is_flat
from geocov.city.heights import UNMAPPED_BLOCK_M
from geocov.errors import InputError
from geocov.read.download.fetch import download
from geocov.read.maps.extent import area_round, bounds_to_read
from geocov.read.maps.lidar import with_raster_heights
from geocov.read.maps.read import read_extract
from geocov.read.raster import raster_files
from geocov.settings import Settings, load_settings
from geocov.sight.draping import drape
from geocov.sight.scene import Scene, build_scene
from geocov.write import city_cache
from geocov.write.bundle import content_digest

_LEAST_REACH_M = 1000.0
_WHOLE_UP_TO_PLAIN_BYTES = 200e6


@dataclass(frozen=True, eq=False)
class PreparedCity:
    """Streets, buildings and what every corner sees. Pass it as ``osm=`` to skip preparing them."""

    _city: City
    _scene: Scene
    _settings: Settings
    _provenance: Provenance
    _options: Options

    def __repr__(self) -> str:
        street_km = self._city.patches["length_m"].sum() / 1000
        return f"<PreparedCity: {street_km:,.1f} km of street, {self._city.buildings:,} buildings>"


def prepare(**options: Any) -> PreparedCity:
    """Read or download an area and prepare it, once, for any number of evaluations.

    Give ``osm``, ``place`` or ``bbox``. The city keeps its ``terrain``, ``heights``, ``network``
    and ``building_height_m``, and serves any radius up to the larger of 1 km and ``radius_m``.
    """
    settings, provenance = settings_from(options), Provenance(options.get("progress"))
    city, scene = load_city(options, settings, provenance, None)
    return PreparedCity(city, scene, settings, provenance, options)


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
    options: Options, settings: Settings, provenance: Provenance, around: pd.DataFrame | None
) -> tuple[City, Scene]:
    """Prepare the city that the options name, else the one ``around`` some ``lat`` and ``lon``."""
    given = options.get("osm")
    reach_m = max(settings.radius_m, _LEAST_REACH_M)
    terrain = terrain_options(options, settings)
    if isinstance(given, PreparedCity):
        asked = {"building_height_m": settings.building_height_m, "heights": options.get("heights")}
        kept = {**given._options, "building_height_m": given._settings.building_height_m}
        if other := {k: v for k, v in asked.items() if v is not None and v != kept.get(k)}:
            given = prepare(**{**given._options, **other, "progress": provenance.progress})
        provenance.warnings += given._provenance.warnings
        provenance.inputs += given._provenance.inputs
        provenance.terrain = given._provenance.terrain
        city = stand(given._city, terrain, around, settings, provenance)
        scene, was_flat = given._scene, is_flat(given._city.ground)
        if scene.reach_m != reach_m or not (was_flat or city is given._city):
            scene = build_scene(city, reach_m)
        elif city is given._city:
            return city, scene
        return city, drape(scene, city)
    heights = [] if options.get("heights") is None else raster_files(Path(options["heights"]))
    sources = _sources(options, settings, provenance, around)
    bounds = bounds_to_read(sources, around, settings.radius_m)
    city, scene = _flat_city(sources, heights, bounds, reach_m, settings, provenance)
    if terrain:
        city = stand(city, terrain, around, settings, provenance)
        with provenance.stage("preparing the city"):
            scene = drape(scene, city)
    if city.assumed_share >= 0.005:
        provenance.warnings.append(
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
    provenance: Provenance,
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
    with provenance.stage("reading the map"):
        # A country's lidar takes too long to hash, so what is read from it identifies the city.
        hashed = sum(path.stat().st_size for path in heights) <= _WHOLE_UP_TO_PLAIN_BYTES
        content = city_cache.identify(sources + (heights if hashed else [None]), read, provenance)
        if not hashed:
            digest = content_digest(read().buildings)
            provenance.inputs.append(
                {"name": f"{heights[0].name} (heights read)", "sha256": digest}
            )
            provenance.paths += heights
        file = city_cache.city_file(content, reading, building, reach_m)
        kept = city_cache.recall(file)
        if kept is None:
            read()
    with provenance.stage("preparing the city"):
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
    provenance.warnings += warnings
    return city, scene


def _sources(
    options: Options, settings: Settings, provenance: Provenance, around: pd.DataFrame | None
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
        polygon = area_round(around, settings.radius_m)
    with provenance.stage("downloading the map"):
        urls: Options = {name: options.get(name) for name in ("overpass_url", "nominatim_url")}
        return [
            download(place=place, bbox=bbox, polygon=polygon, **urls, progress=provenance.relay)
        ]
