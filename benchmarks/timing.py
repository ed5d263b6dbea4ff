"""Timing geocov's commands, each in a process of its own. Needs Linux or macOS."""

import os
import subprocess
import sys
import time
from pathlib import Path

from geocov._folders import cache_folder


def command(*arguments: object, cwd: Path | None = None, **environment: str) -> tuple[float, float]:
    """Run geocov, from the source in ``cwd`` if given, and return its seconds and peak GB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "geocov", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: geocov {' '.join(map(str, arguments))}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * bytes_per_unit / 1e9


def empty_cache(folder: Path) -> dict[str, str]:
    """Return the environment of a new cache that has the user's kernels, but no city."""
    kernels = cache_folder().resolve() / "kernels"
    kernels.mkdir(parents=True, exist_ok=True)
    folder.mkdir()
    (folder / "kernels").symlink_to(kernels)
    return {"GEOCOV_CACHE_DIR": str(folder), "GEOCOV_CITY_CACHE_MB": ""}


def table(*rows: list[str]) -> None:
    """Print a Markdown table whose first row is its header."""
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(row) + " |")
    print(flush=True)
