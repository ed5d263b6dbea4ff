from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from geocov.planning import candidates
from geocov.planning.candidates import KINDS, find_candidates


@pytest.fixture
def city(grid):
    town, _, prepared = grid
    poles = {
        1: (0, 8, "street_lamp"),
        2: (6, 8, "street_lamp"),  # Close to the first.
        3: (55, 5, "traffic_signals"),  # At a junction.
        4: (0, 50, "street_lamp"),  # Under a roof.
        5: (0, 900, "street_lamp"),  # Far from any street.
    }
    table = town.points(
        *[pole[:2] for pole in poles.values()],
        osm_id=list(poles),
        highway=[pole[2] for pole in poles.values()],
    )
    return replace(prepared._loaded.city, poles=table)


def test_poles_are_outdoors_by_a_street_and_apart(city):
    table, _ = find_candidates(city, ("lamps", "signals"), None, 1000)
    assert table["id"].tolist() == ["signal-3", "lamp-1"]


def test_a_pole_stands_in_for_its_junction(city):
    junctions = 8 * 7 - 4  # The grid's four outer corners are bends.
    assert len(find_candidates(city, ("junctions",), None, 1000)[0]) == junctions
    counts = find_candidates(city, KINDS, None, 1000)[0]["kind"].value_counts().to_dict()
    assert counts == {"junctions": junctions - 1, "signals": 1, "lamps": 1}


def test_only_places_in_the_area_count(grid, city):
    area = shapely.box(*np.transpose(grid[0].lon_lat([-100, 100], [-50, 150])).ravel())
    assert len(find_candidates(city, ("junctions",), area, 1000)[0]) == 4


def test_too_many_places_are_thinned(city, monkeypatch):
    monkeypatch.setattr(candidates, "MOST_CANDIDATES", 30)
    table, spacing_m = find_candidates(city, KINDS, None, 1000)
    xy = np.column_stack(city.frame.project(table["lon"].to_numpy(), table["lat"].to_numpy()))
    assert 10 < len(table) <= 30
    assert pdist(xy).min() > spacing_m > 100
