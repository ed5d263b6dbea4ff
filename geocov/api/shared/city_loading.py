"""Loading a command's city onto its terrain, afresh or from one that `prepare` made."""

from dataclasses import replace
from typing import Any, Unpack

import pandas as pd

from geocov.api.shared.flat_city import flat_city, reach_for
from geocov.api.shared.keywords import public
from geocov.api.shared.options import Options, settings_from
from geocov.api.shared.prepared_city import LoadedCity, PreparedCity
from geocov.api.shared.provenance import Provenance
from geocov.api.shared.terrain import add_terrain, terrain_sources
from geocov.settings import Settings
from geocov.sight.draping import drape
from geocov.sight.scene import Scene, build_scene, within_reach


@public
def prepare(**options: Unpack[Options]) -> PreparedCity:
    """Read or download an area and prepare it, once, for any number of evaluations.

    Give ``osm``, ``place`` or ``bbox``. The city keeps its ``terrain``, ``heights``, ``network``
    and ``building_height_m``. It is ready for any radius up to the larger of 1 km and ``radius_m``.
    """
    settings, provenance = settings_from(options), Provenance(options.get("progress"))
    loaded, flat_scene = _load(options, settings, provenance, None)
    kept = {**options, "progress": None}
    return PreparedCity(loaded, flat_scene, settings, replace(provenance, progress=None), kept)


def load_city(
    options: Options, settings: Settings, provenance: Provenance, around: pd.DataFrame | None
) -> LoadedCity:
    """Load the city that the options name, else the one ``around`` some ``lat`` and ``lon``."""
    loaded = _load(options, settings, provenance, around)[0]
    return loaded._replace(scene=within_reach(loaded.scene, reach_for(settings)))


def _load(
    options: Options, settings: Settings, provenance: Provenance, around: pd.DataFrame | None
) -> tuple[LoadedCity, Scene]:
    """Return a city whose scene reaches far enough, and that scene as it is on flat ground."""
    sources = terrain_sources(options, settings)
    if isinstance(prepared := options.get("osm"), PreparedCity):
        prepared = _suited(prepared, options, settings)
        provenance.include(prepared._provenance)
        loaded, flat_scene, kind = prepared._loaded, prepared._flat_scene, settings.terrain_kind
        if not sources and loaded.terrain and kind not in (None, loaded.terrain.sources.kind):
            sources = loaded.terrain.sources._replace(kind=kind)
    else:
        loaded = LoadedCity(*flat_city(options, settings, provenance, around))
        flat_scene = loaded.scene
    if sources:
        city, terrain = add_terrain(loaded.city, sources, around, settings.radius_m, provenance)
        with provenance.stage("preparing the city"):
            loaded = LoadedCity(city, drape(flat_scene, city), terrain)
    return loaded, flat_scene


def _suited(prepared: PreparedCity, options: Options, settings: Settings) -> PreparedCity:
    """Return a prepared city with a call's heights and reach, and keep it for the next call."""
    asked = {"building_height_m": settings.building_height_m, "heights": options.get("heights")}
    kept = {**prepared._options, "building_height_m": prepared._settings.building_height_m}
    if other := {name: v for name, v in asked.items() if v is not None and v != kept.get(name)}:
        if (key := repr(other)) not in prepared._variants:
            changed: Any = {**prepared._options, **other, "progress": options.get("progress")}
            prepared._variants = {key: prepare(**changed)}
        prepared = prepared._variants[key]
    if prepared._flat_scene.reach_m < reach_for(settings):
        city = prepared._loaded.city
        scene = build_scene(city, reach_for(settings))
        prepared._loaded = prepared._loaded._replace(scene=drape(scene, city))
        prepared._flat_scene = scene
    return prepared
