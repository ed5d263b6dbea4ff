"""The point query: levels at any outdoor positions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints, Records
from geocov.city.build import City
from geocov.city.outdoors import step_outside
from geocov.engine.combine import SERVER, serve
from geocov.radio.evaluator import Evaluator
from geocov.radio.site import Site
from geocov.sight.receivers import Receivers, off_streets, on_streets
from geocov.sight.scene import Scene

STREET, OPEN_GROUND, STEPPED_OUT, IN_BLOCK = "street", "open ground", "moved outdoors", "in a block"

# A GPS fix this far inside a building was taken in the street beside it.
_GPS_ERROR_M = 15.0
_STREET_WITHIN_M = 200.0
_CHUNK_M = 2000.0


class Spots(NamedTuple):
    """Points in the city's frame, with the kind of ground that each is on."""

    x: Floats
    y: Floats
    patch: Ints  # -1 off the streets.
    ground: Ints  # STREET, OPEN_GROUND, STEPPED_OUT or IN_BLOCK.

    def take(self, index: Ints) -> "Spots":
        """Return some of the points."""
        return Spots(self.x[index], self.y[index], self.patch[index], self.ground[index])


def find_spots(city: City, lon: Floats, lat: Floats) -> Spots:
    """Place points, moving those just inside a block to the ground outside its nearest wall."""
    x, y = (np.clip(np.nan_to_num(v, nan=1e8), -1e8, 1e8) for v in city.frame.project(lon, lat))
    patch = city.locate(x, y)
    ground = np.full(len(x), STREET, object)
    off = np.flatnonzero(patch < 0)
    new_x, new_y, inside = step_outside(city.walls, city.obstacles, x[off], y[off], _GPS_ERROR_M)
    moved = (new_x != x[off]) | (new_y != y[off])
    ground[off] = np.select([inside, moved], [IN_BLOCK, STEPPED_OUT], OPEN_GROUND)
    x[off], y[off], patch[off] = new_x, new_y, city.locate(new_x, new_y)
    return Spots(x, y, patch, ground)


def batches(city: City, scene: Scene, spots: Spots) -> list[Receivers]:
    """Group spots for the evaluator. Each batch's ``order`` points into the spots."""
    on, off = np.flatnonzero(spots.patch >= 0), np.flatnonzero(spots.patch < 0)
    result = []
    if len(on):
        result.append((on, on_streets(scene, spots.x[on], spots.y[on], spots.patch[on])))
    if len(off):
        # The nearest street lends its width and direction to the models that ask for them.
        nearest = np.maximum(city.nearest_patches(spots.x[off], spots.y[off], _STREET_WITHIN_M), 0)
        result.append((off, off_streets(scene, spots.x[off], spots.y[off], nearest)))
    return [batch._replace(order=index[batch.order]) for index, batch in result]


def best_servers(city: City, evaluator: Evaluator, sites: Sequence[Site], spots: Spots) -> Records:
    """Return the `SERVER` record of each spot, working through the map a part at a time."""
    servers = np.zeros(len(spots.x), SERVER)
    servers["site"] = -1
    x, y, radius_m = np.array([(s.view.x, s.view.y, s.view.radius_m) for s in sites]).T
    part = spots.x // _CHUNK_M + 1j * (spots.y // _CHUNK_M)
    for key in np.unique(part):
        index = np.flatnonzero(part == key)
        some = spots.take(index)
        gap_x = np.maximum(np.maximum(some.x.min() - x, x - some.x.max()), 0)
        gap_y = np.maximum(np.maximum(some.y.min() - y, y - some.y.max()), 0)
        near = np.flatnonzero(np.hypot(gap_x, gap_y) <= radius_m)
        for batch in batches(city, evaluator.scene, some) if len(near) else []:
            in_turn = batch._replace(order=np.arange(len(batch.x)))
            found = serve(evaluator, [sites[i] for i in near.tolist()], in_turn).servers
            found["site"] = np.where(found["site"] < 0, -1, near[found["site"]])
            servers[index[batch.order]] = found
    return servers
