import re

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from geocov.errors import InputError
from geocov.read import points as reader


def read_points(source, **options):
    return reader.read_points(source, **options)[0]


def one(lat, lon, **options):
    return read_points(pd.DataFrame({"lat": [lat], "lon": [lon]}), **options)


def test_order_and_repeats_are_kept(tmp_path):
    (tmp_path / "p.csv").write_text("lat,lon,site_id\n61,25,007\n60,24,\n61,25,NA\n")
    points = read_points(tmp_path / "p.csv")
    assert points.drop(columns="geometry").to_numpy().tolist() == [
        [61, 25, "007"],
        [60, 24, ""],
        [61, 25, "NA"],
    ]
    assert points.geometry[1] == shapely.Point(24, 60)
    assert points.attrs["warnings"] == []
    pd.testing.assert_frame_equal(read_points(points), points)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("33°30'36\"S", "70°45'00\"W"),
        ("S 33° 30′ 36″", "W 70° 45′"),
        ("-33 30 36", "-70:45:00"),
        ("33°30,6'S", "70.75W"),
        ("33d30m36.0 S", "−70,75°"),
        ("33º30’36’’ S", "70 45 0 w"),
    ],
)
def test_angles(lat, lon):
    assert one(lat, lon).loc[0, ["lat", "lon"]].tolist() == pytest.approx([-33.51, -70.75])


def test_the_sign_of_less_than_a_degree():
    assert one("51°30'N", "-0°07'30\"")["lon"][0] == -0.125


@pytest.mark.parametrize("headers", [("x", "y"), ("Easting (m)", "Northing (m)"), ("lon", "lat")])
@pytest.mark.parametrize("cells", [(500_000, 4_982_950.4), ("500 000", "4 982 950,4")])
def test_metres(headers, cells):
    # 45° N on a zone's central meridian: 0.9996 of the meridian arc of 4,984,944.378 m.
    points = read_points(pd.DataFrame([cells], columns=headers), crs="EPSG:32635")
    assert points.loc[0, ["lat", "lon"]].tolist() == pytest.approx([45, 27], abs=1e-6)


def test_a_projected_crs_leaves_degree_columns_alone():
    assert one(60.1, 24.9, crs="EPSG:32635")["lat"][0] == 60.1


@pytest.mark.parametrize(
    ("lat", "lon", "message"),
    [
        (139.7, 35.7, "look swapped"),
        ("24°56'E", "60°10'N", "swapped"),
        (6_672_000, 385_000, "--input-crs"),
        (0, 0, "0,0"),
        (60, 200, "outside ±180°"),
        (None, 24.9, "row 1, column 'lat': the empty cell"),
        ("60°75'N", 24.9, "not a coordinate"),
        ("-60°10'N", 24.9, "not a coordinate"),
    ],
)
def test_bad_positions(lat, lon, message):
    with pytest.raises(InputError, match=re.escape(message)):
        one(lat, lon)


@pytest.mark.parametrize(
    ("x", "y", "crs", "message"),
    [
        (385_000, 6_672_000, None, "--input-crs"),
        (24.9, 60.1, "EPSG:32635", "look like degrees"),
        (385_000, 6_672_000, "EPSG:0", "not a known"),
    ],
)
def test_bad_systems(x, y, crs, message):
    with pytest.raises(InputError, match=message):
        read_points(pd.DataFrame({"x": [x], "y": [y]}), crs=crs)


def test_swapped_metres_are_warned_of():
    points = read_points(pd.DataFrame({"x": [6_672_000], "y": [385_000]}), crs="EPSG:3067")
    assert "far outside" in points.attrs["warnings"][0]


def test_a_moved_point_wins_over_its_stale_columns():
    points = one(60.1, 24.9).set_geometry([shapely.Point(25, 61)], crs=4326)
    again = read_points(points)
    assert again["lat"][0] == 61
    assert "differs from the columns in row 1" in again.attrs["warnings"][0]
    assert read_points(points, columns={"lat": "lat", "lon": "lon"})["lat"][0] == 60.1


def test_shapes_are_not_points():
    shapes = [shapely.MultiPoint([(25, 61)]), shapely.box(24, 60, 25, 61)]
    with pytest.raises(InputError, match="row 2: the geometry is not a single point"):
        read_points(gpd.GeoDataFrame(geometry=shapes, crs=4326))
