"""A logarithm and a power for kernels, in plain arithmetic so that loops over them vectorise."""

from typing import Any

import numpy as np

from geocov._jit import inline

_F = np.float32


@inline
def log2(value: Any) -> Any:
    """Return the binary logarithm of a positive number, to 1e-6 or single precision."""
    bits = np.int32(np.float32(value).view(np.int32))
    exponent = np.int32((bits - np.int32(0x3F3504F3)) >> np.int32(23))
    rest = np.int32(bits - (exponent << np.int32(23))).view(np.float32)  # From 0.707 to 1.414.
    ratio = (rest - _F(1)) / (rest + _F(1))
    square = ratio * ratio
    series = _F(2.88539008) + square * (
        _F(0.96179669) + square * (_F(0.577078) + square * _F(0.43))
    )
    return _F(exponent) + ratio * series


@inline
def exp2(value: Any) -> Any:
    """Return 2 to a power from -120 to 120, to 1 part in a million."""
    held = min(max(_F(value), _F(-120)), _F(120))
    whole = np.int32(held + _F(127.5))
    x = (held - _F(whole - np.int32(127))) * _F(0.69314718)
    tail = _F(1 / 6) + x * (_F(1 / 24) + x * (_F(1 / 120) + x * _F(1 / 720)))
    scale = np.int32(whole << np.int32(23)).view(np.float32)
    return scale * (_F(1) + x * (_F(1) + x * (_F(0.5) + x * tail)))
