"""The point query and its explanation."""

import pandas as pd
import pytest

import geocov
from tests.support.cities import grid_town


def test_a_value_comes_with_its_legs_turns_and_terms(grid):
    town, _, city = grid
    found = geocov.predict(
        town.sites((0, 0)), town.points((200, 0), (150, 60), (100, 100)), osm=city
    )
    first = ["lat", "lon", "site_id", "street_class", "path_loss_db", "power_dbm"]
    assert list(found.columns[:6]) == first
    assert list(found["legs_m"]) == ["200.0", "150.0 60.0", "50.0 100.0 50.0"]
    assert list(found["turns_deg"]) == ["", "90.0", "90.0 90.0"]
    shares = found[["direct_share", "corner_share", "roof_share"]]
    assert list(shares.sum(axis=1)) == pytest.approx([1, 1, 1], abs=0.002)
    assert list(found["power_dbm"] + found["path_loss_db"]) == pytest.approx([30] * 3, abs=0.002)
    assert found["in_range"].all()


def test_a_frequency_beyond_the_models_range_is_flagged(grid):
    town, _, city = grid
    sites = town.sites((0, 0), frequency_mhz=28_000)
    assert not geocov.predict(sites, town.points((200, 0)), osm=city)["in_range"][0]


def test_points_keep_their_order_and_their_site(grid):
    town, _, city = grid
    sites = town.sites((-200, 0), (200, 0))
    points = town.points((190, 0), (190, 0), (9000, 0), (-190, 0), site_id=["", "A", "", ""])
    found = geocov.predict(sites, points, osm=city)
    assert list(found["site_id"]) == ["B", "A", "", "A"]
    assert list(found["distance_m"].fillna(0)) == pytest.approx([10, 390, 0, 10], abs=0.01)
    assert list(found["street_class"]) == [1, 1, 0, 1]
    assert "1 of 4 points are beyond the radius" in found.attrs["warnings"][-1]


def test_an_unknown_site_id_is_named(grid):
    town, _, city = grid
    with pytest.raises(geocov.InputError, match="Point 1 has site_id 'Z'"):
        geocov.predict(town.sites((0, 0)), town.points((9, 0), site_id="Z"), osm=city)


def test_outdoor_points_off_the_streets_get_a_value(predict_in):
    town = grid_town(buildings=False).box(-45, 5, 45, 95, leisure="park")
    found = predict_in(town, (0, 0), [(0, 50), (200, 12), (200, 50)])
    assert list(found["ground"]) == ["open ground", "moved outdoors", "in a block"]
    assert list(found["street_class"][:2]) == [1, 1]
    assert found["power_dbm"].notna().all()


@pytest.mark.parametrize(
    ("out", "message"),
    [("sites.csv", "replace its input"), (".", "is a folder"), ("a.gpkg", "end in .csv")],
)
def test_a_wrong_output_is_refused_even_with_overwrite(tmp_path, grid, out, message):
    town, _, city = grid
    sites = tmp_path / "sites.csv"
    town.sites((0, 0)).to_csv(sites, index=False)
    with pytest.raises(geocov.GeocovError, match=message):
        geocov.predict(sites, town.points((9, 0)), tmp_path / out, osm=city, overwrite=True)
    assert list(pd.read_csv(sites)["id"]) == ["A"]


def test_the_csv_is_replaced_only_on_request(tmp_path, grid):
    town, _, city = grid
    arguments = town.sites((0, 0)), town.points((9, 0)), tmp_path / "levels.csv"
    found = geocov.predict(*arguments, osm=city)
    assert pd.read_csv(tmp_path / "levels.csv")["power_dbm"][0] == found["power_dbm"][0]
    with pytest.raises(geocov.OutputError, match="overwrite=True"):
        geocov.predict(*arguments, osm=city)


@pytest.mark.parametrize(
    "index",
    [
        [7, 3, 5],
        ["b", "a", "b"],
        pd.MultiIndex.from_arrays([[2, 1, 1], [*"xyz"]], names=["day", "stop"]),
    ],
)
def test_points_keep_their_index_and_columns(tmp_path, grid, index):
    town, _, city = grid
    points = town.points((30, 0), (10, 0), (20, 0), tags=[[1], [], [2]], power_dbm=[1, 2, 3])
    points = points.set_axis(index)
    found = geocov.predict(town.sites((0, 0)), points, tmp_path / "out.csv", osm=city)
    points["distance_m"] = found["distance_m"]
    assert list(points["distance_m"]) == pytest.approx([30, 10, 20], abs=0.01)
    assert list(found.geometry.x) == pytest.approx(list(points["lon"]), abs=1e-9)
    assert list(found["tags"]) == [[1], [], [2]]
    assert list(found["power_dbm_input"]) == [1, 2, 3]
    assert {"tags", *points.index.names} - {None} <= set(pd.read_csv(tmp_path / "out.csv"))


def test_a_long_files_columns_are_kept_whole(tmp_path, grid):
    town, _, city = grid
    codes = [f"{n:05}" for n in range(3000)]
    points = town.points(*[(9, 0)] * 3000, code=codes, floor=range(3000), remark="=1+1")
    points.to_csv(tmp_path / "points.csv", index=False)
    found = geocov.predict(
        town.sites((0, 0)), tmp_path / "points.csv", tmp_path / "a.csv", osm=city
    )
    assert (list(found["code"]), list(found["floor"])) == (codes, list(range(3000)))
    assert list(found.columns).count("lat") == 1
    assert set(pd.read_csv(tmp_path / "a.csv")["remark"]) == {"'=1+1"}


def test_a_result_serves_as_points_again_and_again(tmp_path, grid):
    town, _, city = grid
    found = town.points((9, 0), (150, 60)).rename(columns=str.upper)
    for _ in range(3):
        found = geocov.predict(town.sites((0, 0)), found, osm=city)
    assert found.columns.str.lower().is_unique
    assert list(found["power_dbm_input_input"]) == list(found["power_dbm"])
