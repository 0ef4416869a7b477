import io
import sys
import threading

import pytest

from qguess.cli import progress
from qguess.cli.output import CLEAR_LINE


class Stream(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty = lambda: terminal
        self.reported = threading.Event()

    def write(self, text):
        if "half" in text:
            self.reported.set()
        return super().write(text)


def shown(monkeypatch, terminal):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_REDRAWS", 0.001)
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LOGGED_LINES", 0.001)
    monkeypatch.setattr(sys, "stderr", stream := Stream(terminal))
    monkeypatch.setenv("COLUMNS", "30")
    with progress.progress_line("Working") as report:
        report("half" + "." * 50)
        assert stream.reported.wait(60)
    return stream.getvalue()


def test_a_terminal_gets_one_line_that_fits_and_is_cleared(monkeypatch):
    text = shown(monkeypatch, terminal=True)
    assert "\n" not in text
    assert text.endswith(CLEAR_LINE)
    assert max(map(len, text.split(CLEAR_LINE))) == 29


def test_a_log_gets_whole_lines(monkeypatch):
    text = shown(monkeypatch, terminal=False)
    assert CLEAR_LINE not in text
    assert text.startswith("Working (")
    assert text.endswith("half" + "." * 50 + "\n")


def test_quick_work_shows_nothing_and_an_error_stops_the_clock(capsys):
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError), progress.progress_line("Working") as report:
        report(str(1 / 0))
    assert set(threading.enumerate()) <= before
    assert capsys.readouterr().err == ""
