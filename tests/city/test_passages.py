"""A street that is mapped in the open air has cells all along it."""

import numpy as np
import pytest

import geocov
from tests.support.cities import Town
from tests.support.open_streets import without_cells

ALONG = [(u, 0) for u in range(-95, 100, 5)]


def test_the_demos_streets_have_cells_all_along(tmp_path):
    sites, extract = geocov.demo_files()
    geocov.run(sites, tmp_path, osm=extract, radius_m=2000, model="free-space")
    table = without_cells(extract, tmp_path / "coverage.tif")
    assert table["length_m"].sum() > 25_000
    assert np.average(table["lost"], weights=table["length_m"]) < 0.0001


@pytest.mark.parametrize("tags", [{}, {"bridge": "yes"}], ids=str)
@pytest.mark.parametrize(
    "boxes",
    [[(-30, -20, 30, 20)], [(-30, -2, 30, 20)], [(-30, 0, 30, 20), (-30, -20, 30, 0)]],
    ids=["across", "overlapping", "party wall"],
)
def test_footprints_make_way(predict_in, boxes, tags):
    town = Town().street((-100, 0), (100, 0), **tags)
    for box in boxes:
        town.box(*box)
    found = predict_in(town, (-100, 0), [*ALONG, (0, 18)], {"height_m": 3.0})
    assert set(found["ground"][:-1]) == {"street"}
    assert set(found["street_class"][:-1]) == {1}
    assert found["ground"].iloc[-1] != "street"
    assert any(text.startswith("58 m of road or bridge") for text in found.attrs["warnings"])


@pytest.mark.parametrize(("tags", "in_sight"), [({}, False), ({"bridge": "yes"}, True)])
def test_a_building_stays_over_a_passage_and_not_over_a_bridge(predict_in, tags, in_sight):
    town = Town().street((-100, 0), (100, 0), **tags).box(-30, -20, 30, 20)
    found = predict_in(town, (-100, 0), [(90, 0)], {"height_m": 25.0})
    assert (found["street_class"][0] == 1) == in_sight


def test_a_footway_through_a_building_is_counted_as_lost(predict_in):
    town = Town().street((-100, 0), (100, 0), highway="footway").box(-30, -20, 30, 20)
    found = predict_in(town, (-100, 0), [(0, 0)], network="all")
    assert found["ground"][0] == "in a block"
    (lost,) = [text for text in found.attrs["warnings"] if "has no cells" in text]
    assert float(lost.split()[1]) == pytest.approx(60, abs=15)
