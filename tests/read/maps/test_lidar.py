import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

import geocov
from geocov.errors import InputError
from geocov.read.maps.lidar import with_raster_heights
from geocov.read.maps.read import read_extract
from tests.support.cities import Town

TOWN = Town().street((-100, 0), (100, 0))
TOWN.box(-80, 10, -50, 40, building="yes").box(-40, 10, -10, 40, building="yes", height="9")
TOWN.box(0, 10, 30, 40, building="yes").box(50, 10, 53, 13, building="shed")
# West, south, east, north and height. The first is misplaced and has a mast; the third is missing.
ROOFS = [(-77, 13, -47, 43, 21), (-70, 20, -66, 24, 60), (-40, 10, -10, 40, 30), (40, 0, 65, 25, 4)]


def lidar(path, crs="EPSG:25832", pixel=1.0, count=300, ground_m=0, town=TOWN):
    to_crs = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    x, y = to_crs.transform(town.lon, town.lat)
    place = Affine(pixel, 0, x - pixel * count / 2, 0, -pixel, y + pixel * count / 2)
    steps = (np.arange(count) + 0.5 - count / 2) * pixel
    local = f"+proj=aeqd +lat_0={town.lat} +lon_0={town.lon} +datum=WGS84"
    u, v = Transformer.from_crs(crs, local, always_xy=True).transform(
        *np.meshgrid(x + steps, y - steps)
    )
    heights_m = np.zeros((count, count), "float32")
    for west, south, east, north, height_m in ROOFS:
        heights_m[(u > west) & (u < east) & (v > south) & (v < north)] = height_m
    with rasterio.open(path, "w", "GTiff", count, count, 1, crs, place, "float32") as file:
        file.write(heights_m + ground_m, 1)
    return path


@pytest.fixture(scope="module")
def osm(tmp_path_factory):
    return TOWN.save(tmp_path_factory.mktemp("lidar") / "town.osm")


@pytest.mark.parametrize(
    "grid",
    [
        ("EPSG:25832", 1, 300),
        ("EPSG:4326", 1e-5, 300),
        ("EPSG:3857", 0.3, 900),
        ("EPSG:3035", 10, 30),
    ],
)
def test_only_missing_heights_are_read(osm, tmp_path, grid):
    extract = with_raster_heights(read_extract([osm]), [lidar(tmp_path / "a.tif", *grid)])
    assert list(extract.buildings["height_m"].fillna(0)) == [21, 9, 0, 4]
    assert list(extract.buildings["height_source"]) == ["raster", "height", "", "raster"]
    (warning,) = extract.notes
    assert "no roof on 1 of the 3" in warning


def test_heights_above_the_sea_are_pointed_out(osm, tmp_path):
    extract = with_raster_heights(read_extract([osm]), [lidar(tmp_path / "a.tif", ground_m=80)])
    assert "above sea level" in extract.notes[-1]


def test_a_raster_of_another_place(osm, tmp_path):
    with pytest.raises(InputError, match=r"a\.tif\) covers no building"):
        geocov.prepare(osm=osm, heights=lidar(tmp_path / "a.tif", town=Town(lat=49)))
    with pytest.raises(InputError, match=r"b\.tif: there is no such file"):
        geocov.prepare(osm=osm, heights=tmp_path / "b.tif")


def test_a_run_uses_and_records_it_and_sees_it_change(osm, tmp_path):
    sites, placements = TOWN.sites((-65, 25), height_m=25.0), []
    for ground_m in (0, 10):
        heights = lidar(tmp_path / "a.tif", ground_m=ground_m)
        run = geocov.run(sites, tmp_path / str(ground_m), osm=osm, heights=heights, radius_m=60)
        placements += list(run.vector("sites")["placement"])
    assert placements == ["on the roof", "moved to the facade"]
    assert run.summary["city"]["height_sources"]["raster"] == pytest.approx(2 / 3, abs=0.01)
    assert "a.tif" in [item["name"] for item in run.summary["inputs"]]
