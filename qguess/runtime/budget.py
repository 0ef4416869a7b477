"""How long a piece of work may take, and how Ctrl-C ends it early."""

from __future__ import annotations

import math
import numbers
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar

from qguess.errors import InputError

BRIEF_SECONDS = 1.0

Progress = Callable[[float, float], object]


class Budget:
    """The time left for a piece of work, and the way to report its bracket.

    A budget made inside another's `ended_by_interrupt` shares that one's interrupt, so one
    Ctrl-C ends both. Give `interruptible=False` to the short work that must still finish then,
    such as tidying the result.
    """

    # Signals belong to the whole process, so threads that the work starts see this too.
    _outermost_interrupt: ClassVar[threading.Event | None] = None

    def __init__(
        self,
        seconds: float = math.inf,
        progress: Progress | None = None,
        *,
        interruptible: bool = True,
    ) -> None:
        self._deadline = time.monotonic() + seconds
        self._progress = progress
        shared = Budget._outermost_interrupt if interruptible else None
        self._interrupt = shared or threading.Event()

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def affords(self, seconds: float) -> bool:
        """Whether to begin a step that cannot be cut short. A brief one may overrun the limit."""
        return seconds <= self.remaining + BRIEF_SECONDS

    def share(self, fraction: float, at_most: float = math.inf) -> Budget:
        """A part of the time left, which Ctrl-C ends as well."""
        seconds = self.remaining * fraction if fraction > 0 else 0.0
        part = Budget(min(seconds, at_most), self._progress)
        part._interrupt = self._interrupt
        return part

    def report(self, lower: float, upper: float) -> None:
        if self._progress is not None:
            self._progress(lower, upper)

    def interrupt(self) -> None:
        """Pass on a Ctrl-C that something else caught, as SCS does with a handler of its own."""
        self._interrupt.set()

    @contextmanager
    def ended_by_interrupt(self) -> Iterator[None]:
        """Inside, the first Ctrl-C ends the budget, and a second one raises as usual."""
        if Budget._outermost_interrupt is not None:
            self._interrupt = Budget._outermost_interrupt
            yield
        elif threading.current_thread() is threading.main_thread():
            Budget._outermost_interrupt = self._interrupt
            try:
                with _first_interrupt_calls(self.interrupt):
                    yield
            finally:
                Budget._outermost_interrupt = None
        else:
            yield


@contextmanager
def _first_interrupt_calls(action: Callable[[], None]) -> Iterator[None]:
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # The program has its own plans for Ctrl-C.
        return

    def handle(*_: object) -> None:
        action()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def checked_seconds(time_limit: float | None) -> float:
    if time_limit is None:
        return math.inf
    if not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise InputError(f"The time limit must be 0 or more seconds, but is {time_limit!r}.")
    return float(time_limit)
