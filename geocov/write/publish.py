"""Exchanging a folder's earlier results for a draft's files, all of them or none."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geocov._folders import in_use
from geocov.errors import OutputError
from geocov.notes import listed

WORK = ".geocov"
# What QGIS, GDAL and SQLite leave beside a file, and would wrongly apply to its successor.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")


def listed_files(path: Path) -> set[str]:
    """Return the files that a journal names, leaving out any that lead outside the folder."""
    if not path.exists():
        return set()
    names = json.loads(path.read_text(encoding="utf-8"))["files"]
    return {name for name in names if not Path(name).anchor and ".." not in Path(name).parts}


def refuse_held(out: Path, names: Iterable[str]) -> None:
    """Name the files that cannot be replaced, as on Windows those that a program has open."""
    held = []
    for name in sorted(name + suffix for name in names for suffix in ("", *_SIDECARS)):
        try:
            (out / name).replace(out / name)  # It changes nothing, but needs what a move needs.
        except PermissionError:
            held.append(name)
        except OSError:  # It is not there.
            continue
    if held:
        raise OutputError(
            f"Cannot replace the results in {out}. {in_use(listed(held))}, then run the same "
            "command again. Earlier results are untouched."
        )


def publish(out: Path, command: str, marker: str) -> None:
    """Put the files that the journal names in place, or else put the earlier ones back.

    The earlier files are moved aside, and are deleted only when all new ones stand. The ``marker``
    is absent in between, so a folder that has it is never a mixture.
    """
    draft, aside = out / WORK / "draft", out / WORK / "replaced"
    journal = out / WORK / f"{command}.publishing"
    new = sorted(listed_files(journal), key=lambda name: name != marker)
    shutil.rmtree(aside, ignore_errors=True)
    try:
        _exchange(out, command, marker)
    except BaseException:
        earlier = [path.relative_to(aside).as_posix() for path in aside.rglob("*")]
        with _halfway(out):
            _move([name for name in new if not (draft / name).exists()], out, draft)
            _move(sorted(earlier, key=lambda name: name == marker), aside, out)
        _remove_empty_folders(out, new)
        journal.unlink(missing_ok=True)
        _clear(out)
        raise
    _clear(out)


def finish(out: Path, command: str, marker: str) -> None:
    """Complete a `publish` that was killed, or that could go neither forward nor back."""
    with _halfway(out):
        _exchange(out, command, marker)
    _clear(out)


def _exchange(out: Path, command: str, marker: str) -> None:
    work = out / WORK
    journal, record = work / f"{command}.publishing", work / f"{command}.published"
    new = listed_files(journal)
    waiting = {name for name in new if (work / "draft" / name).exists()}
    leaving = waiting | (listed_files(record) - new)
    leaving |= {name + suffix for name in leaving for suffix in _SIDECARS}
    _move(sorted(leaving, key=lambda name: name != marker), out, work / "replaced")
    _move(sorted(waiting, key=lambda name: name == marker), work / "draft", out)
    _remove_empty_folders(out, leaving)
    journal.replace(record)


@contextmanager
def _halfway(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"The results in {out} are only partly replaced: {error.strerror or error}. Mend the "
            "cause and run the same command again."
        ) from error


def _clear(out: Path) -> None:
    for name in ("draft", "replaced"):
        shutil.rmtree(out / WORK / name, ignore_errors=True)


def _move(names: Iterable[str], source: Path, target: Path) -> None:
    for name in names:
        if (source / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                (source / name).replace(target / name)
            except PermissionError as error:
                raise PermissionError(error.errno, in_use(name), str(source)) from error


def _remove_empty_folders(out: Path, names: Iterable[str]) -> None:
    for folder in {(out / name).parent for name in names} - {out}:
        with suppress(OSError):
            folder.rmdir()
