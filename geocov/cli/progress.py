"""Progress with the time left: bars on a terminal, and lines in a log file."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from geocov.notes import Note
from geocov.progress import COMPILING, SILENCE_S, Progress, Weighed, kept_up


@contextmanager
def bars() -> Iterator[Progress]:
    """Show a bar for each stage, with its running time, until the block ends."""
    from rich import progress as rich
    from rich.console import Console

    columns = (*rich.Progress.get_default_columns()[:3], rich.TimeElapsedColumn())
    left = rich.TextColumn("{task.fields[left]}")
    bar = rich.Progress(*columns, left, console=Console(stderr=True), transient=True)
    tasks: dict[str, rich.TaskID] = {}
    clock = _Clock()

    def show(stage: str, done: int, total: int) -> None:
        if isinstance(stage, Note):
            bar.console.print(stage, markup=False, highlight=False, emoji=False)
        elif stage == COMPILING:  # The stage that needs it goes on.
            if stage not in tasks:
                tasks[stage] = bar.add_task(_sentence(stage), total=None, left="")
        elif stage != clock.stage:
            for earlier in tasks.values():
                bar.update(earlier, completed=1, total=1, left="")
            if stage in tasks:
                bar.remove_task(tasks[stage])
            tasks[stage] = bar.add_task(_sentence(stage), total=None, left="")
        share, time_left = clock.read(stage, done, total)
        if total and stage in tasks:
            bar.update(tasks[stage], completed=share, total=1, left=time_left)

    with bar:
        yield show


@contextmanager
def lines() -> Iterator[Progress]:
    """Print each stage, each tenth of a long one, and a line whenever there has long been none."""
    shown: set[tuple[str, int]] = set()
    clock, printed = _Clock(), time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        nonlocal printed
        time_left = clock.read(stage, done, total)[1]
        long = total >= (2 if stage.startswith("downloading") else 20)
        tenth = 10 * done // total if long else 0
        is_new = (stage, tenth) not in shown
        if is_new or time.monotonic() - printed >= 0.8 * SILENCE_S:
            shown.add((stage, tenth))
            line = _sentence(stage)
            if total and (tenth or not is_new):
                line += f": {done} of {total}" + (f", {time_left}" if time_left else "")
            elif not is_new and stage == clock.stage:
                line += f" ({_duration(time.monotonic() - clock.began)} so far)"
            typer.echo(line, err=True)
            printed = time.monotonic()

    with kept_up(show) as report:
        yield report


class _Clock:
    """Times the stage in hand."""

    def __init__(self) -> None:
        self.stage, self.began = "", time.monotonic()
        self._mark: tuple[float, float] | None = None  # The time and share that a pace counts from.
        self._share, self._due = 0.0, 0.0

    def read(self, stage: str, done: int, total: int) -> tuple[float, str]:
        """Return the share of a stage that is done, and in words the time left at that pace."""
        now = time.monotonic()
        share = stage.share if isinstance(stage, Weighed) else done / max(total, 1)
        if stage == COMPILING:  # That says nothing of the pace.
            self._mark = None
        elif stage != self.stage and not isinstance(stage, Note):
            self.stage, self.began, self._mark, self._due = stage, now, (now, share), 0.0
        elif done and self._mark is None:
            self._mark = now, share
        if self._mark is None or not self._mark[1] + 0.02 <= share < 1:
            return share, ""
        if share != self._share or now > self._due:  # Else the last forecast counts down.
            pace_s = (now - self._mark[0]) / (share - self._mark[1])
            self._share, self._due = share, now + pace_s * (1 - share)
        return share, f"about {_duration(self._due - now)} left"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _sentence(stage: str) -> str:
    return stage[:1].upper() + stage[1:]
