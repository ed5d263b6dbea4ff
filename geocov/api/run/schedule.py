"""Getting a run's districts mapped: from the store, on threads, or on a cluster."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import shapely

from geocov._arrays import Ints
from geocov._threads import release_memory
from geocov.api.run.district import DistrictError, Mapped, Task, map_district, map_on_a_worker
from geocov.api.shared.prepared_city import LoadedCity
from geocov.api.shared.region import Region
from geocov.api.shared.request import Request
from geocov.engine.districts import District
from geocov.engine.store import Store
from geocov.engine.workers import Cluster, on_threads
from geocov.errors import InputError
from geocov.notes import Weight, listed, merged
from geocov.read.population import Pixels, nobody_in, read_people
from geocov.write.bundle import unpacked
from geocov.write.geotiff import Band

_STAGE = "mapping the districts"
# Preparing a district holds Python's lock for much of the time, so more at once gain little.
_THREADS_PER_DISTRICT, _MOST_AT_ONCE = 4, 4
_COUNTED = (
    "The map is large, so its streets count only in the districts that the sites reach, which end "
    "1 to 2 km beyond their range. To count all those of an area, give --area."
)


class Job(NamedTuple):
    """What a run is asked for, and the store that it works in."""

    request: Request
    table: gpd.GeoDataFrame
    bands: dict[str, Band]
    outline: shapely.Geometry | None
    people: Path | float | None
    store: Store
    threads: int


class Schedule:
    """A run's districts. That of a town is None, and is prepared on this machine.

    Attributes:
        lasting: The keys in the store that a later run can use.
    """

    def __init__(self, job: Job, cluster: Cluster | None) -> None:
        self._job, self._cluster, self._store = job, cluster, job.store
        self._region = region = Region(job.request, job.table)
        self._districts = (
            [None] if region.town else list[District | None](region.districts(job.outline))
        )
        # A town on this machine reports its own stages. Otherwise the districts are counted.
        self._counting = region.town is None or cluster is not None
        self._rows: dict[District | None, Ints] = {}
        self._done: dict[District | None, Mapped] = {}
        self._failed: dict[str, DistrictError] = {}
        self.lasting: set[str] = set()

    def run(self) -> list[Mapped]:
        """Map the districts that the store lacks, take over their notes, and return them all."""
        request = self._job.request
        with request.provenance.stage(_STAGE) if self._counting else nullcontext():
            for task, error in self._mapping(self._tasks()):
                self._finish(task, error)
        if self._failed:
            raise self._failure()
        done = {own: self._done[own] for own in self._districts if own in self._done}
        request.notes += merged({own.name if own else "": r.notes for own, r in done.items()})
        for mapped in done.values():
            request.add_terrain(mapped.terrain)
        if None in done:
            request.provenance.timings_s |= done[None].timings_s
        elif self._job.outline is None:
            sums = [own.sums["coverage"] for own in done.values() if own.sums]
            beyond = sum(own["in_range_m"] - 0.95 * own["street_m"] for own in sums) < 0
            request.notes.add(_COUNTED, Weight.RESULT if beyond else Weight.RECORD)
        return list(done.values())

    def _mapping(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, DistrictError | None]]:
        threads, count = self._job.threads, len(self._districts)
        if self._cluster is None:
            at_once = min(threads // _THREADS_PER_DISTRICT, _MOST_AT_ONCE, count) or 1
            each = partial(map_district, store=self._store, threads=-(-threads // at_once))
            yield from on_threads(each, tasks, at_once)
            return
        remote = partial(map_on_a_worker, alone=count == 1)
        for task, (entries, error) in self._cluster.run(remote, tasks):
            while entries:  # In order, so that the district's own entry comes last.
                key = next(iter(entries))
                self._store[key] = entries.pop(key)
            yield task, error

    def _tasks(self) -> Iterator[Task]:
        for district in self._districts:
            if district:
                release_memory()
            task = self._task(district)
            if district and self._is_kept(task.key):
                self._finish(task, None, reused=True)
            else:
                yield task

    def _task(self, district: District | None) -> Task:
        job, region, people = self._job, self._region, self._job.people
        source = region.town if district is None else region.data(district)
        assert source is not None
        sites = region.sites_near(district)
        self._rows[district] = sites.index.to_numpy()
        pixels: Pixels | float | None = None if people is None else 1.0
        if isinstance(people, Path):
            place = source.city if isinstance(source, LoadedCity) else source.district
            pixels = read_people(people, place.frame, place.extent)
            if district is None and not len(pixels.counts):
                raise nobody_in(people)
        progress = None if self._counting else job.request.provenance.progress
        request, sites = job.request.apart(sites, progress), sites.reset_index(drop=True)
        return Task(request, source, sites, tuple(job.bands), job.outline, pixels)

    def _is_kept(self, key: str) -> bool:
        if (entry := self._store.get(key)) is None:
            return False
        return all(self._store.get(other) is not None for other in unpacked(entry).keys)

    def _finish(self, task: Task, error: DistrictError | None, *, reused: bool = False) -> None:
        district, key = task.district, task.key
        if error is not None:
            self._failed[district.name if district else ""] = error
        else:
            mapped: Mapped = unpacked(self._store.read(key))
            rows = self._rows[district][mapped.sites.index]
            self._done[district] = mapped._replace(
                tiles=[tile._replace(rows=rows[tile.rows]) for tile in mapped.tiles],
                sites=mapped.sites.set_axis(rows),
                reused=len(mapped.tiles) if reused else mapped.reused,
            )
            self.lasting |= {key, *mapped.keys} if district else {t.key for t in mapped.tiles}
        if self._counting:
            over = len(self._done) + len(self._failed)
            self._job.request.provenance.advance(_STAGE, over, len(self._districts))

    def _failure(self) -> InputError:
        (name, error), *others = self._failed.items()
        also = f" Those at {listed([f'({name})' for name, _ in others])} failed too." * bool(others)
        return InputError(
            f"The district round {name} could not be prepared: {error}{also} The work on the other "
            f"{len(self._done):,} is kept. Mend the data there, or leave out the sites near it, "
            "and run the command again."
        )
