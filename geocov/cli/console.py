"""Progress, warnings and errors on the terminal. Users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

import typer

import geocov
from geocov.notes import Note

_open_bars: list[Callable[[], None]] = []


def say(*lines: str) -> None:
    """Print a command's result."""
    _close_bars()
    typer.echo("\n".join(lines))


def percent(share: float) -> str:
    """Write a share so that only the whole reads 100%."""
    return f"{share if share == 1 else min(share, 0.999):.1%}"


def above(level_dbm: float, settings: Mapping[str, object]) -> str:
    """Name the level that counts as covered."""
    return f"{'RSRP above' if settings['level'] == 'rsrp' else 'Above'} {level_dbm:g} dBm"


def warn(warnings: Iterable[str]) -> None:
    """Print what the user should be aware of."""
    _close_bars()
    for warning in warnings:
        typer.echo(typer.style("Note: ", fg="yellow") + warning, err=True)


@contextmanager
def session() -> Iterator[Callable[[str, int, int], None]]:
    """Show progress while a command runs, and turn its expected errors into status 2."""
    try:
        yield _bar() if sys.stderr.isatty() else _lines()
    except geocov.GeocovError as error:
        _close_bars()
        typer.echo(typer.style("Error: ", fg="red", bold=True) + str(error), err=True)
        raise typer.Exit(2) from None
    finally:
        _close_bars()


def _close_bars() -> None:
    while _open_bars:
        _open_bars.pop()()


def _bar() -> Callable[[str, int, int], None]:
    from rich.console import Console
    from rich.progress import Progress, TaskID, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    tasks: dict[str, TaskID] = {}
    bar.start()
    _open_bars.append(bar.stop)

    def show(stage: str, done: int, total: int) -> None:
        if isinstance(stage, Note):
            bar.console.print(stage, markup=False, highlight=False, emoji=False)
        elif stage not in tasks:
            for earlier in tasks.values():
                bar.update(earlier, completed=1, total=1)
            tasks[stage] = bar.add_task(_sentence(stage), total=None)
        if total:
            bar.update(tasks[stage], completed=done, total=total)

    return show


def _lines() -> Callable[[str, int, int], None]:
    """Report to a log file: each stage, and each tenth of a long one."""
    shown: set[tuple[str, int]] = set()

    def show(stage: str, done: int, total: int) -> None:
        long = total >= (2 if stage.startswith("downloading") else 20)
        tenth = 10 * done // total if long else 0
        if (stage, tenth) not in shown:
            shown.add((stage, tenth))
            typer.echo(_sentence(stage) + (f": {done} of {total}" if tenth else ""), err=True)

    return show


def _sentence(stage: str) -> str:
    return stage[:1].upper() + stage[1:]
