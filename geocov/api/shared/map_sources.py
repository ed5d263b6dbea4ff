"""The map data that the options name, on the machine that has the files: whole, or in parcels."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geocov.api.shared.flat_city import FlatCity, flat_city
from geocov.api.shared.options import Call, TableOptions, each, height_column, stated_layers
from geocov.api.shared.provenance import Provenance
from geocov.city.extract import Extract, NoStreetError
from geocov.city.frame import Frame
from geocov.errors import InputError
from geocov.notes import Notes
from geocov.read.checksums import HASHED_UP_TO_BYTES, identity
from geocov.read.download.fetch import download
from geocov.read.maps.cuts import Cut, unpacked, writing_cut
from geocov.read.maps.extent import are_small, area_round
from geocov.read.maps.geometry import Bounds, bounds_of, either_side
from geocov.read.maps.lidar import require_overlap, with_raster_heights
from geocov.read.maps.read import each_source, merged_extract, name_of, read_extract, with_streets
from geocov.read.maps.stated import Stated
from geocov.read.raster import RasterOptions, raster_files
from geocov.settings import Settings
from geocov.write import city_cache
from geocov.write.bundle import content_digest

# A cut reaches to the next line of this grid, so that it mostly still serves when sites move.
_CUT_DEG = 0.1
_NOT_KEPT = (
    "The cut of the map, {size_mb:,.0f} MB, is larger than the cache, so the next command will "
    "cut it again. Raise the environment variable GEOCOV_CITY_CACHE_MB."
)


class Parcel(NamedTuple):
    """Some map data, in a form that any machine can prepare: a cut's pieces, or their extract."""

    content: list[bytes] | Extract
    bounds: Bounds
    names: list[str]
    identity: str

    def extract(self, network: str) -> Extract:
        if isinstance(self.content, Extract):
            return self.content
        extract = merged_extract(unpacked(self.content, self.bounds), Notes(), network, self.bounds)
        return with_streets(extract, self.names, network, self.bounds)

    def prepared(self, settings: Settings, provenance: Provenance, frame: Frame | None) -> FlatCity:
        read = partial(self.extract, settings.network)
        found = flat_city(read, [self.identity], settings, provenance, frame)
        assert found is not None
        return found


class MapSources:
    """The sources that the options name, else a download ``around`` some ``lat`` and ``lon``."""

    def __init__(self, call: Call, around: pd.DataFrame | None) -> None:
        options, settings, provenance = call.options, call.settings, call.provenance
        self._settings, self._provenance = settings, provenance
        self._heights = [] if (path := options.get("heights")) is None else raster_files(Path(path))
        crs, column = TableOptions.of(options, settings).crs, height_column(options, settings)
        self._sources = [
            replace(own, crs=crs, height_column=column) for own in _sources(call, around)
        ]
        self._stated = RasterOptions(settings.terrain_crs, settings.terrain_unit)
        # A country's lidar takes too long to hash, so what is read from it identifies the city.
        self._hashed = sum(file.stat().st_size for file in self._heights) <= HASHED_UP_TO_BYTES
        with provenance.stage("reading the map"):
            maps = [_identify(own.source, provenance) for own in self._sources]
            lidar = [_identify(file, provenance) for file in self._heights * self._hashed]
        roles = [own.role for own in self._sources]
        # The cache's keys: the content of the files, and all that bears on how they are read.
        self._of_maps = [*maps, repr((roles, crs, column, settings.encoding, settings.network))]
        self._of_heights = [*lidar, repr(self._stated) if self._hashed else None] * bool(path)

    def whole(self, *, any_size: bool) -> FlatCity | None:
        """Prepare all the map data as one city, if it is no more than a town or of ``any_size``."""
        if not (any_size or are_small([own.source for own in self._sources])):
            return None

        def read() -> Extract:
            network, encoding = self._settings.network, self._settings.encoding
            extract = read_extract(self._sources, network=network, encoding=encoding)
            return self._with_heights(extract)

        content = self._of_maps + self._of_heights
        return flat_city(read, content, self._settings, self._provenance, any_size=any_size)

    def cut(self, boxes: list[Bounds] | None) -> Cut:
        """Return a cut of what lies within some bounds, or anywhere, from which parcels come."""
        area = None
        if boxes is not None:
            lines = np.array([box for own in boxes for box in either_side(own)]) // _CUT_DEG
            squares = ((np.unique(lines, axis=0) + np.array([0, 0, 1, 1])) * _CUT_DEG).round(6)
            area = shapely.union_all(shapely.box(*squares.T))
            require_overlap(self._heights, self._stated, boxes)  # A single district may miss it.
        kept = (cut for cut in map(Cut, city_cache.cuts(self._of_maps)) if cut.covers(area))
        self._cut = next(kept, None) or self._cut_anew(area)
        self._provenance.notes += self._cut.notes
        return self._cut

    def parcel(self, boxes: list[Bounds]) -> Parcel:
        """Return the map data within some bounds, which have been cut."""
        city_cache.touch(self._cut.path)
        names = [name_of(own.source) for own in self._sources]
        parcel = Parcel(self._cut.pieces(boxes), bounds_of(boxes), names, "")
        if self._heights:  # Only this machine can read them.
            with suppress(NoStreetError):  # Preparing it raises that again, as without heights.
                extract = self._with_heights(parcel.extract(self._settings.network), may_miss=True)
                parcel = parcel._replace(content=extract)
        known = self._of_maps + self._of_heights
        known = [content_digest(parcel.content)] if None in known else known
        return parcel._replace(identity=content_digest([known, boxes]))

    def _cut_anew(self, area: shapely.Geometry | None) -> Cut:
        scratch, notes = city_cache.scratch(), Notes()
        path, bounds = Path(scratch.name, "map.cut"), area and area.bounds
        network, encoding = self._settings.network, self._settings.encoding
        with self._provenance.stage("cutting the map"), writing_cut(path, area) as cutter:
            for found in each_source(self._sources, network, bounds, encoding, notes, cutter):
                cutter.add(found)
                notes += getattr(found, "notes", [])
            cutter.finish(notes)
        if city_cache.keep_cut(self._of_maps, path):
            self._provenance.notes.add(_NOT_KEPT, size_mb=path.stat().st_size / 1e6)
        return Cut(path, scratch)

    def _with_heights(self, extract: Extract, *, may_miss: bool = False) -> Extract:
        extract = with_raster_heights(extract, self._heights, self._stated, may_miss=may_miss)
        if not self._hashed:
            self._provenance.add_heights_read(self._heights, content_digest(extract.buildings))
        return extract


def _identify(source: Any, provenance: Provenance) -> str | None:
    with suppress(OSError):  # The reader will name the cause.
        return identity(provenance.add_input(source))
    return None


def _sources(call: Call, around: pd.DataFrame | None) -> list[Stated]:
    options, provenance = call.options, call.provenance
    sources = [*map(Stated.of, each(options.get("osm"))), *stated_layers(options)]
    place, bbox = options.get("place"), options.get("bbox")
    has_streets = any(source.role != "buildings" for source in sources)
    if has_streets + (place is not None) + (bbox is not None) > 1:
        raise InputError("Give only one of --osm, --place and --bbox. --streets counts as --osm.")
    if has_streets:
        return sources
    polygon = None
    if place is None and bbox is None:
        if around is None:
            raise InputError("Name the area with --osm, --place or --bbox.")
        polygon = area_round(around, call.settings.radius_m)
    urls: dict[str, Any] = {name: options.get(name) for name in ("overpass_url", "nominatim_url")}
    with provenance.stage("downloading the map"):
        area = download(place=place, bbox=bbox, polygon=polygon, **urls, progress=provenance.relay)
    return [Stated.of(area), *sources]
