import numpy as np
import pytest
import shapely

import geocov
from geocov.city.frame import Frame
from geocov.city.terrain.dem import Dem
from tests.support.terrain import ground_under, save_terrain

U, V = (a.ravel() for a in np.meshgrid(np.arange(-350, 351, 10.0), np.arange(-300, 301, 10.0)))


def hill(u, v):
    return 100 + 0.03 * u + 25 * np.exp(-(u**2 + v**2) / 250**2)


def roofs_m(u, v, pixel_m):
    """The mean over each pixel of `grid_town`'s 30 m blocks."""
    within = np.linspace(-0.45, 0.45, 10) * pixel_m
    across = np.mean([(abs((u + d + 50) % 100 - 50) < 40) & (abs(u + d) < 450) for d in within], 0)
    along = np.mean([(abs((v + d) % 100 - 50) < 40) & (abs(v + d) < 400) for d in within], 0)
    return 30 * across * along


@pytest.mark.parametrize(("pixel_m", "seen"), [(4, 1), (30, 1), (30, 0.4), (30, 0)])
def test_buildings_go_and_the_hill_stays_however_much_of_them_is_seen(
    tmp_path, grid, pixel_m, seen
):
    town, _, flat = grid

    def surface(u, v):
        return hill(u, v) + seen * roofs_m(u, v, pixel_m)

    path = save_terrain(tmp_path / "a.tif", town, surface, pixel=pixel_m)
    kept, taken = (
        ground_under(geocov.prepare(osm=flat, terrain=path, terrain_kind=kind), town, U, V)
        for kind in (None, "surface")
    )
    assert np.mean(kept - hill(U, V)) == pytest.approx(seen * 30 * 0.64, abs=1)
    assert abs(taken - hill(U, V)).max() < 2


def test_the_cover_of_pixels_is_that_of_geos():
    frame = Frame(11, 48)
    sheet = Dem(np.zeros((6, 5)), np.array([[10, 0, 0], [0, -10, 60], [0, 0, 1]]), frame.crs, frame)
    ring = shapely.Point(20, 35).buffer(24).difference(shapely.Point(22, 33).buffer(9))
    shapes = np.array([ring, shapely.reverse(shapely.box(43, -20, 90, 10))])
    row, column = np.indices((6, 5)) * 10
    pixels = shapely.box(column, 50 - row, column + 10, 60 - row)
    one, other = (shapely.area(shapely.intersection(pixels, shape)) / 100 for shape in shapes)
    share, mean = sheet.cover(shapes, np.array([2.0, 5.0]))
    np.testing.assert_allclose(share, one + other, atol=0.06)
    np.testing.assert_allclose(mean, 2 * one + 5 * other, atol=0.12)
