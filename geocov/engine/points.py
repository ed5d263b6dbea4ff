"""The point query: levels at any outdoor positions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats, Ints, Records, groups
from geocov.city.build import City
from geocov.city.outdoors import step_outside
from geocov.engine.combine import SERVER, serve
from geocov.radio.evaluator import Evaluator
from geocov.radio.site import Site
from geocov.sight.paths import Paths
from geocov.sight.receivers import Receivers, off_streets, on_streets

STREET, OPEN_GROUND, STEPPED_OUT, IN_BLOCK = "street", "open ground", "moved outdoors", "in a block"

# A GPS fix this far inside a building was taken in the street beside it.
_GPS_ERROR_M = 15.0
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


def batches(evaluator: Evaluator, x: Floats, y: Floats, patch: Ints) -> list[Receivers]:
    """Group points, on the streets and off them. Each batch's ``order`` points into the points."""
    on, off, scene = np.flatnonzero(patch >= 0), np.flatnonzero(patch < 0), evaluator.scene
    result = []
    if len(on):
        result.append((on, on_streets(scene, x[on], y[on], patch[on])))
    if len(off):
        result.append((off, off_streets(scene, x[off], y[off], shared=evaluator.model.by_plots)))
    return [batch._replace(order=index[batch.order]) for index, batch in result]


def by_mast(
    evaluator: Evaluator, sites: Sequence[Site], spots: Spots, site: Ints
) -> dict[int, list[Receivers]]:
    """Return the batches for each site that some spots name. The sites of a mast share theirs."""
    result: dict[int, list[Receivers]] = {}
    mast = np.full(len(sites) + 1, -1)
    for number, members in enumerate(evaluator.masts(sites)):
        mast[members] = number
    for number, index in groups(mast[np.maximum(site, -1)]).items():
        if number >= 0:
            grouped = batches(evaluator, *spots.take(index)[:3])
            grouped = [batch._replace(order=index[batch.order]) for batch in grouped]
            result |= dict.fromkeys(np.unique(site[index]).tolist(), grouped)
    return result


def only(paths: Paths, batch: Receivers, site: Ints, row: int) -> tuple[Paths, Ints]:
    """Keep the links to the spots whose ``site`` is one row, and return those spots too."""
    index = batch.order[paths.links["receiver"]]
    own = site[index] == row
    return paths._replace(links=paths.links[own]), index[own]


def best_servers(evaluator: Evaluator, sites: Sequence[Site], spots: Spots) -> Records:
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
        if len(near):
            grouped = batches(evaluator, *some[:3])
            found = serve(evaluator, [sites[i] for i in near.tolist()], grouped).servers
            found["site"] = np.where(found["site"] < 0, -1, near[found["site"]])
            servers[index] = found
    return servers
