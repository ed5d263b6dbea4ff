"""The error of guessed building heights, against 15 m for all.

    python benchmarks/building_heights.py MAP[,MAP...] [MAP[,MAP...] ...]

Each argument is one city. Its tagged heights are hidden fold by fold and guessed from the rest:
in ten random folds, in ten folds of 200 m squares, and all at once.
"""

import sys
from pathlib import Path

import numpy as np
import shapely

from geocov.city.frame import Frame
from geocov.city.heights import guess_heights
from geocov.read.maps.read import read_extract

FOLDS, SQUARE_M, FIXED_M = 10, 200, 15.0


def errors_m(sources: list[str]) -> tuple[int, list[float]]:
    table = read_extract(sources).buildings
    shapes = table.geometry.to_numpy()
    footprints = Frame.around(*shapely.get_coordinates(shapes).T).project_shapes(shapes)
    true_m = table["height_m"].to_numpy()
    tagged = ~np.isnan(true_m)
    random = np.random.default_rng(0)
    squares = shapely.get_coordinates(shapely.centroid(footprints)) // SQUARE_M
    square = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    errors = [np.abs(true_m - FIXED_M)[tagged].mean()]
    for fold in (
        random.permutation(len(table)) % FOLDS,
        random.permutation(square.max() + 1)[square] % FOLDS,
        np.zeros(len(table), int),
    ):
        guess_m = np.empty(len(table))
        for hidden in (fold == number for number in np.unique(fold)):
            shown_m = np.where(hidden, np.nan, true_m)
            guess_m[hidden] = guess_heights(footprints, table["kind"], shown_m)[hidden]
        errors.append(np.abs(true_m - guess_m)[tagged].mean())
    return int(tagged.sum()), errors


if __name__ == "__main__":
    print("| Map | Tagged footprints | 15 m | Random folds | Squares | No tags |")
    print("|---|---|---|---|---|---|")
    for city in sys.argv[1:]:
        count, errors = errors_m(city.split(","))
        figures = " | ".join(f"{error:.1f}" for error in errors)
        print(f"| {Path(city.split(',')[0]).name} | {count:,} | {figures} |")
