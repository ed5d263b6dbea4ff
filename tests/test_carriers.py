from math import nan

import pytest

from geocov.carriers import resource_elements


@pytest.mark.parametrize(
    ("carrier", "blocks"),
    [
        (("4G", 1800, 20), 100),
        (("4G", 1800, 1.4), 6),
        (("", 3600, 10), 50),
        (("5G", 700, 20), 106),
        (("5G", 3500, 20), 51),
        (("5G", 3500, 20, 15), 106),
        (("", 3500, 100, nan), 273),
        (("", 3500, 20, 30), 51),
        (("5G", 3500, 100, 60), 135),
        (("5G", 28_000, 100, 60), 132),
        (("5G", 28_000, 400), 264),
        (("4G", 2600, 40), 200),  # Two carriers written as one.
        (("NB-IoT", 800, 0.2, 15), 1),
    ],
)
def test_counts_are_those_of_the_3gpp_tables(carrier, blocks):
    assert resource_elements(*carrier) == 12 * blocks


@pytest.mark.parametrize("technology", ["2G", "3G", "WiFi", "LoRa"])
def test_other_technologies_are_not_divided(technology):
    assert resource_elements(technology, 900, 5) == 1
