"""The command line: arguments, progress and messages. A file per command."""

import atexit
import gc
import io
import os
import sys
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from geocov.cli import (
    calibrate,
    compare,
    diff,
    export,
    fetch,
    inspect,
    models,
    optimize,
    plan,
    predict,
    profile,
    qgis_plugin,
    run,
)
from geocov.cli.options import Version


class _Command(TyperCommand):
    """Shows no value after a switch in the help, where Typer 0.29 writes ``<bool>``."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)
        for switch in (own for own in parameters if getattr(own, "is_flag", False)):
            switch.metavar = ""
        return parameters


class _Group(TyperGroup, _Command):
    """Likewise, for geocov itself."""


app = typer.Typer(
    cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
for command in (
    run.demo,
    fetch.fetch,
    inspect.inspect,
    run.run,
    diff.diff,
    optimize.optimize,
    export.export,
    predict.predict,
    profile.profile,
    compare.compare,
    calibrate.calibrate,
    plan.plan,
    models.models,
    qgis_plugin.qgis_plugin,
):
    app.command(cls=_Command)(command)


@app.callback()
def _geocov(version: Version = False) -> None:
    """Street-level radio coverage maps from OpenStreetMap. Start with: geocov demo"""


def main() -> None:
    """Run the command line."""
    # A short run is mostly imports, which the garbage collector and BLAS's threads only slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A code page such as Windows-1252 lacks letters that names and paths have.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="geocov")
