"""Replacing results, with Windows' locks and access rules simulated."""

import os
from contextlib import suppress
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import geocov
from geocov.write.csv_out import write_table
from geocov.write.folder import output_folder

OLD = ["a.tif", "gone.tif", "m.gpkg", "sites/A.tif", "z.tif", "run.json"]
NEW = ["a.tif", "m.gpkg", "more/B.tif", "new.tif", "z.tif", "run.json"]


def write(out, names, text, meanwhile=lambda: None):
    with output_folder(out, "run", ["run.json"], overwrite=True, inputs=[]) as draft:
        for name in names:
            (draft.files / name).parent.mkdir(exist_ok=True)
            (draft.files / name).write_text(text)
        meanwhile()


def visible(out):
    paths = {path.relative_to(out).as_posix(): path for path in out.rglob("*")}
    return {n: p.is_file() and p.read_text() for n, p in paths.items() if not n.startswith(".")}


@pytest.fixture
def out(tmp_path):
    write(tmp_path, OLD, "old")
    (tmp_path / "m.gpkg-wal").write_text("edits")
    return tmp_path


def lock(monkeypatch, *files):
    """Refuse to move, replace or delete some files."""

    def guarded(call):
        def guard(*paths, **options):
            if set(files) & {Path(path) for path in paths}:
                raise PermissionError(13, "The file is being used by another process")
            return call(*paths, **options)

        return guard

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.mark.parametrize("name", [*OLD, "m.gpkg-wal"])
def test_one_locked_file_is_named_and_nothing_is_replaced(out, monkeypatch, name):
    before = visible(out)
    with pytest.raises(geocov.OutputError, match=f"Close {name} in QGIS.*untouched"):
        write(out, NEW, "new", lambda: lock(monkeypatch, out / name))
    assert visible(out) == before

    monkeypatch.undo()
    write(out, NEW, "new")
    assert visible(out) == dict.fromkeys(NEW, "new") | {"more": False}


def test_files_that_are_locked_from_the_start_are_named_before_the_work(out, monkeypatch):
    lock(monkeypatch, out / "a.tif", out / "z.tif")
    with pytest.raises(geocov.OutputError, match=r"Close a\.tif, z\.tif in"):
        write(out, NEW, "new", pytest.fail)


def failing_move(monkeypatch, step, error, *, for_good=False):
    """Make the nth move of a result fail, or all from it on."""
    replace, steps = os.replace, count()

    def move(source, target):
        if source != target and Path(source).suffix in (".tif", ".gpkg", ".json", ".gpkg-wal"):
            now = next(steps)
            if now == step or (for_good and now > step):
                raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", move)


@pytest.mark.parametrize("step", range(len(OLD) + 1 + len(NEW)))
@pytest.mark.parametrize("error", [PermissionError(13, "Denied"), KeyboardInterrupt()])
def test_a_failure_at_any_move_puts_the_earlier_results_back(out, monkeypatch, step, error):
    before = visible(out)
    failing_move(monkeypatch, step, error)
    with pytest.raises((geocov.OutputError, KeyboardInterrupt)):
        write(out, NEW, "new")
    assert visible(out) == before


@pytest.mark.parametrize("step", [1, 5, 9, 12])
def test_what_cannot_be_put_back_is_said_and_finished_by_the_next_command(out, monkeypatch, step):
    failing_move(monkeypatch, step, OSError(5, "The drive is gone"), for_good=True)
    with pytest.raises(geocov.OutputError, match="only partly replaced"):
        write(out, NEW, "new")
    assert "run.json" not in visible(out)

    monkeypatch.undo()
    with suppress(ZeroDivisionError):
        write(out, NEW, "newer", lambda: 1 / 0)
    assert visible(out) == dict.fromkeys(NEW, "new") | {"more": False}


def test_a_single_locked_file_is_named(tmp_path, monkeypatch):
    (tmp_path / "levels.csv").write_text("old")
    lock(monkeypatch, tmp_path / "levels.csv")
    with pytest.raises(geocov.OutputError, match=r"Close levels\.csv in"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / "levels.csv")
    assert (tmp_path / "levels.csv").read_text() == "old"


def test_no_result_is_made_in_an_owner_only_folder(tmp_path, grid, monkeypatch):
    """On Windows such a folder's files keep its access when they are moved out."""
    modes, mkdir = [], os.mkdir

    def recorded(path, mode=0o777, **options):
        modes.extend([mode] * Path(path).is_relative_to(tmp_path))
        mkdir(path, mode, **options)

    monkeypatch.setattr(os, "mkdir", recorded)
    geocov.run(grid[0].sites((0, 0)), tmp_path / "out", osm=grid[2], radius_m=50)
    assert set(modes) == {0o777}
