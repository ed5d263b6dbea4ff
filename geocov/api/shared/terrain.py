"""Standing a city on the terrain that the options name."""

import hashlib
import re
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geocov._arrays import Floats
from geocov.api.shared.options import Options, PathName
from geocov.api.shared.provenance import Provenance
from geocov.city.build import City
from geocov.city.terrain.dem import Dem
from geocov.errors import InputError
from geocov.read.dems import DemFile, read_dems
from geocov.read.download import copernicus
from geocov.read.raster import open_raster, raster_files
from geocov.settings import Settings

# city.terrain and terrain_cover are imported late: they load SciPy, which flat runs do without.
if TYPE_CHECKING:
    from geocov.city.terrain.merge import Cover

DOWNLOAD = "download"
TERRAIN_MARGIN_M = 600.0  # No site stands further from the streets.
# A city of more than this area has ground only round its sites, cut on a coarse grid so that
# moving a site rarely changes it.
_WHOLE_UP_TO_M2, _CUT_M = 800e6, 5000.0
_HASHED_WHOLE_UP_TO_BYTES = 200e6


@dataclass(frozen=True, eq=False)
class Terrain:
    """What a city's ground was made from.

    Attributes:
        asked: The options that named it.
        provenance: The notes and inputs of reading it.
        record: What a result's JSON file says of it.
    """

    asked: Options
    cover: "Cover"
    provenance: Provenance
    record: dict[str, Any]


def terrain_options(options: Options, settings: Settings) -> Options:
    """Pick out and check what names the terrain. It is empty if none is named."""
    files: list[Path] = []
    url = None
    for item in (items := _each(options.get("terrain"))):
        if not isinstance(item, str | PathLike):
            raise InputError(f"terrain takes paths of rasters, not a {type(item).__name__}.")
        if item != DOWNLOAD:
            files += raster_files(Path(item))
        elif fetched := _fetched(options.get("osm")):
            files += fetched
        else:
            url = copernicus.address(options.get("terrain_url"))
    if files:
        with open_raster(files[0]):  # A wrong file is refused before the city is prepared.
            pass
    return {"files": files, "kind": settings.terrain_kind, "url": url} if items else {}


def terrain_beside(area: PathName) -> Path:
    """Return where `fetch` puts the terrain of a saved area."""
    stem = re.sub(r"(?i)(\.(osm|pbf|xml|json|geojson|gpkg|gz|bz2))+$", "", Path(area).name)
    return Path(area).parent / f"{stem}.terrain.tif"


def stand(
    city: City,
    asked: Options,
    around: pd.DataFrame | None,
    settings: Settings,
    provenance: Provenance,
) -> City:
    """Stand a city on the terrain asked for. If none is, it keeps the provenance's."""
    kept = provenance.terrain
    if not asked and kept is not None and settings.terrain_kind not in (None, kept.asked["kind"]):
        asked = {**kept.asked, "kind": settings.terrain_kind}
    if asked:
        with provenance.stage("reading the terrain"):
            bounds = _bounds(city, around, settings.radius_m)
            city, provenance.terrain = _lay(city, asked, bounds, provenance)
    return city


def note_terrain(
    city: City, around: pd.DataFrame | None, radius_m: float, provenance: Provenance
) -> None:
    """Add the terrain's inputs and notes to a command's, and refuse one that misses its streets."""
    if (terrain := provenance.terrain) is not None:
        provenance.warnings += terrain.provenance.warnings
        provenance.inputs += terrain.provenance.inputs
        provenance.paths += terrain.provenance.paths
        from geocov.city.terrain.cover import check_cover

        check_cover(city, terrain.cover, around, radius_m, provenance)


def _each(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def _fetched(osm: Any) -> list[Path]:
    """Return the terrain that `fetch` saved beside the areas, if each of them has one."""
    if not all(isinstance(area, str | PathLike) for area in _each(osm)):
        return []
    files = [terrain_beside(area) for area in _each(osm)]
    return files if all(map(Path.is_file, files)) else []


def _lay(
    city: City, asked: Options, bounds: Floats, provenance: Provenance
) -> tuple[City, Terrain]:
    surface = None if asked["kind"] is None else asked["kind"] == "surface"
    sources = [DemFile(path, surface) for path in asked["files"]]
    own = Provenance(provenance.progress)
    names = [path.name for path in asked["files"]]
    if asked["url"] is not None:
        sources += copernicus.tiles(city.frame, bounds, asked["url"], own.relay)
        names.append(copernicus.NAME)
    dems, notes = read_dems(sources, city.frame, bounds)
    from geocov.city.terrain.cover import too_little
    from geocov.city.terrain.merge import on_terrain

    laid = on_terrain(city, dems, bounds)
    if laid is None:
        raise too_little(names)
    city, cover = laid
    own.warnings += notes
    for source in sources:
        _note_input(own, source.path, dems)
    record = {
        "sources": names,
        "resolution_m": round(min(dem.pixel_m for dem in dems), 1),
        "step_m": city.ground.step_m,
        "buildings_removed": any(dem.surface for dem in dems),
        "credits": sorted({dem.credit for dem in dems} - {""}),
    }
    return city, Terrain(asked, cover, replace(own, progress=None), record)


def _note_input(provenance: Provenance, path: Path, dems: list[Dem]) -> None:
    """Record a raster. A country's takes too long to hash, so its window stands in."""
    if path.is_file() and path.stat().st_size <= _HASHED_WHOLE_UP_TO_BYTES:
        provenance.note_input(path)
        return
    digest = hashlib.sha256()
    for dem in dems:
        digest.update(dem.z_m.data)
    provenance.inputs.append({"name": f"{path.name} (heights read)", "sha256": digest.hexdigest()})
    provenance.paths.append(path)


def _bounds(city: City, around: pd.DataFrame | None, radius_m: float) -> Floats:
    """Return the box of the city's frame that needs ground."""
    streets = np.column_stack([city.patches["x"], city.patches["y"]])
    low, high = streets.min(axis=0) - TERRAIN_MARGIN_M, streets.max(axis=0) + TERRAIN_MARGIN_M
    if around is not None and (high - low).prod() > _WHOLE_UP_TO_M2:
        sites = np.column_stack(city.frame.project(*around[["lon", "lat"]].to_numpy(float).T))
        sites, reach_m = np.clip(sites, low, high), radius_m + TERRAIN_MARGIN_M
        low = np.maximum(low, np.floor((sites.min(axis=0) - reach_m) / _CUT_M) * _CUT_M)
        high = np.minimum(high, np.ceil((sites.max(axis=0) + reach_m) / _CUT_M) * _CUT_M)
    return np.concatenate([low, high])
