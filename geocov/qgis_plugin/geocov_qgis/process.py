"""The geocov command, run in its own environment while QGIS shows its progress."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from threading import Thread
from typing import Any

from qgis.core import QgsProcessingException, QgsSettings

# The geocov that wrote this plugin: its version, its Python, and its settings' defaults.
INSTALLED = json.loads(Path(__file__).with_name("geocov.json").read_text(encoding="utf-8"))
SETTING = "GEOCOV_COMMAND"

# QGIS points these at its own Python, PROJ and GDAL, which are not geocov's.
_OF_QGIS = (
    *("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE"),
    *("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH"),
)
_COUNT = re.compile(r": (\d+) of (\d+)\b")
_REMEDY = (
    "Run 'geocov qgis-plugin' again and restart QGIS, or name the geocov command under Settings > "
    "Options > Processing > Providers > geocov."
)


def run_geocov(arguments: list[str], names: Mapping[str, str], feedback: Any) -> bool:
    """Run a command to its end, and return False if it was cancelled before that.

    ``names`` says what the messages should call some files: the layers that they stand for.
    """

    def reworded(text: str) -> str:
        for path, name in names.items():
            alone = re.escape(Path(path).name)
            text = name.join(re.split(rf"{re.escape(path)}|(?<!\S){alone}", text))
        return text.rstrip()

    feedback.pushCommandInfo(subprocess.list2cmdline(["geocov", *arguments]))
    with tempfile.TemporaryFile() as output, _start(arguments, output) as child:
        said: list[str] = []
        bar = _Bar(feedback)
        try:
            for line in map(reworded, _lines(child, feedback)):
                if said or line.startswith(("Error: ", "Usage: ", "Traceback ", _python_says())):
                    said.append(line)
                elif line.startswith("Note: "):
                    feedback.pushWarning(line)
                elif line.startswith("For the record: "):
                    feedback.pushInfo(line)
                elif line:
                    bar.show(line)
            if feedback.isCanceled() and child.poll() != 0:
                feedback.pushInfo("Cancelled. Earlier results are as they were.")
                return False
            status = child.wait()
        finally:
            child.kill()
        if status:
            raise QgsProcessingException(_failure(status, "\n".join(said)))
        output.seek(0)
        for line in output.read().decode("utf-8", "replace").splitlines():
            if "report.html" not in line:  # Advice on what to open, for users of a terminal.
                feedback.pushInfo(reworded(line))
    feedback.setProgress(100)
    return True


class _Bar:
    """One bar for an unknown number of stages: each takes a share of what is left."""

    def __init__(self, feedback: Any) -> None:
        self._feedback, self._start, self._now = feedback, 0.0, 0.0

    def show(self, line: str) -> None:
        count = _COUNT.search(line)
        if count:
            share = int(count[1]) / max(int(count[2]), 1)
            self._now = max(self._now, self._start + 0.7 * share * (100 - self._start))
        elif not line.endswith(" so far)"):
            self._start = self._now = self._now + 0.1 * (100 - self._now)
        self._feedback.setProgressText(line)
        self._feedback.setProgress(self._now)


def _program() -> str:
    chosen = QgsSettings().value(f"Processing/Configuration/{SETTING}")
    return str(chosen or INSTALLED["python"])


def _python_says() -> str:
    """Return how Python begins a complaint of its own, such as that geocov is not installed."""
    return f"{_program()}: "


def _start(arguments: list[str], output: Any) -> subprocess.Popen[str]:
    program = Path(_program())
    # -P keeps QGIS's working folder off the import path.
    module = ["-P", "-m", "geocov"] if program.name.lower().startswith("python") else []
    try:
        return subprocess.Popen(
            [str(program), *module, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            env=_environment(program),
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise QgsProcessingException(
            f"Cannot start geocov with {program}: {error.strerror}. {_REMEDY}"
        ) from None


def _environment(program: Path) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in _OF_QGIS}
    qgis = os.environ.get("OSGEO4W_ROOT") or sys.executable.rpartition(".app/")[0]
    # Conda on Windows keeps its libraries in the second.
    folders = [str(program.parent), str(program.parent / "Library" / "bin")]
    folders += [
        folder
        for folder in os.get_exec_path()
        if not (qgis and os.path.realpath(folder).startswith(os.path.realpath(qgis)))
    ]
    kept.update(PATH=os.pathsep.join(folders), PYTHONIOENCODING="utf-8", NO_COLOR="1")
    if INSTALLED["checkout"] and program == Path(INSTALLED["python"]):
        kept["PYTHONPATH"] = INSTALLED["checkout"]
    return kept


def _lines(child: subprocess.Popen[str], feedback: Any) -> Iterator[str]:
    """Yield the lines of standard error until it ends or the user cancels."""
    lines: Queue[str | None] = Queue()

    def read() -> None:
        with suppress(ValueError):  # The pipe is closed on cancelling.
            for line in child.stderr or ():
                lines.put(line)
        lines.put(None)

    Thread(target=read, daemon=True).start()
    while not feedback.isCanceled():
        with suppress(Empty):
            line = lines.get(timeout=0.1)
            if line is None:
                return
            yield line


def _failure(status: int, said: str) -> str:
    if said.startswith("Error: "):
        return said[len("Error: ") :]
    if said.startswith("Usage: "):
        return " ".join(re.sub(r"[\u2500-\u257f]", "", said).rpartition(" Error ")[2].split())
    if said.startswith(_python_says()):
        return f"{said}. {_REMEDY}"
    return f"geocov stopped with status {status}.\n{said or 'It may have run out of memory.'}"
