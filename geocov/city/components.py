"""Groups of things that are linked in pairs."""

import numpy as np

from geocov._arrays import Ints


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Give each item the lowest number among those to which the pairs link it."""
    label = np.arange(count)
    while (label[first] != label[second]).any():
        low, high = np.sort([label[first], label[second]], axis=0)
        np.minimum.at(label, high, low)
        while (label[label] != label).any():
            label = label[label]
    return label
