"""A user's own function as the model."""

import numpy as np
import pytest

import geocov
from tests.support import rasters
from tests.support.drives import every_street


def friis(links):
    slant_m = np.hypot(links.distance_m, links.tx_height_m - links.rx_height_m)
    return 20 * np.log10(slant_m * links.frequency_mhz) - 27.552


def test_free_space_restated_gives_the_free_space_map(tmp_path, helsinki):
    sites, options = geocov.demo_files()[0], {"osm": helsinki, "radius_m": 500, "resolution_m": 4}
    own = geocov.run(sites, tmp_path / "own", model=friis, **options)
    named = geocov.run(sites, tmp_path / "named", model="free-space", **options)
    for layer in ("coverage", "sinr"):
        assert (own.raster(layer).mask == named.raster(layer).mask).all()
        assert abs(own.raster(layer) - named.raster(layer)).max() < 0.05
    assert own.summary["settings"]["model"] == "friis()"


def test_the_links_hold_the_legs_turns_and_widths(grid):
    town, _, city = grid
    seen = []

    def flat(links):
        seen.append(links)
        return np.full(len(links), 70)

    points = town.points((200, 0), (150, 60), (100, 100), site_id="A")
    found = geocov.predict(town.sites((0, 0)), points, osm=city, model=flat)
    assert list(found["power_dbm"]) == [-40] * 3  # Stronger than free space, and left so.
    links = seen[0].sort_values("corners").round(1)
    assert list(links["street_class"]) == [1, 2, 3]
    legs_m = links.filter(regex="leg_").to_numpy().tolist()
    assert legs_m == [[200, 0, 0, 0], [150, 60, 0, 0], [50, 100, 50, 0]]
    assert links.filter(regex="turn_").to_numpy().tolist() == [[0, 0, 0], [90, 0, 0], [90, 90, 0]]
    widths_m = links.filter(regex="width_").to_numpy().tolist()
    assert widths_m == [[20, 0, 0, 0], [20, 20, 0, 0], [20, 20, 20, 0]]
    assert list(links["path_m"]) == [200, 210, 200]


def test_no_tile_is_reused_for_a_function(tmp_path, grid):
    town, _, city = grid
    options = {"osm": city, "radius_m": 100, "overwrite": True}
    options["model"] = lambda links: links.distance_m * 0 + loss_db
    for loss_db in (80, 90):
        geocov.run(town.sites((0, 0)), tmp_path, **options)
        assert set(rasters.cells(tmp_path / "coverage.tif")["value"]) == {30 - loss_db}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda links: 100.0, r"shape \(1,\). It returned a float of shape \(\)"),
        (lambda links: links[["distance_m"]], r"DataFrame of shape \(1, 1\)"),
        (lambda links: [None], "type object"),
        (lambda links: links.distance_m * np.nan, "NaN .* 1 of 1 links.* distance_m=9,"),
        (lambda links: -friis(links), "negative loss"),
        (3, "There is no model 3"),
    ],
)
def test_a_wrong_answer_is_named(grid, model, message):
    town, _, city = grid
    with pytest.raises(geocov.InputError, match=message):
        geocov.predict(town.sites((0, 0)), town.points((9, 0)), osm=city, model=model)


def test_compare_ranks_it_and_calibrate_refuses_it(tmp_path, grid, monkeypatch):
    monkeypatch.setattr("geocov.api.compare.command.REGISTRY", ["free-space"])
    town, _, city = grid

    def cornered(links):
        return friis(links) + 15 * links.corners

    sites, log = town.sites((0, 0)), town.points(*every_street(2, step_m=25))
    log["measured_dbm"] = geocov.predict(sites, log, osm=city, model=cornered)["power_dbm"]
    found = geocov.compare(sites, log, tmp_path / "a", osm=city, model=cornered).metrics
    assert [row["model"] for row in found["ranking"]] == ["cornered()", "free-space"]
    assert found["rmse_db"] < 0.1
    with pytest.raises(geocov.InputError, match="a function has none"):
        geocov.calibrate(sites, log, tmp_path / "b", osm=city, model=cornered)


def test_plan_takes_it(tmp_path, grid):
    town, _, city = grid
    plan = geocov.plan(tmp_path, candidates=town.sites((0, 0), (50, 0)), osm=city, model=friis)
    assert (plan.summary["new_sites"], plan.summary["covered_share"]) == (1, 1)


def test_a_series_counts_by_its_index(grid):
    town, _, city = grid
    sites, points = town.sites((0, 0)), town.points((200, 0), (150, 60), (100, 100))
    found = geocov.predict(sites, points, osm=city, model=lambda x: x.distance_m.sort_values() / 2)
    assert list(found["path_loss_db"]) == pytest.approx(list(found["distance_m"] / 2), abs=0.01)
