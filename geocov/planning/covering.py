"""Choosing sites as a problem of covering: no maps, no radio."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geocov._arrays import Floats, Ints

# Costs that differ by less than this share are equal.
COST_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    """Cover a length at the least cost. If ``most_sites`` cannot, cover as much as they can.

    Attributes:
        covers: A row for each candidate and a column for each piece of street.
        length_mm: Of each piece. Whole numbers keep sums exact in whatever order they are taken.
        needed_mm: At most what all candidates together cover.
    """

    covers: sparse.csr_array
    length_mm: Ints
    cost: Floats
    needed_mm: int
    most_sites: int

    @cached_property
    def covered_by(self) -> sparse.csr_array:
        """A row for each piece and a column for each candidate."""
        return self.covers.T.tocsr()

    def pieces_of(self, site: int) -> Ints:
        """Return the pieces that a candidate covers."""
        start, end = self.covers.indptr[site : site + 2]
        return np.asarray(self.covers.indices[start:end])

    def covered_mm(self, sites: Ints) -> int:
        """Return the length that some candidates cover together."""
        return int(self.length_mm[np.unique(self.covers[sites].indices)].sum())

    def rank(self, sites: Ints) -> tuple[int, float, int, int]:
        """Order plans, best first: by shortfall, then cost, then number of sites, then length."""
        covered_mm, cost = self.covered_mm(sites), float(f"{self.cost[sites].sum():.10g}")
        return max(self.needed_mm - covered_mm, 0), cost, len(sites), -covered_mm

    def merged(self) -> "Problem":
        """Make one piece of those that the same candidates cover, and drop those that none does."""
        # Sums of random 64-bit numbers, which wrap round, tell the sets of candidates apart.
        marks = np.random.default_rng(0).integers(1, 2**64, len(self.cost), np.uint64)
        signature = np.zeros(len(self.length_mm), np.uint64)
        for site, mark in enumerate(marks):
            signature[self.pieces_of(site)] += mark
        distinct, first, group = np.unique(signature, return_index=True, return_inverse=True)
        length_mm = np.bincount(group, self.length_mm).astype(np.int64)
        kept = np.flatnonzero(distinct)
        kept = kept[np.argsort(first[kept])]  # Neighbours stay close in memory.
        return replace(self, covers=self.covers[:, first[kept]], length_mm=length_mm[kept])

    def among(self, sites: Ints) -> "Problem":
        """Return the problem with only some of its candidates."""
        return replace(self, covers=self.covers[sites], cost=self.cost[sites]).merged()
