"""Tiles in any order make the same squares, each as soon as it can be known."""

import numpy as np
import pytest

from geocov.engine.grid import Window
from geocov.engine.mosaic import Mosaic
from geocov.engine.tiles import Tile

TILE, SQUARE = 10, 16


def cut(image):
    tiles, results = [], []
    for j, i in np.ndindex(len(image) // TILE, len(image) // TILE):
        part = image[j * TILE : (j + 1) * TILE, i * TILE : (i + 1) * TILE]
        cell, (row, column) = np.flatnonzero(part), np.nonzero(part)
        extent = [column.min(), row.min(), column.max(), row.max()] if len(cell) else []
        tiles.append(Tile(Window(i * TILE - 30, j * TILE - 500, TILE, TILE), [], None, None))
        arrays = {"cell": cell, "site": part[row, column], "extent": extent}
        results.append({k: np.array(v) for k, v in (arrays | {"counts": [len(cell), 0]}).items()})
    return tiles, results


@pytest.mark.parametrize("seed", range(5))
def test_squares_hold_each_cell_once_whatever_the_order(seed):
    rng, image = np.random.default_rng(seed), np.zeros((70, 70), int)
    image[13:66, 4:57] = rng.integers(1, 99, (53, 53))
    tiles, results = cut(image)
    mosaic, found = Mosaic(tiles, results.__getitem__), np.zeros((53, 53), int)
    shuffled = ((index, results[index]) for index in rng.permutation(len(tiles)).tolist())
    for square, indices in mosaic.squares(shuffled, SQUARE):
        for _, row, column, arrays in mosaic.cells_in(square, SQUARE, indices):
            found[row, column] += arrays["site"]
    assert mosaic.window == Window(4 - 30, 13 - 500, 53, 53)
    assert np.array_equal(found, image[13:66, 4:57])


def test_a_square_comes_before_the_tiles_that_it_does_not_need():
    tiles, results = cut(np.ones((70, 70), int))
    coming = iter(enumerate(results))
    assert next(Mosaic(tiles, results.__getitem__).squares(coming, SQUARE)) == (
        (0, 0),
        [0, 1, 7, 8],
    )
    assert next(coming)[0] == 9
