"""The cache of what geocov can make again, and files that appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from geocov.errors import OutputError


def cache_folder() -> Path:
    """Return ``GEOCOV_CACHE_DIR`` if it is set, else geocov's part of the user's cache folder."""
    return Path(os.environ.get("GEOCOV_CACHE_DIR") or platformdirs.user_cache_dir("geocov"))


@contextmanager
def replacing(path: Path, suffix: str = "") -> Iterator[Path]:
    """Yield a path to write to, which takes the place of ``path`` only if all goes well."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".geocov-", dir=path.parent) as folder:
            draft = Path(folder, f"draft{suffix}").resolve()
            yield draft
            draft.replace(path)
    except (OSError, RuntimeError) as error:
        # Osmium and GDAL report a full disk as a RuntimeError.
        cause = error.strerror if isinstance(error, OSError) else None
        raise OutputError(f"Cannot write {path}: {cause or error}.") from error
