import gzip
import zipfile

import numpy as np
import pytest
import rasterio
from rasterio import Affine

import geocov
from tests.support.cities import grid_town
from tests.support.terrain import ground_under, heights, save_terrain, write_raster

U, V = np.meshgrid(np.linspace(-350, 350, 71), np.linspace(-300, 300, 61))


def plane(u, v):
    return 400 + 0.08 * u - 0.05 * v


def off_plane_m(grid, terrain):
    town, _, city = grid
    found = ground_under(geocov.prepare(osm=city, terrain=terrain), town, U, V)
    return abs(found - plane(U, V).ravel()).max()


def town_at(tmp_path, **where):
    town = grid_town(buildings=False, **where)
    return town, None, town.save(tmp_path / "town.osm")


@pytest.mark.parametrize(
    "layout",
    [
        {"pixel": 30},
        {"pixel": 0.6, "half": 400},
        {"pixel": 700, "half": 2100},
        {"crs": 4326, "pixel": 1 / 3600, "half": 0.02},
        {"crs": 3035, "pixel": 25},
        {"crs": 3857, "pixel": 19},
        {"crs": 31468, "pixel": 5},
        {"crs": "EPSG:25832+7837"},
    ],
)
def test_a_plane_is_exact_in_any_crs_and_resolution(tmp_path, grid, layout):
    assert off_plane_m(grid, save_terrain(tmp_path / "a.tif", grid[0], plane, **layout)) < 0.01


@pytest.mark.parametrize(("a", "b", "d", "e"), [(16, 12, 12, -16), (20, 0, 0, 40)])
def test_turned_and_upside_down_rasters(tmp_path, grid, a, b, d, e):
    transform = Affine(a, b, 649_200 - 60 * (a + b), d, e, 5_318_200 - 60 * (d + e))
    values = heights(grid[0], plane, transform, (120, 120), 32632)
    assert off_plane_m(grid, write_raster(tmp_path / "a.tif", values, transform, 32632)) < 0.01


@pytest.mark.parametrize(
    ("stored", "properties"),
    [
        (
            lambda z: (z - 300) * 100,
            {"dtype": "int16", "scales": [0.01], "offsets": [300]},
        ),
        (lambda z: z / 0.3048, {"units": ["ft"]}),
        (lambda z: z * 3937 / 1200, {"crs": "EPSG:25832+6360"}),
        (lambda z: z * 100, {"units": ["cm"]}),
    ],
)
def test_scale_offset_and_units(tmp_path, grid, stored, properties):
    path = save_terrain(tmp_path / "a.tif", grid[0], lambda *uv: stored(plane(*uv)), **properties)
    assert off_plane_m(grid, path) < 0.02


@pytest.mark.parametrize(
    ("blank", "nodata"), [(77, 77), *((v, None) for v in (-9999, -32768, 32767, -3e38, np.nan, 0))]
)
def test_a_void_is_filled_whether_declared_or_not(tmp_path, grid, blank, nodata):
    def holed(u, v):
        return np.where(np.hypot(u - 100, v) < 90, blank, plane(u, v))

    assert off_plane_m(grid, save_terrain(tmp_path / "a.tif", grid[0], holed, nodata=nodata)) < 0.05


def test_tiles_in_a_folder_give_what_the_whole_raster_gives(tmp_path, grid):
    town, _, city = grid
    whole = save_terrain(tmp_path / "a.tif", town, lambda u, v: 50 + 20 * np.sin(u * v / 5e3))
    (tmp_path / "tiles").mkdir()
    with rasterio.open(whole) as raster:
        for row, column in [(0, 0), (0, 120), (120, 0), (120, 120)]:
            values = raster.read(1)[row : row + 120, column : column + 120]
            transform = Affine(10, 0, 10 * column - 1200, 0, -10, 1200 - 10 * row)
            write_raster(tmp_path / f"tiles/{row}-{column}.tif", values, transform, raster.crs)
    one, other = (
        ground_under(geocov.prepare(osm=city, terrain=path), town, U, V)
        for path in (whole, tmp_path / "tiles")
    )
    np.testing.assert_allclose(one, other, atol=1e-4)


def test_the_finer_raster_counts_and_the_coarser_meets_it_without_a_step(tmp_path, grid):
    town, _, city = grid
    coarse = save_terrain(tmp_path / "a.tif", town, lambda *_: 108, pixel=30, crs=3035)
    fine = save_terrain(tmp_path / "b.tif", town, lambda *_: 100, pixel=5, half=100)
    u = np.arange(0, 400, 2.0)
    z_m = ground_under(geocov.prepare(osm=city, terrain=[coarse, fine]), town, u, 0 * u)
    assert (z_m[u < 95], z_m[u > 320]) == (pytest.approx(100), pytest.approx(108))
    assert abs(np.diff(z_m)).max() < 0.3


def test_hgt_tiles_plain_zipped_and_gzipped_that_meet_under_the_town(tmp_path, grid):
    paths = []
    for lat, lon in [(47, 10), (47, 11), (48, 10), (48, 11)]:
        # One metre for each of the 1,200 steps of a degree, east and north.
        north, east = np.meshgrid(np.arange(1200, -1, -1), np.arange(1201), indexing="ij")
        data = (3000 + north + east + 1200 * (lat - 48 + lon - 11)).astype(">i2").tobytes()
        name = f"N{lat}E0{lon}.hgt"
        if lat == 47:
            paths.append(tmp_path / name.replace(".hgt", ".SRTMGL3.hgt.zip"))
            with zipfile.ZipFile(paths[-1], "w") as archive:
                archive.writestr(name, data)
        else:
            paths.append(tmp_path / (name if lon == 10 else f"{name}.gz"))
            paths[-1].write_bytes(data if lon == 10 else gzip.compress(data, 1))
    town, _, city = grid
    lon, lat = town.lon_lat(U.ravel(), V.ravel())
    found = ground_under(geocov.prepare(osm=city, terrain=paths), town, U, V)
    np.testing.assert_allclose(found, 3000 + 1200 * (lat - 48 + lon - 11), atol=0.01)


@pytest.mark.parametrize(("lon", "wests"), [(180, (179.98, -180)), (-70, (289.98, 290))])
def test_across_180_degrees_and_with_longitudes_up_to_360(tmp_path, lon, wests):
    place = town_at(tmp_path, lat=-17, lon=lon)
    paths = []
    for west in wests:
        transform = Affine(0.0005, 0, west, 0, -0.0005, -16.98)
        values = heights(place[0], plane, transform, (80, 40))
        paths.append(write_raster(tmp_path / f"{west}.tif", values, transform))
    assert off_plane_m(place, paths) < 0.01


def test_only_a_window_of_a_vast_raster_is_read(tmp_path, grid):
    small = save_terrain(tmp_path / "a.tif", grid[0], plane, crs=32632)
    with rasterio.open(small) as raster:
        west, north = raster.bounds.left - 5e6, raster.bounds.top + 4e6
    (tmp_path / "vast.vrt").write_text(
        '<VRTDataset rasterXSize="1000000" rasterYSize="1000000"><SRS>EPSG:32632</SRS>'
        f"<GeoTransform>{west},10,0,{north},0,-10</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        '<SourceFilename relativeToVRT="1">a.tif</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="240" ySize="240"/>'
        '<DstRect xOff="500000" yOff="400000" xSize="240" ySize="240"/>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    assert off_plane_m(grid, tmp_path / "vast.vrt") < 0.01


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_what_is_no_terrain_is_refused_by_name(tmp_path, grid):
    whole = save_terrain(tmp_path / "a.tif", grid[0], plane).read_bytes()
    files = {"cut.tif": whole[:60_000], "empty.tif": b"", "porto.hgt": bytes(99), "a.zip": b"PK"}
    files["plain.asc"] = b"ncols 2\nnrows 1\nxllcorner 5\nyllcorner 5\ncellsize 2\n1 2\n"
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with rasterio.open(tmp_path / "photo.tif", "w", "GTiff", 2, 2, 3, dtype="uint8"):
        pass
    causes = {
        "cut.tif": "as a raster",
        "empty.tif": "as a raster",
        "a.zip": "as a raster",
        "porto.hgt": "N41W009.hgt",
        "plain.asc": "where on Earth",
        "photo.tif": "colour picture",
        "absent.tif": "no such file",
    }
    for name, cause in causes.items():
        with pytest.raises(geocov.InputError, match=f"(?s){name}.*{cause}"):
            geocov.prepare(osm=grid[2], terrain=tmp_path / name)
