"""Getting a run's districts mapped: from the store, on threads, or on a cluster."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import pandas as pd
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

_STAGE = "mapping the districts"
# Preparing a district holds Python's lock for much of the time, so more at once gain little.
_THREADS_PER_DISTRICT, _MOST_AT_ONCE = 4, 4
_COUNTED = (
    "The map is large, so its streets count only in the districts that the sites reach, which end "
    "1 to 2 km beyond their range. To count all those of an area, give --area."
)


class Schedule:
    """A run's districts. That of a town is None, and is prepared on this machine.

    Attributes:
        lasting: The keys in the store that a later run can use.
    """

    def __init__(
        self,
        request: Request,
        table: pd.DataFrame,
        layers: tuple[str, ...],
        outline: shapely.Geometry | None,
        people: Path | float | None,
        store: Store,
    ) -> None:
        self._request, self._store = request, store
        self._layers, self._outline, self._people = layers, outline, people
        self._region = region = Region(request, table)
        self._districts = (
            [None] if region.town else list[District | None](region.districts(outline))
        )
        self._rows: dict[District | None, Ints] = {}
        self._done: dict[District | None, Mapped] = {}
        self._failed: dict[str, DistrictError] = {}
        self._over = 0
        self.lasting: set[str] = set()

    def run(self, threads: int, cluster: Cluster | None) -> list[Mapped]:
        """Map the districts that the store lacks, take over their notes, and return them all."""
        request, here = self._request, self._region.town is not None and cluster is None
        with nullcontext() if here else request.provenance.stage(_STAGE):
            for task, error in self._mapping(self._tasks(heard=here), threads, cluster):
                self._finish(task.district, task.key, error, told=not here)
        if self._failed:
            raise self._failure()
        done = {own: self._done[own] for own in self._districts if own in self._done}
        request.notes += merged({own.name if own else "": r.notes for own, r in done.items()})
        for mapped in done.values():
            request.add_terrain(mapped.terrain)
        if None in done:
            request.provenance.timings_s |= done[None].timings_s
        elif self._outline is None:
            sums = [own.sums["coverage"] for own in done.values() if own.sums]
            beyond = sum(own["in_range_m"] - 0.95 * own["street_m"] for own in sums) < 0
            request.notes.add(_COUNTED, Weight.RESULT if beyond else Weight.RECORD)
        return list(done.values())

    def _mapping(
        self, tasks: Iterator[Task], threads: int, cluster: Cluster | None
    ) -> Iterator[tuple[Task, DistrictError | None]]:
        if cluster is None:
            at_once = (
                min(threads // _THREADS_PER_DISTRICT, _MOST_AT_ONCE, len(self._districts)) or 1
            )
            each = partial(map_district, store=self._store, threads=-(-threads // at_once))
            yield from on_threads(each, tasks, at_once)
            return
        remote = partial(map_on_a_worker, alone=len(self._districts) == 1)
        for task, (entries, error) in cluster.run(remote, tasks):
            while entries:  # In order, so that the district's own entry comes last.
                key = next(iter(entries))
                self._store[key] = entries.pop(key)
            yield task, error

    def _tasks(self, *, heard: bool) -> Iterator[Task]:
        for district in self._districts:
            if district:
                release_memory()
            task = self._task(district, heard=heard)
            if district and self._is_kept(task.key):
                self._finish(district, task.key, None, told=True, reused=True)
            else:
                yield task

    def _task(self, district: District | None, *, heard: bool) -> Task:
        region, people = self._region, self._people
        ground = region.town if district is None else region.data(district)
        assert ground is not None
        sites = region.sites_near(district)
        self._rows[district] = sites.index.to_numpy()
        pixels: Pixels | float | None = None if people is None else 1.0
        if isinstance(people, Path):
            place = ground.city if isinstance(ground, LoadedCity) else ground.district
            pixels = read_people(people, place.frame, place.extent)
            if district is None and not len(pixels.counts):
                raise nobody_in(people)
        request = self._request.apart(sites, self._request.provenance.progress if heard else None)
        return Task(
            request, ground, sites.reset_index(drop=True), self._layers, self._outline, pixels
        )

    def _is_kept(self, key: str) -> bool:
        if (entry := self._store.get(key)) is None:
            return False
        return all(self._store.get(other) is not None for other in unpacked(entry).keys)

    def _finish(
        self,
        district: District | None,
        key: str,
        error: DistrictError | None,
        *,
        told: bool,
        reused: bool = False,
    ) -> None:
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
        self._over += 1
        if told:
            self._request.provenance.advance(_STAGE, self._over, len(self._districts))

    def _failure(self) -> InputError:
        (name, error), *others = self._failed.items()
        also = f" Those at {listed([f'({name})' for name, _ in others])} failed too." * bool(others)
        return InputError(
            f"The district round {name} could not be prepared: {error}{also} The work on the other "
            f"{len(self._done):,} is kept. Mend the data there, or leave out the sites near it, "
            "and run the command again."
        )
