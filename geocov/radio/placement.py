"""Turning the rows of a site table into sites in a City."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats, Ints
from geocov.city.build import City
from geocov.city.ground import is_flat
from geocov.city.patches import STREETS_WITHIN_M
from geocov.city.surroundings import surroundings
from geocov.city.walls import AS_BUILT, first_walls, nearest_walls
from geocov.errors import InputError
from geocov.notes import Notes, Weight
from geocov.radio import antenna
from geocov.radio.site import Site, Siting
from geocov.radio.standing import (
    AS_GIVEN,
    ON_BRIDGE,
    ON_FACADE,
    ON_ROOF,
    UNDER_BRIDGE,
    bases_of,
    settle,
)
from geocov.sight.receivers import Viewpoint

_WALL_WITHIN_M = 50.0

_ON_ROOF = "Inside a building or block, and high enough to stand on the roof: {ids}."
_LOWERED = (
    "Well inside a building or block whose height is only guessed, so its roof is taken to be "
    "under the antenna: {ids}. If they stand in the street, correct their positions."
)
_ON_FACADE = (
    "Inside a building or block, and below the roof, so moved to the nearest facade: {ids}."
)
_ON_BRIDGE = (
    "Taken to stand on the deck of a bridge: {ids}. If they are on the ground below it, add a "
    "column on_bridge that says no."
)
_UNDER_BRIDGE = (
    "Taken to stand in the street under a bridge: {ids}. If they are on its deck, add a column "
    "on_bridge that says yes."
)
_NO_BRIDGE = "Marked on_bridge, but the map and the terrain show no deck there: {ids}."
_WALLED_IN = (
    "Hidden from the nearest street, as in a courtyard: {ids}. Check the position and the height."
)

# Per pattern file, its horizontal and vertical attenuations.
Patterns = Mapping[str, tuple[Floats, Floats]]


def place_sites(
    city: City,
    table: pd.DataFrame,
    patterns: Patterns,
    *,
    stated: Bools,
    rx_height_m: float,
    radius_m: float,
) -> list[Site]:
    """Place each site. ``stated`` marks those whose height is the user's and no default."""
    lon, lat = table["lon"].to_numpy(float), table["lat"].to_numpy(float)
    x, y = city.frame.project(lon, lat)
    patch = _nearest_streets(city, table, x, y, radius_m)
    standing = settle(city, x, y, table["height_m"].to_numpy(float), stated)
    x, y, height_m, within, roofs, _ = standing
    base_m, placement = bases_of(city, standing, table["on_bridge"].to_numpy(object))

    width_m = city.patches["width_m"][patch].astype(float)
    wall_m, toward = _side_walls(city, x, y, width_m)
    roof_m, built, close = surroundings(city.walls, x, y, within, roofs)
    street = city.patches[patch]
    axis = np.arctan2(street["by"] - street["ay"], street["bx"] - street["ax"]) % (np.pi / 2)
    north_deg = city.frame.north_deg(lon, lat)
    sites = []
    for i, row in enumerate(table.to_dict("records")):
        bearing_deg = row["azimuth_deg"] + north_deg[i]
        if row["pattern"]:
            pattern = antenna.measured(bearing_deg, row["tilt_deg"], *patterns[row["pattern"]])
        else:
            beam = (row["tilt_deg"], row["beamwidth_deg"], row["vertical_beamwidth_deg"])
            pattern = antenna.sector(bearing_deg, *beam)
        view = Viewpoint(
            x=float(x[i]),
            y=float(y[i]),
            height_m=float(height_m[i]),
            rx_height_m=float(rx_height_m),
            radius_m=float(radius_m),
            within=int(within[i]),
            base_m=float(base_m[i]),
            axis=float(axis[i]),
            roof=roofs[i],
        )
        siting = Siting(
            frequency_mhz=float(row["frequency_mhz"]),
            tx_height_m=view.height_m,
            rx_height_m=view.rx_height_m,
            wall_m=float(wall_m[i]),
            wall_dx=float(toward[i].real),
            wall_dy=float(toward[i].imag),
            width_m=float(width_m[i]),
            roof_m=float(roof_m[i]),
            built_share=float(built[i]),
            close_share=float(close[i]),
        )
        sites.append(
            Site(
                id=row["id"],
                view=view,
                siting=siting,
                antenna=pattern,
                eirp_dbm=row["power_dbm"] + row["gain_dbi"],
                placement=str(placement[i]),
            )
        )
    return sites


def note_placements(city: City, table: pd.DataFrame, sites: list[Site], notes: Notes) -> None:
    """Say which sites do not simply stand where the table puts them."""
    ids = np.array([site.id for site in sites], object)
    placement = np.array([site.placement for site in sites], object)
    lowered = np.array([site.view.roof != AS_BUILT for site in sites], bool)
    unsaid = (table["on_bridge"] == "").to_numpy(bool)
    notes.add(_ON_ROOF, Weight.RECORD, ids=list(ids[(placement == ON_ROOF) & ~lowered]))
    notes.add(_LOWERED, ids=list(ids[lowered]))
    notes.add(_ON_FACADE, ids=list(ids[placement == ON_FACADE]))
    notes.add(_ON_BRIDGE, ids=list(ids[(placement == ON_BRIDGE) & unsaid]))
    notes.add(_UNDER_BRIDGE, ids=list(ids[(placement == UNDER_BRIDGE) & unsaid]))
    if not is_flat(city.ground):
        said = (table["on_bridge"] == "yes").to_numpy(bool)
        notes.add(_NO_BRIDGE, ids=list(ids[said & (placement != ON_BRIDGE)]))
    notes.add(_WALLED_IN, ids=_walled_in(city, sites))


def _walled_in(city: City, sites: list[Site]) -> list[str]:
    """Return the ids of sites off the streets, with a higher wall before the nearest one."""
    x, y, height_m = np.array([site.view[:3] for site in sites]).reshape(-1, 3).T
    patch = city.nearest_patches(x, y, STREETS_WITHIN_M)
    street = city.patches[patch]
    start = np.column_stack([x, y])
    wall = first_walls(city.walls, start, np.column_stack([street["x"], street["y"]]) - start)[1]
    hidden = np.flatnonzero((wall >= 0) & (patch >= 0) & (city.locate(x, y) < 0))
    hidden = hidden[city.walls.table["height_m"][wall[hidden]] > height_m[hidden]]
    return [sites[index].id for index in hidden.tolist() if sites[index].placement == AS_GIVEN]


def _nearest_streets(city: City, table: pd.DataFrame, x: Floats, y: Floats, limit_m: float) -> Ints:
    patch = city.nearest_patches(x, y, limit_m)
    lost = np.flatnonzero(patch < 0)
    if not len(lost):
        return patch
    row = table.iloc[lost[0]]
    lon, lat = city.frame.unproject(city.patches["x"], city.patches["y"])
    message = (
        f"Site {row['id']!r} at lat {row['lat']:.5f}, lon {row['lon']:.5f} reaches nothing: it "
        f"is more than {limit_m:.0f} m from any street"
        + (f", as are {len(lost) - 1} more sites" if len(lost) > 1 else "")
        + f". The map data spans lat {lat.min():.4f} to {lat.max():.4f} and lon {lon.min():.4f} "
        f"to {lon.max():.4f}. "
    )
    swapped = city.frame.project(np.array([row["lat"]]), np.array([row["lon"]]))
    if city.nearest_patches(*swapped, limit_m)[0] >= 0:
        raise InputError(message + "Its latitude and longitude are swapped: exchange the columns.")
    raise InputError(
        message + "Check its position, raise --radius, give its map, or add --skip-off-map."
    )


def _side_walls(city: City, x: Floats, y: Floats, width_m: Floats) -> tuple[Floats, Floats]:
    """Return the distance to the nearest wall, at most half the street, and the direction to it."""
    wall_m, index = nearest_walls(city.walls, x, y, _WALL_WITHIN_M)
    toward = np.zeros(len(x), complex)
    wall = city.walls.table[index[index >= 0]]
    side = wall["bx"] - wall["ax"] + 1j * (wall["by"] - wall["ay"])
    toward[index >= 0] = 1j * side / abs(side)
    return np.minimum(wall_m, width_m / 2), toward
