"""Heights that no land has are missing data, and steep land is left alone."""

import numpy as np
import pytest
from rasterio import Affine
from scipy import ndimage

import geocov
from tests.support.terrain import ground_under, write_raster

ROW, COLUMN = np.indices((80, 80))
SLOPE = 60.0 + 0.6 * COLUMN  # 2% to the east, in pixels of 30 m.


def with_values(where, values, land=SLOPE):
    z_m = land.copy()
    z_m[where] = values
    return z_m


def ground_and_notes(grid, tmp_path, z_m):
    town, _, flat = grid
    crs = f"+proj=aeqd +lon_0={town.lon} +lat_0={town.lat} +datum=WGS84"
    path = write_raster(
        tmp_path / "a.tif", z_m, Affine(30, 0, -1200, 0, -30, 1200), crs, nodata=-9999
    )
    city = geocov.prepare(osm=flat, terrain=path)
    u, v = 30.0 * COLUMN - 1185, 1185 - 30.0 * ROW
    notes = geocov.predict(town.sites((0, 0)), town.points((9, 0)), osm=city).attrs["warnings"]
    return ground_under(city, town, u, v).reshape(u.shape)[8:-8, 8:-8], " ".join(notes)


@pytest.mark.parametrize(
    "z_m",
    [
        with_values(np.s_[20, 30], 1200),
        with_values(np.s_[20, 30], 125),
        with_values(np.s_[20, 30], -80),
        with_values(np.s_[20:24, 30:34], 900),
        with_values(np.s_[20, :], 300),
        with_values(np.s_[12:24, 20:50], 0),
        ndimage.uniform_filter(with_values(np.s_[20, 30], 8000), 3, mode="nearest"),
        ndimage.shift(with_values(np.s_[14:20, 20:50], -9999), 0.02, order=1, mode="nearest"),
        ndimage.shift(with_values(np.s_[12:24, 20:50], 0), 0.5, order=1, mode="nearest"),
    ],
    ids="spike low-spike pit blob stripe zeros smeared blended-nodata blended-zeros".split(),  # noqa: SIM905
)
def test_a_fault_is_filled_from_the_land_round_it(grid, tmp_path, z_m):
    ground_m, notes = ground_and_notes(grid, tmp_path, z_m)
    assert abs(ground_m - SLOPE[8:-8, 8:-8]).max() < 4
    assert "taken as missing data" in notes


@pytest.mark.parametrize(
    "z_m",
    [
        SLOPE + 150 * (ROW < 20),
        SLOPE + 120 * (np.hypot(ROW - 18, COLUMN - 40) < 7),
        SLOPE + np.maximum(400 - 45 * np.hypot(ROW - 18, COLUMN - 40), 0),
        SLOPE + np.maximum(150 - 42 * np.hypot(ROW - 18, COLUMN - 40), 0),
        SLOPE + 60 * np.sqrt(np.maximum(25 - (ROW - 18) ** 2 - (COLUMN - 40) ** 2, 0)),
        np.maximum(np.minimum(20.0 * (ROW - 15), 100), 0),
    ],
    ids=["escarpment", "mesa", "steep peak", "karst cone", "dome", "steep coast"],
)
def test_steep_land_is_kept(grid, tmp_path, z_m):
    ground_m, notes = ground_and_notes(grid, tmp_path, z_m)
    assert (ground_m.min(), ground_m.max()) == pytest.approx(
        (z_m[8:-8, 8:-8].min(), z_m[8:-8, 8:-8].max()), abs=20
    )
    assert "missing" not in notes
