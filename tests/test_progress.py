"""Reports that break a silence, and the lines of a log file."""

import threading
from types import SimpleNamespace

import pytest

from geocov.api.shared.provenance import Provenance
from geocov.cli.progress import bars, lines
from geocov.progress import COMPILING, weighed


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr("geocov.cli.progress.time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_silent_stage_repeats_its_last_report_and_can_be_cancelled_then(monkeypatch):
    monkeypatch.setattr("geocov.progress.SILENCE_S", 0.01)
    heard, repeated, main = [], threading.Event(), threading.current_thread()

    def cancel(*report):
        heard.append(report)
        if threading.current_thread() is not main and heard[-2][0] == COMPILING:
            repeated.set()
            raise KeyboardInterrupt

    provenance = Provenance(cancel)
    with pytest.raises(KeyboardInterrupt), provenance.stage("thinking"):
        provenance.advance("thinking", 3, 7)
        provenance.advance(COMPILING, 0, 0)
        repeated.wait(60)
    assert heard[-1] == ("thinking", 3, 7)
    assert provenance.progress is cancel


def test_log_lines_tell_the_time_spent_or_left(capsys, clock):
    with lines() as show:
        for clock.now, *report in [
            (0, "reading", 0, 0),
            (1, "reading", 0, 0),
            (7, "reading", 0, 0),
            (10, "fitting", 0, 0),
            (20, "fitting", 20, 80),
            (21, "fitting", 21, 80),
            (40, "fitting", 22, 80),
            (45, "fitting", 22, 80),
            (100, "computing", 0, 0),
            (101, COMPILING, 0, 0),
            (130, weighed("computing", 0.1), 1, 9),
            (160, weighed("computing", 0.2), 6, 9),
        ]:
            show(*report)
    assert capsys.readouterr().err.splitlines() == [
        "Reading",
        "Reading (7 s so far)",
        "Fitting",
        "Fitting: 20 of 80, about 30 s left",
        "Fitting: 22 of 80, about 79 s left",
        "Fitting: 22 of 80, about 74 s left",
        "Computing",
        "Compiling kernels, on the first run only",
        "Computing: 1 of 9",
        "Computing: 6 of 9, about 4 min left",
    ]


def test_a_bar_shows_the_time_left(capsys, monkeypatch, clock):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with bars() as show:
        show("fitting", 0, 0)
        clock.now = 10
        show("fitting", 20, 80)
    assert "about 30 s left" in capsys.readouterr().err
