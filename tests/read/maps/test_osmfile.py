"""PBF files of every make, and the paths that libosmium is given."""

import random

import osmium
import pytest

from geocov.errors import InputError
from geocov.read.maps import ascii_paths, osmfile
from geocov.read.maps.read import read_extract
from geocov.write.area import save_area
from tests.support.maps import assert_is_town, town


def written(path, form="pbf", osm=None, order=1):
    source = osmium.io.FileBuffer((osm or town()).xml(order=order).encode(), "osm")
    with osmium.SimpleWriter(osmium.io.File(str(path), form)) as writer:
        for element in osmium.FileProcessor(source):
            writer.add(element)
    return path


@pytest.mark.parametrize(
    "form",
    ["pbf,add_metadata=false", "pbf,pbf_compression=none", "pbf,pbf_dense_nodes=false", "osh.pbf"],
)
@pytest.mark.parametrize("turn", [1, -1])
def test_other_ways_to_write_a_file(tmp_path, form, turn):
    origin = (25.0 * turn, 60.0 * turn)
    path = written(tmp_path / "a", form, town(origin=origin, sign=turn), order=turn)
    assert_is_town(read_extract([path]), origin)


def test_damage_is_never_another_error(tmp_path):
    whole = written(tmp_path / "a", "pbf,pbf_compression=none").read_bytes()
    chance, refused = random.Random(1), 0
    for _ in range(150):
        damaged = bytearray(whole)
        damaged[chance.randrange(40, len(whole))] = chance.randrange(256)
        (tmp_path / "b").write_bytes(damaged)
        try:
            osmfile.read_pbf(tmp_path / "b", None)
        except InputError:
            refused += 1
    assert refused > 10


@pytest.fixture
def windows(monkeypatch):
    """Let libosmium open only the names that mean the same in every ANSI code page."""
    real = osmium.io.File

    class File(real):
        def __init__(self, name, form):
            if not str(name).isascii():
                raise RuntimeError(f"Open failed for '{name}'")
            real.__init__(self, name, form)

    monkeypatch.setattr(osmium.io, "File", File)
    monkeypatch.setattr(ascii_paths, "_ASCII_ONLY", True)


@pytest.mark.parametrize("name", ["東京.osm", "a.osm.pbf", "a.osm.gz"])
def test_saving_and_reading_beyond_the_ansi_code_page(windows, tmp_path, monkeypatch, name):
    home = tmp_path / "Łódź"
    home.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(home))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    save_area(town().save(home / "reply.json"), home / name)
    assert_is_town(read_extract([home / name]))
    assert list(tmp_path.iterdir()) == [home]

    monkeypatch.delenv("PUBLIC")
    monkeypatch.delenv("PROGRAMDATA", raising=False)
    with pytest.raises(InputError, match="not all ASCII"):
        read_extract([home / name])
