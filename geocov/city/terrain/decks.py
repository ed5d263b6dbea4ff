"""Bridges, which carry their streets from end to end whatever the ground does below."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from geocov._arrays import Bools, Floats, Ints
from geocov.city.build import City
from geocov.city.ground import Ground, heights_at

# A loose end or a side entrance whose ground lies further below the deck is up in the air: the
# map was cut there, or steps lead down.
_ALOFT_M = 10.0


class Spans(NamedTuple):
    """The patches on bridges, as a graph whose nodes are complex points.

    Attributes:
        ends: The two nodes of each patch, and then of each gap between two of them.
        abutment: The nodes at which a bridge ends and a street on the ground goes on.
        doubtful: Loose ends, and junctions with other streets along the way.
    """

    patch: Ints
    nodes: np.ndarray[tuple[int], np.dtype[np.complex128]]
    ends: Ints
    abutment: Bools
    doubtful: Bools


def find_spans(city: City) -> Spans:
    """Join the patches of all bridges where they meet."""
    patches = city.patches
    points = np.column_stack([patches[f"{end}x"] + 1j * patches[f"{end}y"] for end in "ab"])
    aloft = city.streets["bridge"].to_numpy(bool)[patches["street"]]
    # Where a bridge passes over a house, it has no patches.
    gaps = np.column_stack([points[:-1, 1], points[1:, 0]])
    gaps = gaps[aloft[1:] & (np.diff(patches["street"]) == 0) & (gaps[:, 0] != gaps[:, 1])]
    nodes, ends = np.unique(np.vstack([points[aloft], gaps]).ravel(), return_inverse=True)
    ends = ends.reshape(-1, 2)
    along = nodes[ends[:, 1]] - nodes[ends[:, 0]]
    pull = np.zeros(len(nodes), complex)
    np.add.at(pull, ends, np.outer(along / abs(along), [1, -1]))
    last = abs(pull) > 0.7 * np.bincount(ends.ravel(), minlength=len(nodes))
    others = np.append(np.sort(points[~aloft], axis=None), np.inf)  # Faster than np.isin.
    joined = others[np.searchsorted(others, nodes)] == nodes
    loose = np.bincount(ends.ravel(), minlength=len(nodes)) == 1
    return Spans(np.flatnonzero(aloft), nodes, ends, last & joined, joined | loose)


def deck_heights(city: City, ground: Ground) -> Floats:
    """Return the deck's height at both ends of each patch, and minus infinity off bridges.

    A deck rests on the ground at its ends, climbs evenly between them, and is nowhere below it.
    """
    decks_m = np.full((len(city.patches), 2), -np.inf)
    spans = find_spans(city)
    if not len(spans.patch):
        return decks_m
    one, other = spans.ends.T
    size, length_m = len(spans.nodes), abs(spans.nodes[one] - spans.nodes[other])
    links = sparse.csr_matrix((1 / length_m, (one, other)), (size, size))
    links = links + links.T
    ground_m = heights_at(ground, spans.nodes.real, spans.nodes.imag)

    bridge = connected_components(links, directed=False)[1]
    rests = spans.abutment.copy()
    for fallback in (spans.doubtful, True):
        rests |= fallback & ~np.isin(bridge, bridge[rests])
    rests |= spans.doubtful & (ground_m > _stretched(links, rests, ground_m) - _ALOFT_M)
    z_m = np.maximum(_stretched(links, rests, ground_m), ground_m)
    decks_m[spans.patch] = z_m[spans.ends[: len(spans.patch)]]
    return decks_m


def _stretched(links: sparse.csr_matrix, rests: Bools, ground_m: Floats) -> Floats:
    """Give each free node the mean of its neighbours, weighted by nearness."""
    z_m, free = ground_m.copy(), np.flatnonzero(~rests)
    if len(free):
        laplacian = sparse.csgraph.laplacian(links).tocsr()[free]
        z_m[free] = spsolve(laplacian[:, free].tocsc(), links[free] @ (ground_m * rests))
    return z_m
