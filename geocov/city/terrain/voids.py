"""Filling the gaps in a grid of heights, as a membrane stretched over them would."""

import numpy as np
from scipy import ndimage

from geocov._arrays import Floats

_SWEEPS = 30
_RIM_NODES = 4


def filled(z_m: Floats) -> Floats:
    """Replace each NaN with the mean of its four neighbours. A gap in a plane gets the plane.

    A grid of half the size gives the first guess, which only the nodes near known ones then
    improve, so the time grows with the grid and not with the width of a gap.
    """
    void = np.isnan(z_m)
    if void.all() or not void.any():
        return z_m
    guess = _doubled(_doubled(filled(_halved(z_m))).T).T[: z_m.shape[0], : z_m.shape[1]]
    flat = np.where(void, guess, z_m).ravel()
    rows, columns = z_m.shape
    row, column = np.nonzero(void & ~ndimage.minimum_filter(void, 2 * _RIM_NODES + 1))
    node = row * columns + column
    west, east = node - (column > 0), node + (column < columns - 1)
    south, north = node - columns * (row > 0), node + columns * (row < rows - 1)
    # Nodes of one colour of a chessboard depend only on those of the other.
    colours = [
        [index[(row + column) % 2 == colour] for index in (node, west, east, south, north)]
        for colour in (0, 1)
    ]
    for _ in range(_SWEEPS // 2):
        for own, *around in colours:
            flat[own] = sum(flat[index] for index in around) / 4
    return flat.reshape(z_m.shape)


def _halved(z_m: Floats) -> Floats:
    """Keep every other node, and move in any thin line of known ones that would be lost."""
    coarse = z_m[::2, ::2].copy()
    void = np.pad(np.isnan(coarse), (0, 1), "edge")
    lost = void[:-1, :-1] & void[1:, :-1] & void[:-1, 1:] & void[1:, 1:]
    for between in (z_m[1::2, 1::2], z_m[1::2, ::2], z_m[::2, 1::2]):
        part = np.s_[: between.shape[0], : between.shape[1]]
        np.copyto(coarse[part], between, where=lost[part] & ~np.isnan(between))
    return coarse


def _doubled(z_m: Floats) -> Floats:
    """Put a row halfway after each row."""
    result = np.repeat(z_m, 2, axis=0)
    result[1:-1:2] = (z_m[:-1] + z_m[1:]) / 2
    return result
