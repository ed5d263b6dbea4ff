import numpy as np
from pytest import approx

from geocov._fastmath import exp2, log2


def test_they_match_numpy_over_the_range_of_gains():
    powers = np.linspace(-100, 20, 977).astype(np.float32)
    exact = 2.0 ** powers.astype(float)
    assert [exp2(power) for power in powers] == approx(exact, rel=1e-6, abs=0)
    assert [log2(value) for value in exact] == approx(powers, abs=1e-5)
