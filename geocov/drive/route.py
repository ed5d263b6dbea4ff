"""How far along the route each point lies."""

import numpy as np
from scipy.sparse import csgraph, csr_matrix
from scipy.spatial import KDTree

from geocov._arrays import Floats, Ints, groups

# A longer step is a gap in the log, not a stretch of the route.
_LONGEST_STEP_M, _GAP_M = 100.0, 10.0
_NEIGHBOURS = 8
_SHUFFLED_RATIO, _INTERLEAVED_SHARE = 3.0, 0.3


def along_route_m(xy: Floats, site: Ints) -> Floats:
    """Follow the points in their order if that is a route, else site by site through neighbours.

    A scanner logs several cells at every position, and an exported table may be in any order.
    """
    order: Ints = np.arange(len(site))
    if np.count_nonzero(np.diff(site)) > _INTERLEAVED_SHARE * len(site):
        order = np.argsort(site, kind="stable")
    chained = np.concatenate([index[_chain(xy[index])] for index in groups(site).values()])
    if _steps_m(xy[order]).sum() > _SHUFFLED_RATIO * _steps_m(xy[chained]).sum():
        order = chained
    steps_m, route_m = _steps_m(xy[order]), np.empty(len(site))
    route_m[order] = np.cumsum(np.where(steps_m > _LONGEST_STEP_M, _GAP_M, steps_m))
    return route_m


def _steps_m(xy: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.diff(xy, axis=0, prepend=xy[:1]), axis=1))


def _chain(xy: Floats) -> Ints:
    """Walk depth first through the shortest tree that links the points."""
    count = len(xy)
    if count <= _NEIGHBOURS:
        return np.arange(count)
    gap_m, neighbour = KDTree(xy).query(xy, _NEIGHBOURS)
    # Dear links from each point to the next join the groups that have no neighbours in common.
    apart = np.flatnonzero((neighbour[:-1] != np.arange(1, count)[:, None]).all(axis=1))
    start = np.append(np.repeat(np.arange(count), _NEIGHBOURS), apart)
    cost = np.append(gap_m + 1e-3, np.full(len(apart), gap_m.max() + 1))
    links = csr_matrix((cost, (start, np.append(neighbour, apart + 1))), (count, count))
    tree = csgraph.minimum_spanning_tree(links)
    return np.asarray(csgraph.depth_first_order(tree, 0, False, return_predecessors=False))
