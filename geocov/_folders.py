"""The cache of what geocov can make again, and files that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from geocov.errors import OutputError


def cache_folder() -> Path:
    """Return ``GEOCOV_CACHE_DIR`` if it is set, else geocov's part of the user's cache folder."""
    return Path(os.environ.get("GEOCOV_CACHE_DIR") or platformdirs.user_cache_dir("geocov"))


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder in which to make files that will be moved out, and remove it after.

    On Windows, a file made in one of `tempfile`'s folders stays closed to other users wherever it
    is moved. This one inherits its parent's access.
    """
    folder = parent / f".geocov-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def in_use(names: str) -> str:
    """Say what to do about files that could not be replaced for want of permission."""
    return f"Close {names} in QGIS or any other program, and check that you may write there"


@contextmanager
def replacing(path: Path, suffix: str = "") -> Iterator[Path]:
    """Yield a path to write to, which takes the place of ``path`` only if all goes well."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(path.parent) as folder:
            draft = Path(folder, f"draft{suffix}").resolve()
            yield draft
            draft.replace(path)
    except (OSError, RuntimeError) as error:
        # Osmium and GDAL report a full disk as a RuntimeError.
        cause = error.strerror if isinstance(error, OSError) else None
        held = isinstance(error, PermissionError) and os.path.lexists(path)
        remedy = f" {in_use(path.name)}." if held else ""
        raise OutputError(f"Cannot write {path}: {cause or error}.{remedy}") from error
