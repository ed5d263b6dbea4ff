"""The real demo, moved to another folder, in real QGIS and Chromium."""

import pytest

import geocov
from tests.support.browser import check_report
from tests.support.qgis_check import check_project


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo's folder, with nothing left where it was written."""
    parent = tmp_path_factory.mktemp("demo")
    return geocov.Run(geocov.demo(parent / "written").folder.rename(parent / "moved"))


def test_every_layer_opens_styled_in_qgis(demo, tmp_path):
    seen = check_project(demo.folder / "coverage.qgs", tmp_path)
    layers = {layer["name"]: layer for layer in seen["layers"]}
    assert {layer["source"] for layer in layers.values()} == set(seen["files"])
    assert {"Received power", "Street class", "Path loss", "SINR", "Buildings"} <= set(layers)
    assert "Kaisaniemi" in layers["Sites"]["labels"]
    assert "Kaisaniemi" in dict(layers["Best server"]["look"]["legend"])


def test_the_report_works_in_chromium(demo):
    text = check_report(demo.folder / "report.html")
    assert f"{demo.summary['coverage']['covered_share']:.1%}" in text
    assert "Kaisaniemi" in text
