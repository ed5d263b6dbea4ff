"""The map round some sites: one town, or districts that are opened one at a time."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geocov.api.shared.city_loading import with_terrain
from geocov.api.shared.flat_city import FlatCity, reach_for
from geocov.api.shared.map_sources import MapSources, Parcel
from geocov.api.shared.options import Call
from geocov.api.shared.prepared_city import LoadedCity, PreparedCity
from geocov.api.shared.provenance import Provenance
from geocov.api.shared.terrain import Dems, add_terrain, read_terrain, terrain_sources
from geocov.city.frame import Frame
from geocov.engine.districts import WIDEST_M, District, Land
from geocov.engine.grid import WIDEST_KM, check_span, holds, projected_crs, utm_zone
from geocov.errors import InputError
from geocov.notes import Notes
from geocov.read import off_map
from geocov.read.maps.cuts import street_lines
from geocov.settings import Settings
from geocov.sight.draping import drape
from geocov.sight.scene import within_reach

# With its margin, a district of so many ways and shapes is prepared and computed in 2 GB.
MOST_WAYS = 300_000
_AREA_CUT = "What --area holds over {km:,.0f} km from the middle of the sites is not counted."
_COARSE = (
    "The sites lie in {count} places, which this command takes as one map. That makes its water "
    "and terrain coarser than a run's. For the finest, give the sites of one place at a time."
)


class DistrictData(NamedTuple):
    """All the files' content that a district is prepared from."""

    district: District
    parcel: Parcel
    dems: Dems | None

    def prepared(self, settings: Settings, provenance: Provenance) -> LoadedCity:
        city, scene = self.parcel.prepared(settings, provenance, self.district.frame)
        if self.dems is None:
            return LoadedCity(city, scene)
        city, terrain = add_terrain(city, self.dems, provenance)
        provenance.notes += terrain.provenance.notes
        return LoadedCity(city, drape(scene, city), terrain)


class Region:
    """The map that the options name, ``around`` some ``lat`` and ``lon`` or else all of it.

    Attributes:
        town: The whole map, if it is small enough to be one district.
    """

    def __init__(self, call: Call, around: pd.DataFrame | None) -> None:
        self._call, self._settings, self._provenance = call, call.settings, call.provenance
        self._around, self._terrain = around, terrain_sources(call.options, call.settings)
        if isinstance(call.options.get("osm"), PreparedCity):
            self.town: LoadedCity | None = self._loaded(None, around)
            return
        self.sources = MapSources(call, around)
        flat = self.sources.whole(any_size=around is None)
        self.town = None if flat is None else self._loaded(flat, around)

    def as_one(self, around: pd.DataFrame | None = None) -> LoadedCity:
        """Return one city that holds all the places where there are sites, or some of them."""
        if self.town is not None:
            return self.town
        around = self._around if around is None else around
        boxes = [district.bounds for district in _land(self._settings, around).districts()]
        self.sources.cut(boxes)
        flat = self.sources.parcel(boxes).prepared(self._settings, self._provenance, None)
        if len(boxes) > 1 and np.ptp([flat[0].patches[axis] for axis in "xy"], 1).max() > WIDEST_M:
            self._provenance.notes.add(_COARSE, count=len(boxes))
        return self._loaded(flat, around)

    def districts(self, area: shapely.Geometry | None = None) -> list[District]:
        """Divide the land near the sites, and that of an area. The fullest districts come first."""
        assert self._around is not None
        land = self.land = _land(self._settings, self._around, area)
        if land.is_area_cut:
            self._provenance.notes.add(_AREA_CUT, km=WIDEST_KM)
        count = self.sources.cut([district.bounds for district in land.districts(WIDEST_M)]).count
        districts = land.districts(WIDEST_M, too_full=lambda bounds: count(bounds) > MOST_WAYS)
        counts = {district: count(district.bounds) for district in districts}
        self._at = land.project(self._around["lon"], self._around["lat"])
        lost = np.zeros(len(self._around), bool)
        for district in (district for district, ways in counts.items() if not ways):
            lost |= holds(district.box, *self._at)
        if lost.any():
            raise off_the_map(self._around[lost], self._settings.radius_m)
        return sorted((own for own in counts if counts[own]), key=lambda own: -counts[own])

    def sites_near(self, district: District | None) -> pd.DataFrame:
        """Return the sites that may reach a district, by their row, and mark its ``own``."""
        table = pd.DataFrame(self._around).drop(columns="geometry").reset_index(drop=True)
        if district is None:
            return table.assign(own=True)
        near = holds(district.reach, *self._at)
        return table[near].assign(own=holds(district.box, *self._at)[near])

    def data(self, district: District) -> DistrictData:
        """Read, and if need be download, what a district is prepared from."""
        parcel, dems = self.sources.parcel([district.bounds]), None
        if self._terrain is not None and holds(district.reach, *self._at).any():
            bounds = district.extent + reach_for(self._settings) * np.array([-1, -1, 1, 1])
            dems = read_terrain(self._terrain, district.frame, bounds, self._provenance)
            self._provenance.include(replace(dems.provenance, notes=Notes()))
        return DistrictData(district, parcel, dems)

    def _loaded(self, flat: FlatCity | None, around: pd.DataFrame | None) -> LoadedCity:
        loaded = with_terrain(self._call, flat, self._terrain, around)[0]
        if loaded.terrain is not None:
            self._provenance.include(loaded.terrain.provenance)
        return loaded._replace(scene=within_reach(loaded.scene, reach_for(self._settings)))


def streets_round(call: Call, around: pd.DataFrame | None) -> off_map.Streets:
    """Return the streets round some ``lat`` and ``lon``, or else those of the whole map."""
    if isinstance(call.options.get("osm"), PreparedCity):
        return Region(call, None).as_one().city
    sources, settings = MapSources(call, around), call.settings
    if flat := sources.whole(any_size=False):
        return flat[0]
    boxes = None if around is None else [d.bounds for d in _land(settings, around).districts()]
    return partial(street_lines, sources.cut(boxes), network=settings.network)


def off_the_map(sites: pd.DataFrame, radius_m: float) -> InputError:
    """Word the refusal of sites where the map data has no street."""
    row, more = sites.iloc[0], f", as do {len(sites) - 1:,} more" * (len(sites) > 1)
    return InputError(
        f"Site {row['id']!r} at lat {row['lat']:.5f}, lon {row['lon']:.5f} reaches nothing{more}: "
        f"the map data has no street within {radius_m:g} m. Check its position, and that latitude "
        "and longitude are not swapped, give its map, or add --skip-off-map."
    )


def _land(settings: Settings, around: pd.DataFrame, area: shapely.Geometry | None = None) -> Land:
    lon, lat = around["lon"].to_numpy(float), around["lat"].to_numpy(float)
    check_span(lon, lat)
    east = (lon - lon[0] + 180) % 360 - 180 + lon[0]
    middle = Frame.around(np.array([east.min(), east.max()]), np.array([lat.min(), lat.max()]))
    crs = projected_crs(settings.crs or utm_zone(middle)).to_string()
    return Land(lon, lat, settings.radius_m, crs, area)


def refuse_own(sites: pd.DataFrame, settings: Settings) -> None:
    """Refuse the sites that stand in a district with no street, unless such are to be skipped."""
    if sites["own"].any() and not settings.skip_off_map:
        raise off_the_map(sites[sites["own"]], settings.radius_m) from None
