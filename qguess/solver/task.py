"""What a solver method receives, and what it hands back."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from qguess.linalg import Array
from qguess.solver.objective import Objective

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


@dataclass(frozen=True)
class Task:
    """A problem for a method to solve.

    `allowed` is set when failure is possible and costs infinity. It maps an order, of which the
    first ``objective.guesses`` entries count, to an orthonormal basis (d, r) of the subspace to
    which that order's effect is confined. r may be 0.
    """

    objective: Objective
    tol: float
    rng: np.random.Generator
    budget: Budget
    outcomes: int | None = None
    allowed: Callable[[Sequence[int]], Array] | None = None


@dataclass(frozen=True)
class Candidate:
    """A method's answer. Nothing in it is trusted: `solve` repairs, evaluates and proves it."""

    orders: Array
    effects: Array
    dual: Array
    status: str = ""
