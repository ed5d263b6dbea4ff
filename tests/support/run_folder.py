"""A made-up run folder, for testing how results are shown without computing any."""

import json
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import Affine

CRS = "EPSG:32635"
WEST, NORTH, SIDE_M = 385_000.0, 6_672_400.0, 420.0
EXTENT = (WEST, NORTH - SIDE_M, WEST + SIDE_M, NORTH)
MIDDLE = (WEST + SIDE_M / 2, NORTH - SIDE_M / 2)
BARE_RECORD = {"geocov_version": "0.1.0", "warnings": []}
AWKWARD_NAMES = (
    "</script><script>window.injected=1</script>",
    "A&B \"quoted\" 'too' <!--",
    "[% 1 + 1 %] $\\nope{$ {{ 7*7 }}",
    "_bell\x07 Töölö",
)


def write_raster(path: Path, values: np.ndarray, nodata: float) -> Path:
    """Write values as a Cloud Optimized GeoTIFF that fills the extent."""
    height, width = values.shape
    grid = {"crs": CRS, "transform": Affine(SIDE_M / width, 0, WEST, 0, -SIDE_M / height, NORTH)}
    options = {"nodata": nodata, "compress": "none", "overview_resampling": "nearest"}
    with rasterio.open(
        path, "w", "COG", width, height, 1, dtype=values.dtype, **grid, **options
    ) as f:
        f.write(values, 1)
    return path


def footprints() -> gpd.GeoSeries:
    """Return sixteen blocks between the streets, each with a courtyard."""
    middles = [(WEST + 60 + 100 * i, NORTH - 60 - 100 * j) for i in range(4) for j in range(4)]
    squares = [shapely.buffer(shapely.points(middles), r, cap_style="square") for r in (40, 15)]
    return gpd.GeoSeries(shapely.difference(*squares), crs=CRS)


def write_run(folder: Path, names: Sequence[str] = ("A", "B"), *, problems: bool = True) -> Path:
    """Write a run on a grid of streets 20 m wide and 100 m apart, with a site for each name.

    The first site is a sector that points east from the middle. The level falls from -30 dBm
    there by 0.3 dB a metre.
    """
    (folder / "sites").mkdir(parents=True)
    spots = np.array(MIDDLE) + [(0, 0), (-100, 100), (100, -100), (-100, -100)][: len(names)]
    east_m, south_m = np.meshgrid(*[np.arange(1, SIDE_M, 2)] * 2)
    street = (east_m % 100 < 20) | (south_m % 100 < 20)
    distances_m = np.array([np.hypot(WEST + east_m - x, NORTH - south_m - y) for x, y in spots])
    level_dbm = -30 - 0.3 * distances_m[0]
    floats = {
        "coverage": level_dbm,
        "path_loss": 30 - level_dbm,
        "sinr": (level_dbm + 100) / 2,
        "sinr_900mhz": (level_dbm + 90) / 2,
        "sinr_1800mhz": (level_dbm + 80) / 2,
        "uncertainty": -level_dbm / 10,
        "probability": np.clip((level_dbm + 115) / 30, 0, 1),
        "sites/a.1": level_dbm,
    }
    for name, values in floats.items():
        write_raster(folder / f"{name}.tif", np.where(street, values, -9999).astype("f4"), -9999)
    classes = np.minimum(distances_m[0] // 70 + 1, 4)
    write_raster(folder / "street_class.tif", (street * classes).astype("u1"), 0)
    write_raster(folder / "best_server.tif", (street * (distances_m.argmin(0) + 1)).astype("u2"), 0)
    _write_features(folder, names, spots, problems)
    (folder / "run.json").write_text(json.dumps(_record(names, problems)))
    return folder


def _write_features(folder: Path, names: Sequence[str], spots: np.ndarray, problems: bool) -> None:
    def write(name, geometries, kind, rows=None, /, **columns):
        layer = gpd.GeoDataFrame(columns, geometry=list(geometries), index=range(len(geometries)))
        layer.set_crs(CRS)[:rows].to_file(
            folder / f"{name}.gpkg", geometry_type=kind, VERSION="1.2"
        )

    radio = {"height_m": 6.0, "frequency_mhz": 1800.0, "power_dbm": 30.0, "gain_dbi": 0.0}
    beams = {"azimuth_deg": [90.0] + [np.nan] * (len(names) - 1), "beamwidth_deg": 60.0}
    served = {"placement": "street", "served_km": 2.1, "covered_share": 0.8}
    write("sites", shapely.points(spots), "Point", id=list(names), **radio, **beams, **served)
    west, south, east, north = EXTENT
    streets = [
        shapely.LineString([(west, y), (east, y)]) for y in np.arange(south + 10, north, 100)
    ]
    streets += [
        shapely.LineString([(x, south), (x, north)]) for x in np.arange(west + 10, east, 100)
    ]
    write("streets", streets, "LineString", name=names[0])
    rows = None if problems else 0
    hole = {"rank": 1, "length_m": 420.0, "name": names[-1], "power_dbm": -104.2}
    write("holes", streets[:1], "LineString", rows, **hole)
    corner = {"site_id": names[0], "drop_db": 23.5, "power_dbm": -80.0, "second_dbm": np.nan}
    write("handover_corners", shapely.points(spots[:1] + 100), "Point", rows, **corner)


def _record(names: Sequence[str], problems: bool) -> dict:
    return {
        "format": "geocov-run",
        "format_version": 1,
        "geocov_version": "0.1.0",
        "settings": {
            "model": "street",
            "radius_m": 1000.0,
            "threshold_dbm": -100.0,
            "resolution_m": 2.0,
            "parameters": {"alpha": 0.2, "streets": [{"name": names[0], "q": 0.75}]},
        },
        "inputs": [{"name": "sites.csv", "sha256": "0123456789abcdef" * 4}],
        "grid": {"crs": CRS, "width": 210, "height": 210},
        "warnings": [f"Site {names[0]} was moved to the nearest façade."] * problems,
        "timings_s": {"city": 0.8, "tiles": 0.3},
        "city": {"buildings": 16, "assumed_built_share": 0.0, "width_sources": {"façades": 1.0}},
        "coverage": {
            "street_km": 4.2,
            "street_km_in_range": 4.2,
            "covered_share": 0.873,
            "covered_share_in_range": 0.873,
            "class_shares": {"los": 0.1, "perpendicular": 0.2, "parallel": 0.3, "deep": 0.4},
            "out_of_range_share": 0.02,
            "holes": int(problems),
            "handover_corners": int(problems),
            "distribution": {"level_dbm": [-120, -100, -60, -30], "share_above": [1, 0.87, 0.2, 0]},
        },
    }
