"""Reports of progress: what they may carry beside a count, and that they never fall silent."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from geocov.notes import Note

# Told the stage, how much of it is done, and its total (0 if that is not known).
Progress = Callable[[str, int, int], None]

COMPILING = "compiling kernels, on the first run only"
SILENCE_S = 5.0


class Weighed(str):
    """The name of a stage whose steps are unequal, with the share of its work that is done."""

    share: float


def weighed(stage: str, share: float) -> Weighed:
    """Add to a stage's name the share of its work that is done."""
    result = Weighed(stage)
    result.share = share
    return result


@contextmanager
def kept_up(progress: Progress) -> Iterator[Progress]:
    """Yield a function that passes reports on, and repeats the last one to break a long silence.

    What ``progress`` raises at a repeat, as to cancel, is raised at the next report or at the end.
    """
    lock, ended = threading.RLock(), threading.Event()
    last: list[tuple[str, int, int]] = []
    errors: list[BaseException] = []
    heard = time.monotonic()

    def report(stage: str, done: int, total: int) -> None:
        nonlocal heard
        with lock:
            if errors:
                raise errors[0]
            if stage != COMPILING and not isinstance(stage, Note):
                last[:], heard = [(stage, done, total)], time.monotonic()
            progress(stage, done, total)

    def repeat() -> None:
        try:
            while not ended.wait(SILENCE_S / 10):
                with lock:
                    if last and time.monotonic() - heard >= SILENCE_S:
                        report(*last[0])
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield report
    finally:
        ended.set()
        thread.join()
    if errors:
        raise errors[0]
