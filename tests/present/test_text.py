import numpy as np
import pandas as pd
import pytest

from geocov.present.shared.text import number, percent, printable, value_text


@pytest.mark.parametrize(
    ("share", "text"),
    [(1, "100%"), (0.9999, "99.9%"), (0.5, "50.0%"), (0.0001, "0.1%"), (0, "0%"), (None, "–")],
)
def test_only_all_and_none_read_as_such(share, text):
    assert percent(share) == text


def test_numbers():
    assert [number(-0.01, 1), number(-1234.5), number(np.inf)] == ["0.0", "−1,234.5", "–"]


def test_cells():
    cells = [None, pd.NA, np.nan, "007", np.int64(7), np.True_, [1, "a"], "x" * 500]
    texts = ["–", "–", "–", "007", "7", "yes", "1, a", "x" * 299 + "…"]
    assert [value_text(cell, 1) for cell in cells] == texts


def test_what_no_file_can_hold_is_marked():
    assert printable("a\x00\x1b\udc80\uffff東\n") == "a����東\n"
