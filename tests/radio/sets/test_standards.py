"""ITU-R P.1411, Hata and 3GPP UMi."""

from math import atan, hypot, log10, pi, radians

import pytest
from pytest import approx

import geocov
from tests.support.by_hand import (
    DROP_M,
    TO_JUNCTION_M,
    free_db,
    junction_town,
    losses_db,
    slant_m,
    summed_db,
    wavelength_m,
)


def itu_los_db(d, frequency_mhz, road_m=0.0):
    heights, wavelength = (6 - road_m) * (1.5 - road_m), wavelength_m(frequency_mhz)
    breakpoint_m = 4 * heights / wavelength
    slope = 20 if d <= breakpoint_m else 40
    return abs(20 * log10(wavelength**2 / (8 * pi * heights))) + 6 + slope * log10(d / breakpoint_m)


@pytest.mark.parametrize(
    ("frequency_mhz", "parameters", "road_m"),
    [(900, {}, 0), (3500, {}, 0.75), (3500, {"road_height_m": 1.2}, 1.2)],
)
def test_itu_in_sight(grid, frequency_mhz, parameters, road_m):
    points = [(30, 0), (340, 0)]
    expected = [itu_los_db(slant_m(point), frequency_mhz, road_m) for point in points]
    found = losses_db(grid, "itu-p1411", points, parameters, {"frequency_mhz": frequency_mhz})
    assert found == approx(expected, abs=0.05)


@pytest.mark.parametrize("turn_deg", [45, 90, 120])
def test_itus_uhf_corner_takes_the_angle_and_both_widths(tmp_path, turn_deg):
    town, point = junction_town(tmp_path, turn_deg)
    x1, x2, w1, w2, alpha_deg = 100, 60, 8, 6, 180 - turn_deg
    reflected_db = free_db(x1 + x2) + 3.86 * x1 * x2 / (radians(alpha_deg) ** 3.5 * w1 * w2)
    diffracted_db = (
        free_db(1)
        + 10 * log10(x1 * x2 * (x1 + x2))
        + 40 / pi * (atan(x2 / w2) + atan(x1 / w1) - pi / 2)
        - 0.1 * (90 - alpha_deg)
    )
    found = losses_db(town, "itu-p1411", [point], site=(0, 0))
    assert found == approx([summed_db(reflected_db, diffracted_db)], abs=0.1)


def test_itus_shf_corner_serves_above_2_ghz(grid):
    feed_db = itu_los_db(TO_JUNCTION_M, 2600)
    expected = [
        feed_db + 25 * log10(30 - 10) / log10(31),
        feed_db + 25 + 60 * log10((TO_JUNCTION_M + 240) / (TO_JUNCTION_M + 10 + 30)),
    ]
    points = [(150, 30), (150, 240)]
    found = losses_db(grid, "itu-p1411", points, {"corner_db": 25}, {"frequency_mhz": 2600})
    assert found == approx(expected, abs=0.05)


@pytest.mark.parametrize(("frequency_mhz", "near_is_valid"), [(1900, True), (3500, False)])
def test_itus_shf_corner_must_be_over_20_m_from_the_site(grid, frequency_mhz, near_is_valid):
    town, _, city = grid
    sites = town.sites((32, 0), (20, 0), frequency_mhz=frequency_mhz)
    points = town.points((50, 70), (50, 70)).assign(site_id=sites["id"])
    found = geocov.predict(sites, points, osm=city, model="itu-p1411")
    assert list(found["street_class"]) == [2, 2]
    assert list(found["in_range"]) == [near_is_valid, True]


def test_hata_starts_at_150_mhz(grid):
    town, path, _ = grid
    sites = town.sites((0, 0), (0, 0), frequency_mhz=[140, 150], height_m=30)
    points = town.points((1200, 0), (1200, 0)).assign(site_id=sites["id"])
    found = geocov.predict(sites, points, osm=path, model="hata", radius_m=1300)
    assert list(found["in_range"]) == [False, True]


def test_umi_takes_the_line_of_sight_from_the_map(grid):
    near, far, *hidden = points = [(40, 0), (300, 0), (150, 60), (0, 100)]
    breakpoint_m = 4 * 5 * 0.5 / wavelength_m(1900)
    expected = [
        32.4 + 21 * log10(slant_m(near)) + 20 * log10(1.9),
        32.4 + 40 * log10(slant_m(far)) + 20 * log10(1.9) - 19 * log10(hypot(breakpoint_m, DROP_M)),
        *(22.4 + 35.3 * log10(slant_m(point)) + 21.3 * log10(1.9) for point in hidden),
    ]
    assert losses_db(grid, "3gpp-umi", points) == approx(expected, abs=0.02)
