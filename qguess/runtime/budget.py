"""How long a piece of work may take, and how Ctrl-C ends it early."""

from __future__ import annotations

import math
import numbers
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qguess.errors import InputError

Progress = Callable[[float, float], object]


class Budget:
    """The time left for a piece of work, and the way to report its bracket."""

    def __init__(self, seconds: float = math.inf, progress: Progress | None = None) -> None:
        self._deadline = time.monotonic() + seconds
        self._progress = progress
        self._interrupt = threading.Event()

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float, at_most: float = math.inf) -> Budget:
        """A part of the time left, which Ctrl-C ends as well."""
        part = Budget(min(self.remaining * fraction, at_most), self._progress)
        part._interrupt = self._interrupt
        return part

    def report(self, lower: float, upper: float) -> None:
        if self._progress is not None:
            self._progress(lower, upper)

    @contextmanager
    def ended_by_interrupt(self) -> Iterator[None]:
        """Inside, the first Ctrl-C ends the budget, and a second one raises as usual."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )

        def interrupt(*_: object) -> None:
            self._interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        if ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)


def checked_seconds(time_limit: float | None) -> float:
    if time_limit is None:
        return math.inf
    if not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise InputError(f"The time limit must be 0 or more seconds, but is {time_limit!r}.")
    return float(time_limit)
