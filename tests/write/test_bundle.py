"""A bundle gives back what went in, and cannot be made to run code."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import shapely

from geocov.notes import Weight, note
from geocov.write.bundle import load_bundle, save_bundle


def assert_same(found, given):
    assert type(found) is type(given)
    if dataclasses.is_dataclass(given):
        for field in dataclasses.fields(given):
            assert_same(getattr(found, field.name), getattr(given, field.name))
    elif isinstance(given, tuple | list):
        for pair in zip(found, given, strict=True):
            assert_same(*pair)
    elif isinstance(given, pd.DataFrame):
        pd.testing.assert_frame_equal(found, given, check_exact=True, check_index_type=False)
    elif isinstance(given, np.ndarray):
        assert (found.dtype, found.shape) == (given.dtype, given.shape)
        content = np.ndarray.tolist if given.dtype == object else np.ndarray.tobytes
        assert content(found) == content(given)
    else:
        assert found == given


def test_a_real_city_comes_back_whole_with_its_parts_still_shared(tmp_path, helsinki):
    save_bundle(tmp_path / "city", (helsinki._loaded.city, helsinki._loaded.scene))
    city, scene = load_bundle(tmp_path / "city")
    assert_same((city, scene), (helsinki._loaded.city, helsinki._loaded.scene))
    assert scene.patches is city.patches


def test_odd_values_come_back(tmp_path):
    table = pd.DataFrame({"name": ["Ä\0", None], "ids": [(1, 2**40), ()]}, index=[4, 2])
    given = [
        table,
        table[:0],
        np.arange(6, dtype=np.float32).reshape(2, 3).T,
        np.zeros(2, [("a", "f4", (3,)), ("b", "?")]),
        np.array([shapely.Point(1, 2), None, "text"], object),
        {"inf": float("inf"), 3: np.float32(0.1), "shape": shapely.Polygon()},
        note("Lost {ids}.", Weight.RECORD, ids=["a", "b"]),
    ]
    save_bundle(tmp_path / "odd", given)
    found = load_bundle(tmp_path / "odd")
    assert_same(found, given)
    assert (found[-1], found[-1].weight) == ("Lost a, b.", Weight.RECORD)


@pytest.mark.parametrize("name", [("os", "getcwd"), ("geocov._folders", "cache_folder")])
def test_a_file_can_name_no_function(tmp_path, name):
    layout = json.dumps([["record", *name, {}]]).encode()
    np.savez(tmp_path / "named.npz", np.frombuffer(layout, np.uint8))
    with pytest.raises(TypeError, match="cannot hold"):
        load_bundle(tmp_path / "named.npz")


def test_pickled_objects_are_refused(tmp_path):
    np.savez(tmp_path / "pickled.npz", np.array([{}], object))
    with pytest.raises(ValueError, match="allow_pickle"):
        load_bundle(tmp_path / "pickled.npz")
