"""Progress, notes and errors on the terminal. Users' text is never read as markup."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import typer

import geocov
from geocov.cli.progress import bars, lines
from geocov.errors import NAMING_FLAGS
from geocov.notes import NOTED_OUT_OF_RANGE, Notes, Weight
from geocov.progress import Progress

_display = ExitStack()  # The progress that is on show.


def say(*texts: str) -> None:
    """Print a command's result."""
    _display.close()
    typer.echo("\n".join(texts))


def percent(share: float) -> str:
    """Write a share so that only the whole reads 100%."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"


def above(level_dbm: float, settings: Mapping[str, object]) -> str:
    """Name the level that counts as covered."""
    return f"{'RSRP above' if settings['level'] == 'rsrp' else 'Above'} {level_dbm:g} dBm"


def outside_range(record: Mapping[str, Any]) -> list[str]:
    """Return the line that goes under a headline which the model is not meant for, if it is one."""
    share = record["out_of_range_share"]
    line = f"Caution: {share:.0%} of this is outside the model's range"
    return [line] * (share >= NOTED_OUT_OF_RANGE)


def show_notes(notes: Notes) -> None:
    """Print the notes that change the result, and then faintly those for the record."""
    _display.close()
    for text in notes.of_weight(Weight.RESULT):
        typer.echo(typer.style("Note: ", fg="yellow") + text, err=True)
    for text in notes.of_weight(Weight.RECORD):
        typer.secho(f"For the record: {text}", dim=True, err=True)


@contextmanager
def session() -> Iterator[Progress]:
    """Show progress while a command runs, and turn its expected errors into status 2."""
    token = NAMING_FLAGS.set(True)
    try:
        yield _display.enter_context(bars() if sys.stderr.isatty() else lines())
    except geocov.GeocovError as error:
        _display.close()
        typer.echo(typer.style("Error: ", fg="red", bold=True) + str(error), err=True)
        raise typer.Exit(2) from None
    finally:
        NAMING_FLAGS.reset(token)
        _display.close()
