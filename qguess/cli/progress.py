"""A line on standard error that shows that long work is alive, and how far it has come."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qguess.cli.output import CLEAR_LINE, print_notice
from qguess.runtime.notes import current_note
from qguess.tables import printable

SECONDS_BETWEEN_REDRAWS = 0.5
SECONDS_BETWEEN_LOGGED_LINES = 10.0


@contextmanager
def progress_line(doing: str) -> Iterator[Callable[[str], None]]:
    """Shows `doing`, the time, the current note, and the last text given to the function yielded.

    Quick work shows nothing. A terminal gets one line that is redrawn, and a log gets few lines.
    """
    terminal = sys.stderr.isatty()
    start, finished, detail = time.monotonic(), threading.Event(), ""

    def report(text: str) -> None:
        nonlocal detail
        detail = f": {text}"

    def keep_showing() -> None:
        pause = SECONDS_BETWEEN_REDRAWS if terminal else SECONDS_BETWEEN_LOGGED_LINES
        while not finished.wait(pause):
            note = current_note()
            line = f"{doing} ({time.monotonic() - start:.0f} s{note and ', '}{note}){detail}"
            if terminal:
                # A line that wraps cannot be redrawn.
                _redraw(printable(line)[: shutil.get_terminal_size().columns - 1])
            else:
                print_notice(line)

    clock = threading.Thread(target=keep_showing, daemon=True)
    clock.start()
    try:
        yield report
    finally:
        finished.set()
        clock.join()
        if terminal:
            _redraw("")


def bracket_reporter(
    report: Callable[[str], None], quantity: str = "guesswork"
) -> Callable[[float, float], None]:
    """Shows each bracket rounded outwards, so that the line is as true as the bounds are."""
    from qguess.numerics.rounding import outward_texts

    return lambda lower, upper: report(f" <= {quantity} <= ".join(outward_texts(lower, upper, 10)))


def games_reporter(report: Callable[[str], None]) -> Callable[[int, int], None]:
    return lambda played, total: report(f"{played:,} of {total:,} games")


def _redraw(line: str) -> None:
    print(CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
