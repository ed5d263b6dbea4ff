"""The array types that the packages share, and grouping by label."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Geometries = NDArray[np.object_]

# A structured array. Kernels read its rows' fields as attributes, which no type checker follows.
Records = Any


def groups(labels: Ints) -> dict[int, Ints]:
    """Return the positions of each label, in order."""
    order = np.argsort(labels, kind="stable")
    names, starts = np.unique(labels[order], return_index=True)
    return dict(zip(names.tolist(), np.split(order, starts[1:]), strict=False))
