"""The operations that are spread over threads, against Shapely's plain ones."""

import numpy as np
import pytest
import shapely

from geocov.city import shapes


def discs(count, seed):
    rng = np.random.default_rng(seed)
    return shapely.buffer(
        shapely.points(rng.uniform(0, 400, (count, 2))), rng.uniform(2, 15, count)
    )


def test_a_union_by_districts_is_the_plain_union(monkeypatch):
    monkeypatch.setattr(shapes, "_MERGED_AT_ONCE", 20)
    given = discs(300, 1)
    found, plain = shapes.union(given), shapely.union_all(given)
    assert found.is_valid
    assert len(found.geoms) == len(plain.geoms) > 10
    assert found.symmetric_difference(plain).area == pytest.approx(0, abs=1e-6)


def test_each_shape_loses_all_the_holes():
    given, holes = discs(200, 2), discs(100, 3)
    plain = shapely.difference(given, shapely.union_all(holes))
    assert shapely.area(shapes.subtract(given, holes)) == pytest.approx(shapely.area(plain))


def test_neighbours_are_the_shapes_within_reach():
    given, asked = discs(150, 4), np.arange(0, 150, 2)
    one, other = np.nonzero(shapely.distance(given[asked, None], given) <= 30)
    found = shapes.neighbours(given, asked, 30.0)
    assert sorted(zip(*found, strict=True)) == sorted(zip(asked[one], other, strict=True))


def test_what_remains_is_the_plain_difference():
    whole, cover = shapely.box(20, 20, 380, 380), shapely.union_all(discs(400, 5))
    plain = shapely.get_parts(whole.difference(cover))
    assert len(cover.geoms) > shapes._CUT_AT_ONCE
    found = shapes.remains(whole, cover)
    assert sorted(shapely.area(found)) == pytest.approx(sorted(shapely.area(plain)))
