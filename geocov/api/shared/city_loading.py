"""Loading a command's city onto its terrain, afresh or from one that `prepare` made."""

from dataclasses import replace
from typing import Unpack, cast

import pandas as pd

from geocov.api.shared.flat_city import FlatCity, reach_for
from geocov.api.shared.keywords import public
from geocov.api.shared.map_sources import MapSources
from geocov.api.shared.options import Call, Options, settings_from
from geocov.api.shared.prepared_city import LoadedCity, PreparedCity, TerrainSources
from geocov.api.shared.provenance import Provenance
from geocov.api.shared.terrain import add_terrain, read_terrain, terrain_bounds, terrain_sources
from geocov.read.raster import RasterOptions
from geocov.settings import Settings
from geocov.sight.draping import drape
from geocov.sight.scene import build_scene


@public
def prepare(**options: Unpack[Options]) -> PreparedCity:
    """Read or download an area and prepare it, once, for any number of evaluations.

    Give ``osm``, ``place`` or ``bbox``. The city keeps its ``terrain``, ``heights``, ``network``
    and ``building_height_m``. It is ready for any radius up to the larger of 1 km and ``radius_m``.
    """
    settings, provenance = settings_from(options), Provenance(options.get("progress"))
    call = Call(options, settings, provenance)
    sources, city = terrain_sources(options, settings), None
    if not isinstance(options.get("osm"), PreparedCity):
        city = MapSources(call, None).whole(any_size=True)
    loaded, flat = with_terrain(call, city, sources, None)
    kept = {**options, "progress": None}
    return PreparedCity(loaded, flat, settings, replace(provenance, progress=None), kept)


def with_terrain(
    call: Call, city: FlatCity | None, sources: TerrainSources | None, around: pd.DataFrame | None
) -> tuple[LoadedCity, LoadedCity]:
    """Return a flat city, else the options' `PreparedCity`, on its terrain and on flat ground."""
    options, settings, provenance = call.options, call.settings, call.provenance
    if city is None:
        prepared = _suited(cast(PreparedCity, options["osm"]), options, settings)
        provenance.include(prepared._provenance)
        loaded, flat = prepared._loaded, prepared._flat
    else:
        loaded = flat = LoadedCity(*city)
    if not sources and not loaded.terrain:
        return loaded, flat
    bounds = terrain_bounds(loaded.city, around, reach_for(settings))
    if not sources and (kept := loaded.terrain):
        crs, unit = kept.sources.stated
        stated = RasterOptions(settings.terrain_crs or crs, settings.terrain_unit or unit)
        kind = settings.terrain_kind or kept.sources.kind
        wanted = kept.sources._replace(kind=kind, stated=stated)
        beyond = (bounds[:2] < kept.bounds[:2]).any() or (bounds[2:] > kept.bounds[2:]).any()
        sources = wanted if beyond or wanted != kept.sources else None
    if sources:
        dems = read_terrain(sources, flat.city.frame, bounds, provenance)
        draped, terrain = add_terrain(flat.city, dems, provenance)
        with provenance.stage("preparing the city"):
            loaded = LoadedCity(draped, drape(flat.scene, draped), terrain)
    return loaded, flat


def _suited(prepared: PreparedCity, options: Options, settings: Settings) -> PreparedCity:
    """Return a prepared city with a call's heights and reach, and keep it for the next call."""
    asked = {"building_height_m": settings.building_height_m, "heights": options.get("heights")}
    kept = {**prepared._options, "building_height_m": prepared._settings.building_height_m}
    if other := {name: v for name, v in asked.items() if v is not None and v != kept.get(name)}:
        if (key := repr(other)) not in prepared._variants:
            stated = settings.model_dump(include={"terrain_crs", "terrain_unit"}, exclude_none=True)
            changed = {**prepared._options, **stated, **other, "progress": options.get("progress")}
            prepared._variants = {key: prepare(**changed)}
        prepared = prepared._variants[key]
    if prepared._flat.scene.reach_m < reach_for(settings):
        city, scene = prepared._loaded.city, build_scene(prepared._flat.city, reach_for(settings))
        prepared._loaded = prepared._loaded._replace(scene=drape(scene, city))
        prepared._flat = prepared._flat._replace(scene=scene)
    return prepared
