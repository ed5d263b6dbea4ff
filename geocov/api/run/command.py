"""`geocov run` and `geocov demo`: a site table in, a folder of layers out."""

from collections.abc import Sequence
from contextlib import nullcontext
from importlib import resources
from pathlib import Path
from typing import Unpack

import geopandas as gpd

from geocov._threads import core_count, release_memory
from geocov.api.run.layers import Layers
from geocov.api.run.rasters import bands_for, chosen_layers
from geocov.api.run.result import Run
from geocov.api.run.schedule import Job, Schedule
from geocov.api.shared.keywords import public
from geocov.api.shared.options import Options, PathName, TableSource
from geocov.api.shared.request import Request
from geocov.engine.grid import check_size
from geocov.engine.store import Store
from geocov.engine.workers import open_cluster
from geocov.errors import InputError
from geocov.present.run.outputs import present_run
from geocov.read.area import Area
from geocov.read.population import checked_population
from geocov.write.folder import output_folder
from geocov.write.geotiff import safe_names
from geocov.write.records import header, write_json

_RESULTS = ("coverage.tif", "sites.gpkg", "report.html", "run.json")
_FINEST_M = 0.1


@public
def run(
    sites: TableSource,
    out: PathName,
    *,
    per_site: bool = False,
    area: Area | None = None,
    population: PathName | float | None = None,
    layers: str | Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    **options: Unpack[Options],
) -> Run:
    """Map the coverage of a site table, and write its layers, QGIS project and report.

    Args:
        sites: A site table, as a file or a (Geo)DataFrame.
        out: The folder to write. An interrupted run goes on from what it finished there.
        per_site: Also write each site's own raster, in ``sites/``.
        area: Count the coverage figures and holes within this polygon only.
        population: A raster of people per pixel, or their total in the whole map, for the share of
            people who have service indoors.
        layers: Write only these rasters, and always ``coverage``.
        workers: Threads, by default one per core.
        scheduler: The address of a Dask scheduler that maps the districts instead.
        overwrite: Replace earlier results.
    """
    request = Request(options)
    table, people = request.read_sites(sites), _population(request, population)
    settings, provenance = request.settings, request.provenance
    bands = bands_for(table, settings)
    names = chosen_layers(layers, [*bands, "ground"])
    bands = {name: band for name, band in bands.items() if name in names}
    _check(request, table, workers)
    outline = request.read_area(area)
    if per_site:
        table["file"] = [f"sites/{name}.tif" for name in safe_names(table["id"].tolist())]
    with output_folder(
        Path(out), "run", _RESULTS, overwrite=overwrite, inputs=provenance.paths
    ) as draft:
        store = Store(draft.work / "tiles")
        job = Job(request, table, bands, outline, people, store, workers or core_count())
        with nullcontext() if scheduler is None else open_cluster(scheduler) as cluster:
            schedule = Schedule(job, cluster)
            districts, lasting = schedule.run(), schedule.lasting
        del schedule  # It holds a town's city.
        release_memory()
        with provenance.stage("writing layers"):
            found = Layers(job, districts).write(draft.files, ground="ground" in names)
        store.keep_only(lasting)
        write_json(draft.files / "run.json", header("run") | request.described() | found)
        with provenance.stage("drawing the report"):
            present_run(draft.files)
    return Run(out)


@public
def demo(
    out: PathName = "outputs/demo", *, overwrite: bool = False, **options: Unpack[Options]
) -> Run:
    """Map a few example sites in central Helsinki, offline."""
    sites, extract = demo_files()
    options["osm"] = extract
    return run(sites, out, overwrite=overwrite, **options)


def demo_files() -> tuple[Path, Path]:
    """Return the demo's site table and its OpenStreetMap extract of central Helsinki."""
    folder = Path(str(resources.files("geocov"))) / "data"
    return folder / "helsinki_sites.csv", folder / "helsinki.osm.pbf"


def _population(request: Request, source: PathName | float | None) -> Path | float | None:
    if source is None:
        return None
    people = checked_population(source)
    request.provenance.add_input(people, role="population")
    if not request.settings.indoor:
        request.settings = request.settings.model_copy(update={"indoor": "traditional"})
        request.notes.add("People are taken to be in traditional buildings. See --indoor.")
    return people


def _check(request: Request, table: gpd.GeoDataFrame, workers: int | None) -> None:
    settings = request.settings
    check_size(
        table["lon"].to_numpy(), table["lat"].to_numpy(), settings.radius_m, settings.resolution_m
    )
    if settings.resolution_m < _FINEST_M:
        raise InputError(f"--resolution is in metres, and its limit is {_FINEST_M} m.")
    request.check_mapping(workers)
