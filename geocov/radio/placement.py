"""Standing the rows of a site table in a City."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Floats, Ints
from geocov.city.build import City
from geocov.city.elevations import bases_m, street_levels_m
from geocov.city.outdoors import CLEAR_OF_WALL_M, containing, step_outside
from geocov.city.surroundings import surroundings
from geocov.city.walls import first_walls, nearest_walls
from geocov.errors import InputError
from geocov.radio import antenna
from geocov.radio.site import Site, Siting
from geocov.sight.receivers import Viewpoint

AS_GIVEN, ON_ROOF, ON_FACADE = "as given", "on the roof", "moved to the facade"

FARTHEST_FROM_STREET_M = 500.0
_WALL_WITHIN_M = 50.0
# An antenna on a roof stands at least this far above it, or the roof would be its whole horizon.
_MAST_M = 0.5

# Per pattern file, its horizontal and vertical attenuations.
Patterns = Mapping[str, tuple[Floats, Floats]]


def place_sites(
    city: City, table: pd.DataFrame, patterns: Patterns, *, rx_height_m: float, radius_m: float
) -> list[Site]:
    """Place each site. One in a footprint is on the roof if high enough, else on the façade."""
    lon, lat = table["lon"].to_numpy(float), table["lat"].to_numpy(float)
    x, y = city.frame.project(lon, lat)
    patch = _nearest_streets(city, table, x, y, min(radius_m, FARTHEST_FROM_STREET_M))
    x, y, height_m, within, placement = _settle(city, x, y, table["height_m"].to_numpy(float))

    width_m = city.patches["width_m"][patch].astype(float)
    wall_m, toward = _side_walls(city, x, y, width_m)
    roof_m, built, close = surroundings(city.walls, x, y, within)
    base_m, street = _bases_m(city, x, y, within), city.patches[patch]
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


def walled_in(city: City, sites: list[Site]) -> list[str]:
    """Return the ids of sites off the streets, with a higher wall before the nearest one."""
    x, y, height_m = np.array([site.view[:3] for site in sites]).reshape(-1, 3).T
    street = city.patches[city.nearest_patches(x, y, FARTHEST_FROM_STREET_M)]
    start = np.column_stack([x, y])
    wall = first_walls(city.walls, start, np.column_stack([street["x"], street["y"]]) - start)[1]
    hidden = np.flatnonzero((wall >= 0) & (city.locate(x, y) < 0))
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
        f"Site {row['id']!r} at lat {row['lat']:.5f}, lon {row['lon']:.5f} is more than "
        f"{limit_m:.0f} m from any street"
        + (f", as are {len(lost) - 1} more sites" if len(lost) > 1 else "")
        + f". The map data spans lat {lat.min():.4f} to {lat.max():.4f} and lon {lon.min():.4f} "
        f"to {lon.max():.4f}. "
    )
    swapped = city.frame.project(np.array([row["lat"]]), np.array([row["lon"]]))
    if city.nearest_patches(*swapped, limit_m)[0] >= 0:
        raise InputError(message + "Its latitude and longitude are swapped: exchange the columns.")
    raise InputError(
        message + "Check its position, give map data that covers it, or add --skip-off-map."
    )


def _settle(
    city: City, x: Floats, y: Floats, height_m: Floats
) -> tuple[Floats, Floats, Floats, Ints, Ints]:
    site, footprint = containing(city.obstacles, x, y)
    roof_m = np.zeros(len(x))
    np.maximum.at(roof_m, site, city.heights_m[footprint])
    on_roof, indoors = (roof_m > 0) & (height_m >= roof_m), height_m < roof_m

    new_x, new_y, _ = step_outside(city.walls, city.obstacles[:0], x, y, 1.0)  # Off the walls.
    for index in np.flatnonzero(indoors):
        new_x[index], new_y[index] = _facade(city, shapely.Point(x[index], y[index]))
    return (
        np.where(on_roof, x, new_x),
        np.where(on_roof, y, new_y),
        np.where(on_roof, np.maximum(height_m, roof_m + _MAST_M), height_m),
        np.bincount(site, minlength=len(x)) * on_roof,
        np.select([on_roof, indoors], [ON_ROOF, ON_FACADE], AS_GIVEN),
    )


def _bases_m(city: City, x: Floats, y: Floats, within: Ints) -> Floats:
    """Return the level from which each antenna's height counts. On a roof, it is the building's."""
    base_m = street_levels_m(city.ground, city.patches, x, y, city.locate(x, y))
    if base_m.any():
        roofed = np.flatnonzero(within)
        site, footprint = containing(city.obstacles[: city.buildings], x[roofed], y[roofed])
        base_m[roofed[site]] = bases_m(city.ground, city.obstacles[footprint])
    return base_m


def _facade(city: City, point: shapely.Point) -> tuple[float, float]:
    """Find the nearest spot just outside a block, passing over party walls and closed yards."""
    reach_m = 60.0
    while True:
        nearby = city.obstacles[city.obstacle_tree.query(point, "dwithin", reach_m)]
        solid = shapely.union_all(nearby).buffer(CLEAR_OF_WALL_M, quad_segs=2)
        block = min(shapely.get_parts(solid), key=point.distance)
        yards = [
            ring
            for ring in block.interiors
            if shapely.contains_xy(
                shapely.Polygon(ring), city.patches["x"], city.patches["y"]
            ).any()
        ]
        line = shapely.shortest_line(shapely.MultiLineString([block.exterior, *yards]), point)
        if line.length < reach_m - 1:
            return line.coords[0][0], line.coords[0][1]
        reach_m *= 3


def _side_walls(city: City, x: Floats, y: Floats, width_m: Floats) -> tuple[Floats, Floats]:
    """Return the distance to the nearest wall, at most half the street, and the direction to it."""
    wall_m, index = nearest_walls(city.walls, x, y, _WALL_WITHIN_M)
    toward = np.zeros(len(x), complex)
    wall = city.walls.table[index[index >= 0]]
    side = wall["bx"] - wall["ax"] + 1j * (wall["by"] - wall["ay"])
    toward[index >= 0] = 1j * side / abs(side)
    return np.minimum(wall_m, width_m / 2), toward
