import numpy as np
import pytest

from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.engine.points import batches, find_spots


def test_the_shortest_way_on_a_grid_is_the_manhattan_distance(grid):
    town, _, city = grid
    scenario = Scenario(Request({"osm": city, "model": "street"}), None)
    site = scenario.place(scenario.request.read_sites(town.sites((0, 0))))[0]
    uv = np.array([(200, 0), (150, 70), (-300, 200), (100, -300), (0, 100)])
    spots = find_spots(scenario.city, *town.lon_lat(*uv.T))
    (receivers,) = batches(scenario.evaluator(), *spots[:3])
    links = scenario.evaluator().trace(site, receivers).links
    walk_m = links["walk_m"][np.argsort(receivers.order[links["receiver"]])]
    # The last point lies behind the site's own block.
    assert walk_m == pytest.approx([200, 220, 500, 400, 200], abs=0.1)
