"""A run's layer for Google Earth."""

import io
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image, ImageColor
from typer.testing import CliRunner

import geocov
from geocov.cli import app

NAME = "<b>A</b> & ]]>"


def read_kmz(path):
    with zipfile.ZipFile(path) as archive:
        assert archive.namelist()[0] == "doc.kml"
        root = ElementTree.fromstring(archive.read("doc.kml"))
        files = {href.text: archive.read(href.text) for href in root.findall(".//{*}href")}
    return root, {name: Image.open(io.BytesIO(content)) for name, content in files.items()}


def test_the_colours_lie_where_their_streets_do(grid, tmp_path, monkeypatch):
    town, _, city = grid
    monkeypatch.setattr("geocov.present.export.outputs._TILE_PX", 100)
    sites = town.sites((0, 0), id=NAME, frequency_mhz=1000, power_dbm=0)
    run = geocov.run(sites, tmp_path / "run", osm=city, model="free-space", resolution_m=4)
    root, images = read_kmz(geocov.export(run, tmp_path / "a.kmz"))

    def colour_at(u, v):
        lon, lat = town.lon_lat(u, v)
        for overlay in root.findall(".//{*}GroundOverlay"):
            north, south, east, west = (float(edge.text) for edge in overlay.find("{*}LatLonBox"))
            if west <= lon < east and south < lat <= north:
                image = images[overlay.findtext(".//{*}href")]
                x, y = (lon - west) / (east - west), (north - lat) / (north - south)
                return image.getpixel((int(x * image.width), int(y * image.height)))
        return 0, 0, 0, 0

    assert colour_at(50, 5) == ImageColor.getcolor("#28ae80", "RGBA")  # -66 dBm
    assert colour_at(-350, 294) == ImageColor.getcolor("#2c728e", "RGBA")  # -86 dBm
    assert colour_at(-335, 285)[3] == colour_at(0, 50)[3] == 0
    assert root.findtext(".//{*}Placemark/{*}name") == NAME
    assert root.findtext(".//{*}coordinates") == "11.0000000,48.0000000"
    assert "OpenStreetMap" in root.findtext(".//{*}description")
    assert root.findtext(".//{*}ScreenOverlay//{*}href") in images


def test_a_mast_has_one_name_and_each_sector_an_arrow(grid, tmp_path):
    town, _, city = grid
    sites = town.sites((0, 0), (0, 0), id=["Kamppi-1", "Kamppi-2"], azimuth_deg=[0, 120])
    run = geocov.run(sites, tmp_path / "run", osm=city, model="free-space", resolution_m=8)
    _, masts, antennas = read_kmz(geocov.export(run, tmp_path / "a.kmz"))[0].findall(".//{*}Folder")
    assert [name.text for name in masts.findall("{*}Placemark/{*}name")] == ["Kamppi"]
    assert [float(turn.text) for turn in antennas.findall(".//{*}heading")] == [360, 120]
    assert [scale.text for scale in antennas.findall(".//{*}LabelStyle/{*}scale")] == ["0", "0"]
    assert len(antennas.findall(".//{*}Data[@name='azimuth_deg']")) == 2


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_earlier_run_is_exported_and_bad_requests_are_refused(tmp_path, release):
    run = Path(__file__).parents[1] / "stored" / f"release-{release}" / "run"

    def export(name, *flags):
        return CliRunner().invoke(app, ["export", str(run), "--out", str(tmp_path / name), *flags])

    assert export("a.kmz", "--layer", "best_server").exit_code == 0
    folders = read_kmz(tmp_path / "a.kmz")[0].findall(".//{*}Folder")
    assert [len(folder.findall("{*}Placemark")) for folder in folders] == [0, 2, 2]
    assert "--overwrite" in export("a.kmz").output
    assert "should end in .kmz" in export("a.kml").output
    assert "one of: coverage, " in export("b.kmz", "--layer", "downlink").output
