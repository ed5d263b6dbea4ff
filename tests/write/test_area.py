import errno
import gzip
from pathlib import Path

import pytest

from geocov.errors import OutputError
from geocov.read.maps.read import read_extract
from geocov.write.area import save_area
from tests.support.maps import assert_is_town, town


@pytest.fixture
def downloaded(tmp_path):
    return town().save(tmp_path / "download.json")


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("a.osm", b"<?xml"), ("a.XML", b"<?xml"), ("a.osm.pbf", b"OSMHeader"), ("a", b"OSMHeader"),
        ("a.dat", b"OSMHeader"), ("a.json", b"osm3s"), ("a.gpkg", b"SQLite"),
        ("a.geojson", b"FeatureCollection"), ("a.osm.gz", b"\x1f\x8b"), ("a.osm.bz2", b"BZh"),
    ],
)  # fmt: skip
def test_every_name_reads_back(tmp_path, downloaded, name, mark):
    out = tmp_path / "new" / name
    save_area(downloaded, out)
    assert mark in out.read_bytes()[:40]
    assert list(out.parent.iterdir()) == [out]
    renamed = out.rename(tmp_path / "renamed")
    assert_is_town(read_extract([renamed]))
    assert len(read_extract([renamed], network="all").streets) == 3


def test_a_geopackage_gains_no_junctions(tmp_path):
    osm = town()
    osm.way([(9, -5), (9, 5)], highway="primary")
    save_area(osm.save(tmp_path / "a.json"), tmp_path / "a.gpkg")
    assert sorted(read_extract([tmp_path / "a.gpkg"]).streets.count_coordinates()) == [2, 3, 3]


def test_a_full_disk_leaves_the_earlier_file(tmp_path, downloaded, monkeypatch):
    out = tmp_path / "area.osm.gz"
    out.write_bytes(gzip.compress(b"earlier"))

    def fill_up(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OutputError, match=r"area\.osm\.gz: No space"):
        save_area(downloaded, out)
    assert gzip.decompress(out.read_bytes()) == b"earlier"
    assert sorted(tmp_path.iterdir()) == [out, downloaded]
