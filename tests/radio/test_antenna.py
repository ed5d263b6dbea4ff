"""Beams point where a compass says, and paths round corners leave along their first leg."""

from pathlib import Path

import numpy as np
import pytest

import geocov
from tests.support.cities import Town


def gains_db(town, city, points, site=(0, 0), **columns):
    found = geocov.predict(town.sites(site, **columns), town.points(*points), osm=city)
    return found["pattern_db"].to_numpy()


def ring(bearings_deg, radius_m=100.0):
    angle = np.radians(bearings_deg)
    return np.column_stack([np.sin(angle), np.cos(angle)]) * radius_m


@pytest.fixture(scope="module", params=[(48.0, 11.0, 0), (-34.0, 151.0, 0), (69.0, 19.0, 200_000)])
def plaza(request, tmp_path_factory):
    """An open square. The last lies 100 km from its map's middle, where grid north is 2° off."""
    lat, lon, other_m = request.param
    town = Town(lat, lon).street((-300, 0), (300, 0)).box(-300, -300, 300, 300, leisure="park")
    if other_m:
        town.street((other_m, 0), (other_m + 300, 0))
    return town, geocov.prepare(osm=town.save(tmp_path_factory.mktemp("plaza") / "plaza.osm"))


@pytest.mark.parametrize("azimuth_deg", [0, 90, 359, -10])
def test_a_beam_points_where_a_compass_says(plaza, azimuth_deg):
    points = ring(azimuth_deg + np.array([0, -32.5, 32.5, 65, 180]))
    found = gains_db(*plaza, points, azimuth_deg=azimuth_deg, beamwidth_deg=65, height_m=1.5)
    assert found == pytest.approx([0, -3, -3, -12, -30], abs=0.03)


def test_positive_tilt_is_down(plaza):
    # From 31.5 m, a receiver at 1.5 m is 10° down at 170.1 m and 15° down at 112.0 m.
    beam = {"azimuth_deg": 0, "beamwidth_deg": 65, "vertical_beamwidth_deg": 10, "height_m": 31.5}
    points = (0, 170.1), (0, 112.0)
    assert gains_db(*plaza, points, tilt_deg=10, **beam) == pytest.approx([0, -3], abs=0.03)
    assert gains_db(*plaza, points, tilt_deg=-10, **beam) == pytest.approx([-30, -30], abs=0.03)


def test_a_pattern_file_gives_gain_and_runs_clockwise(plaza, tmp_path):
    town, city = plaza
    horizontal = [f"{angle} {angle / 20}" for angle in range(360)]
    vertical = [f"{angle} 0" for angle in range(360)]
    lines = ["NAME ramp", "GAIN 10 dBd", "HORIZONTAL 360", *horizontal, "VERTICAL 360", *vertical]
    (tmp_path / "ramp.msi").write_text("\n".join(lines))
    sites = town.sites((0, 0), azimuth_deg=90, pattern=str(tmp_path / "ramp.msi"))
    found = geocov.predict(sites, town.points(*ring([110, 180, 0])), osm=city)
    antenna_db = found["power_dbm"] + found["path_loss_db"] - 30
    assert list(antenna_db) == pytest.approx([12.15 - 1, 12.15 - 4.5, 12.15 - 13.5], abs=0.03)


@pytest.mark.parametrize("model", ["street", "schenk"])
def test_round_a_corner_the_gain_is_that_along_the_first_leg(grid, model):
    town, _, city = grid
    sites = town.sites((0, 0), azimuth_deg=90, beamwidth_deg=30)
    quiet_direct = {"street": {"beta": 300}}
    found = geocov.predict(
        sites, town.points((50, 85), (-50, 85)), osm=city, model=model, parameters=quiet_direct
    )
    # The first lies 60° off the beam, but its path leaves along it.
    assert found["pattern_db"][0] == pytest.approx(0, abs=0.7)
    assert found["pattern_db"][1] < -15


def test_tilting_a_sector_of_known_gain_moves_its_level(grid):
    town, _, city = grid
    beam = {"azimuth_deg": 90, "gain_dbi": 17, "height_m": 13.5}
    point = [(12 / np.tan(np.radians(4)), 0)]
    found = [gains_db(town, city, point, tilt_deg=tilt_deg, **beam)[0] for tilt_deg in (4, 10)]
    assert found == pytest.approx([0, -12 * (6 / 9.5) ** 2], abs=0.05)


@pytest.fixture
def panel(tmp_path):
    """Write a pattern with a vertical beam of 7° that is tilted electrically by 5°."""

    def write(frequency="1845"):
        off_deg = (np.arange(360) - 5 + 180) % 360 - 180
        vertical = [f"{a} {min(12 * (off / 7) ** 2, 30):.2f}" for a, off in enumerate(off_deg)]
        lines = [f"FREQUENCY {frequency}", "GAIN 17 dBi", "HORIZONTAL", "0 0", "VERTICAL"]
        (tmp_path / "panel.msi").write_text("\n".join(lines + vertical))
        return {"pattern": str(tmp_path / "panel.msi"), "azimuth_deg": 90, "height_m": 13.5}

    return write


@pytest.mark.parametrize(
    ("tilts", "peak_deg", "is_doubted"),
    [
        ({}, 5, False),
        ({"Total Tilt": 5}, 5, False),
        ({"Total Tilt": 8}, 8, False),
        ({"Mechanical Tilt": 3, "Electrical Tilt": 5}, 8, False),
        ({"Mechanical Tilt": 3}, 8, False),
        ({"tilt_deg": 3}, 8, True),
    ],
)
def test_a_patterns_own_tilt_counts_once(grid, panel, tilts, peak_deg, is_doubted):
    town, _, city = grid
    down_deg = np.arange(3, 13)
    points = town.points(*[(12 / np.tan(np.radians(deg)), 0) for deg in down_deg])
    found = geocov.predict(town.sites((0, 0), **panel(), **tilts), points, osm=city)
    assert down_deg[found["pattern_db"].argmax()] == peak_deg
    assert ("If it is the total" in " ".join(found.attrs["warnings"])) == is_doubted


def test_a_calibration_in_format_1_keeps_a_total_tilt_as_it_was_fitted(grid, panel):
    town, _, city = grid
    sites = town.sites((0, 0), total_tilt=5, **panel())
    calibration = Path(__file__).parents[1] / "stored" / "calibration-1"
    point = town.points((12 / np.tan(np.radians(10)), 0))
    found = geocov.predict(sites, point, osm=city, calibration=calibration)
    assert found["pattern_db"][0] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("stated", "frequency_mhz", "is_far"),
    [
        ("1845", 1900, False),
        ("1845", 800, True),
        ("1845", 2600, True),
        ("1710-2690 MHz", 2600, False),
        ("3,5 GHz", 3600, False),
        ("3.5", 1800, True),
        ("unknown", 800, False),
    ],
)
def test_a_pattern_of_another_band_is_noted(grid, panel, stated, frequency_mhz, is_far):
    sites = geocov.read_sites(grid[0].sites((0, 0), frequency_mhz=frequency_mhz, **panel(stated)))
    assert (f"far from the {frequency_mhz} MHz" in " ".join(sites.attrs["warnings"])) == is_far
