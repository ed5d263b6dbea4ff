"""Check the LOS class over terrain against a plain 3D line test, made with Shapely and SciPy.

    python benchmarks/sight.py EXTRACT TERRAIN.tif [--sites 20]

Masts stand at random street positions, half of them 6 m high and half 30 m. The test shares only
the footprints and their heights with geocov. It samples the raster itself, every metre. Bridges are
left out, since it has no decks.
"""

import argparse

import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.ndimage import map_coordinates

import geocov

RADIUS_M, POINTS, RX_M = 600, 250, 1.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("extract")
    parser.add_argument("terrain")
    parser.add_argument("--sites", type=int, default=20)
    arguments = parser.parse_args()
    prepared = geocov.prepare(osm=arguments.extract, terrain=arguments.terrain)
    city, rng = prepared._loaded.city, np.random.default_rng(0)
    with rasterio.open(arguments.terrain) as raster:
        pixels = raster.read(1, masked=True).astype(float).filled(np.nan)
        crs = raster.crs.to_string()

    def ground_m(xy: np.ndarray) -> np.ndarray:
        column, row = ~raster.transform * city.frame.unproject(*xy.T, crs)
        return map_coordinates(pixels, [row - 0.5, column - 0.5], order=1, cval=np.nan)

    tops_m = ground_m(shapely.get_coordinates(shapely.centroid(city.obstacles))) + city.heights_m

    def is_clear(start: np.ndarray, end: np.ndarray, mast_m: float) -> tuple[bool, bool]:
        """Tell whether a line clears the ground, and the buildings."""
        length_m, line = np.hypot(*(end - start)), shapely.LineString([start, end])
        share = np.linspace(0, 1, int(length_m) + 2)
        z_m = ground_m(start + share[:, None] * (end - start))
        line_m = (z_m[0] + mast_m) * (1 - share) + (z_m[-1] + RX_M) * share
        met = city.obstacle_tree.query(line, "intersects")
        crossed = shapely.intersection(city.obstacles[met], line)
        xy, which = shapely.get_coordinates(crossed, return_index=True)
        top_m, owner = tops_m[met[which]], met[which]
        assumed = owner >= city.buildings  # These follow the ground.
        top_m[assumed] = ground_m(xy[assumed]) + city.heights_m[owner[assumed]]
        at_walls_m = np.interp(np.hypot(*(xy - start).T) / length_m, share, line_m)
        return not (line_m < z_m).any(), not (at_walls_m < top_m).any()

    streets = np.column_stack([city.patches["x"], city.patches["y"]])
    usable = np.isinf(city.patches["deck_a_m"]) & np.isfinite(ground_m(streets))
    streets, rows = streets[usable & (city.locate(*streets.T) >= 0)], []
    for number, start in enumerate(rng.choice(streets, arguments.sites)):
        mast_m, gap_m = (6.0, 30.0)[number % 2], np.hypot(*(streets - start).T)
        near = streets[(gap_m > 1) & (gap_m < RADIUS_M)]
        ends = rng.choice(near, min(POINTS, len(near)), replace=False)
        lon, lat = city.frame.unproject(*np.vstack([start, ends]).T)
        places = pd.DataFrame({"id": "A", "lat": lat, "lon": lon, "height_m": mast_m})
        found = geocov.predict(places[:1], places[["lat", "lon"]][1:], osm=prepared)
        for end, code in zip(ends, found["street_class"], strict=True):
            rows.append((mast_m, code == 1, *is_clear(start, end, mast_m)))
    lines = pd.DataFrame(rows, columns=["mast_m", "geocov", "ground", "buildings"])
    test = lines["ground"] & lines["buildings"]
    shares = {
        "cut by the ground": ~lines["ground"],
        "clear": test,
        "agree": lines["geocov"] == test,
        "clear by only one": (lines["geocov"] != test).where(lines["geocov"] | test),
    }
    print(f"{len(lines):,} lines, in %")
    print((100 * pd.DataFrame(shares).astype(float).groupby(lines["mast_m"]).mean()).round(2))


if __name__ == "__main__":
    main()
