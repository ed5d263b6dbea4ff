"""Paths that libosmium can open.

It passes a name's bytes to the C library's ``open``, which on Windows takes them to be in the ANSI
code page. Only ASCII means the same there as in UTF-8, so other names go by way of a stand-in.
"""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_ASCII_ONLY = os.name == "nt"


@contextmanager
def name_to_read(path: Path) -> Iterator[str]:
    """Yield a name under which libosmium finds the file."""
    with _stand_in(path) as other:
        if other:
            link_or_copy(path, other)
        yield str(other or path.resolve())


@contextmanager
def name_to_write(path: Path) -> Iterator[str]:
    """Yield a name for libosmium to write to. Afterwards, what it wrote is at the path."""
    with _stand_in(path) as other:
        yield str(other or path.resolve())
        if other:
            shutil.copyfile(other, path)


def link_or_copy(path: Path, other: Path) -> None:
    """Give a file a second name."""
    try:
        os.link(path.resolve(), other)
    except OSError:  # Another drive, or one without links.
        shutil.copyfile(path, other)


@contextmanager
def _stand_in(path: Path) -> Iterator[Path | None]:
    if not _ASCII_ONLY or str(path.resolve()).isascii():
        yield None
        return
    with _ascii_folder() as folder:
        yield Path(folder, "map")


def _ascii_folder() -> "tempfile.TemporaryDirectory[str]":
    # The user's own temporary folder has the user's name in it.
    for parent in (tempfile.gettempdir(), *map(os.environ.get, ("PUBLIC", "PROGRAMDATA"))):
        if parent and parent.isascii():
            with suppress(OSError):
                return tempfile.TemporaryDirectory(
                    prefix="geocov-", dir=parent, ignore_cleanup_errors=True
                )
    raise OSError(
        errno.EILSEQ,
        "its path is not all ASCII, which the OSM library needs on Windows. Move the file, or set "
        "TEMP to a folder such as C:\\Temp",
    )
