"""One task of a run: preparing and computing a district, on this machine or on a worker.

A task reads none of the user's files. All that it makes goes into a store, from which the run
puts its layers together.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov import __version__
from geocov._jit import source_digest
from geocov._threads import release_memory, together
from geocov.api.run.buildings import building_layer
from geocov.api.run.streets import street_results
from geocov.api.run.tiles import Kept, compute_tiles, site_rasters
from geocov.api.shared.prepared_city import LoadedCity
from geocov.api.shared.region import DistrictData, refuse_own
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.city.extract import NoStreetError
from geocov.engine.districts import District
from geocov.engine.grid import make_grid
from geocov.engine.layers import Arrays
from geocov.engine.mosaic import Finished, Mosaic
from geocov.engine.tiles import Work
from geocov.engine.workers import worker_threads
from geocov.errors import GeocovError, InputError
from geocov.notes import Notes
from geocov.planning import figures
from geocov.planning.sums import Sums
from geocov.radio.antenna import is_sector
from geocov.radio.sets import code_digest
from geocov.radio.site import Site
from geocov.read.population import Pixels
from geocov.write.bundle import content_digest, packed
from geocov.write.vectors import packed_layer

_BLANK = "Open ground with no street near it is left blank in the range of these sites: {ids}."


class DistrictError(GeocovError):
    """A district's map or terrain cannot be used. The other districts can go on."""


@dataclass(frozen=True, eq=False)
class Task:
    """All that mapping a district takes.

    Attributes:
        source: A town's city, or what a district's is prepared from.
        sites: Those that may reach it. ``own`` marks those that stand in it, and ``file`` names
            their own rasters if they are to have them.
        people: Their pixels, or 1.0 to spread one for each square metre of floor.
    """

    request: Request
    source: LoadedCity | DistrictData
    sites: pd.DataFrame
    layers: tuple[str, ...]
    outline: shapely.Geometry | None
    people: Pixels | float | None

    @property
    def district(self) -> District | None:
        return None if isinstance(self.source, LoadedCity) else self.source.district

    @cached_property
    def key(self) -> str:
        """The name of its results, from everything that they depend on, the code included."""
        if isinstance(self.source, LoadedCity):
            return "town"  # Its tiles are named that way, and the rest is quick to make again.
        (district, parcel, dems), request = self.source, self.request
        code = __version__, source_digest(__name__), code_digest(request.settings.model)
        asked = self.sites, self.layers, self.outline, self.people
        causes = district, parcel.identity, dems and dems.dems, request.causes()
        return content_digest([code, asked, causes])[:32]


class Mapped(NamedTuple):
    """What a district leaves, beside the entries of the store that it names.

    Attributes:
        sites: A row for each that the tiles and the sums number, indexed by its place in the task.
        lines: The small vector layers, in the output CRS.
        entries: The keys of ``streets``, ``buildings``, ``ground`` and each site's own raster.
    """

    tiles: list[Finished]
    reused: int
    sums: Sums
    sites: pd.DataFrame
    lines: dict[str, pd.DataFrame]
    entries: dict[str, str]
    notes: Notes
    terrain: dict[str, Any] | None
    timings_s: dict[str, float]

    @property
    def keys(self) -> list[str]:
        """All that it has in the store."""
        return [*(tile.key for tile in self.tiles), *self.entries.values()]


def map_district(task: Task, store: Kept, threads: int) -> DistrictError | None:
    """Map a district into a store, and last of all put its `Mapped` there."""
    request, settings = task.request, task.request.settings
    try:
        if isinstance(source := task.source, LoadedCity):
            scenario = Scenario(request, task.sites, source)
        else:
            scenario, district = _prepared(task, source), source.district
            scenario.grid = make_grid(
                district.frame, district.crs, settings.resolution_m, district.box
            )
    except NoStreetError:
        refuse_own(task.sites, settings)
        _note_blank(request, task.sites)
        mapped = Mapped([], 0, {}, pd.DataFrame(), {}, {}, request.notes, None, {})
    except DistrictError as error:
        return error
    else:
        mapped = _mapped(task, scenario, store, threads)
    store[task.key] = packed(mapped)
    return None


def map_on_a_worker(task: Task, *, alone: bool) -> tuple[dict[str, Arrays], DistrictError | None]:
    """Map a district, on all the worker's threads if it is ``alone``, and return its entries."""
    store: dict[str, Arrays] = {}
    error = map_district(task, store, worker_threads() if alone else 1)
    release_memory()
    return store, error


def _prepared(task: Task, data: DistrictData) -> Scenario:
    request = task.request
    try:
        return Scenario(request, task.sites, data.prepared(request.settings, request.provenance))
    except (NoStreetError, OSError):
        raise
    except Exception as error:  # Bad geometry can show as nearly any error.
        cause = str(error) if isinstance(error, GeocovError) else f"{error!r}."
        raise DistrictError(cause) from error


def _mapped(task: Task, scenario: Scenario, store: Kept, threads: int) -> Mapped:
    request, settings, city = task.request, task.request.settings, scenario.city
    grid = scenario.grid
    entries: dict[str, str] = {}

    def keep(name: str, arrays: Arrays) -> None:
        entries[name] = f"{task.key}-{len(entries)}"
        store[entries[name]] = arrays

    x, y = city.patches["x"], city.patches["y"]
    own = grid.holds(x, y)
    counted = own & figures.within(city, task.outline, x, y)
    if grid.box is None:  # Else only all districts together can tell.
        check_map(request, city.patches["length_m"][counted].sum(), city.buildings)
    table = scenario.on_the_map(task.sites)
    _note_blank(request, task.sites.drop(table.index))
    sites = scenario.place(table) if len(table) else []
    work = Work(scenario.evaluator(), grid, settings.cells == "outdoors")
    tiles, reused, service = compute_tiles(scenario, work, sites, task.layers, store, threads)
    if "file" in table:
        rows = np.flatnonzero(table["own"]).tolist()
        for row, content in site_rasters(scenario, work, sites, rows, threads):
            keep(table["file"].iloc[row], {"bytes": content})
    (layers, sums), (buildings, of_buildings, owned) = together(
        partial(street_results, scenario, service, own, counted),
        partial(building_layer, scenario, sites, task.people, task.outline, threads),
    )
    sums |= of_buildings | {"city": figures.city_sums(city, own, owned), "crs": [grid.crs]}
    for name, layer in {"streets": layers.pop("streets"), "buildings": buildings}.items():
        keep(name, {"bytes": packed_layer(layer)})
    if scenario.terrain is not None:
        keep("ground", packed((grid, city.ground)))
    if work.outdoors:
        levels = Mosaic(tiles, store.__getitem__).levels()
        sums["outdoors"] = figures.area_sums(grid, levels, task.outline, settings.threshold_dbm)
    placed = _placed(scenario, table, sites)
    about = request.notes, request.terrain, request.provenance.timings_s
    return Mapped(tiles, reused, sums, placed, layers, entries, *about)


def check_map(request: Request, street_m: float, buildings: int) -> None:
    """Refuse a map that lacks what the figures are of."""
    if not street_m:
        raise InputError(figures.EMPTY_AREA)
    if request.settings.indoor and not buildings:
        raise InputError(
            "The map data has no buildings, so nothing can be said of indoors or of people. Add "
            "them with --osm, or leave out --indoor and --population."
        )


def _note_blank(request: Request, lost: pd.DataFrame) -> None:
    if request.settings.cells == "outdoors":
        request.notes.add(_BLANK, ids=lost["id"].tolist())


def _placed(scenario: Scenario, table: gpd.GeoDataFrame, sites: list[Site]) -> pd.DataFrame:
    """Return where and how the sites stand, and which way the sectors face."""
    frame = scenario.city.frame
    lon, lat = frame.unproject(*np.array([site.view[:2] for site in sites]).reshape(-1, 2).T)
    heading = [site.antenna.heading if is_sector(site.antenna) else np.nan for site in sites]
    return table[["own"]].assign(
        lon=lon,
        lat=lat,
        azimuth_deg=90 - np.degrees(heading) - frame.north_deg(lon, lat),
        placement=[site.placement for site in sites],
    )
