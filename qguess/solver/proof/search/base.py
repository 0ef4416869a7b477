"""What the exact searches share: their result, and how their work is spread over the cores."""

from __future__ import annotations

import importlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qguess.numerics.arrays import Kets, Matrix
from qguess.runtime.budget import Budget
from qguess.runtime.notes import noting
from qguess.runtime.threads import search_threads, single_threaded_blas
from qguess.solver.proof.recipe import Recipe

# A search that meets a violation goes on at this many times its size, so that it meets few more.
LEVEL_GROWTH = 1.25

Findings: TypeAlias = NDArray[Any]
"""Where violations lie, one a row: orders, or the centres of cells."""


@dataclass(frozen=True)
class Proof:
    """``dual - margin * I <= R_g`` for every order g.

    `hints` are kets near which the matrix that was put to the test is violated. A claim gives up
    `headroom`, so that another machine can repeat the `recipe`.
    """

    dual: Matrix
    margin: float
    how: str
    hints: Kets = field(default_factory=lambda: np.empty((0, 0)))
    recipe: Recipe | None = None
    headroom: float = 0.0

    @property
    def lower(self) -> float:
        return float(np.trace(self.dual).real - len(self.dual) * self.margin)


class SearchPart(ABC):
    """A part of a search. It raises `level` to cover each violation that it meets."""

    level: float
    done: bool = False

    @abstractmethod
    def step(self) -> None:
        """Work for some milliseconds."""

    @abstractmethod
    def findings(self) -> Findings:
        """Where the violations lie, one a row."""


class Search(ABC):
    """Parts that can be paused, run in waves on every core.

    Parts learn of each other's violations only between waves, so the result does not depend on
    the number of cores or on timing.
    """

    def __init__(self, parts: int, level: float) -> None:
        self.level, self.seconds = level, 0.0
        self.findings: list[Findings] = []
        self._parts, self._finished, self._wave_start = parts, 0, 0
        self._wave: list[SearchPart | None] = []

    @abstractmethod
    def _part(self, index: int, level: float) -> SearchPart: ...

    @abstractmethod
    def proof(self) -> Proof:
        """What the search has shown. Until it is `done`, only the hints mean anything."""

    def _after_wave(self) -> None:  # noqa: B027
        """A chance to act on the findings so far."""

    @property
    def done(self) -> bool:
        return self._wave_start == self._parts

    @property
    def seconds_left(self) -> float:
        """An estimate, fair because the parts come in random order."""
        return self.seconds * (self._parts - self._finished) / max(self._finished, 0.5)

    def run(self, budget: Budget) -> bool:
        """Go on until done or out of time, and say whether it is done."""
        start = time.monotonic()

        def work(slot: int) -> SearchPart | None:
            part = self._wave[slot]
            if part is None and not budget.expired:
                part = self._part(self._wave_start + slot, self.level)
            while part is not None and not part.done and not budget.expired:
                part.step()
            return part

        with single_threaded_blas(), ThreadPoolExecutor(search_threads()) as pool:
            while not self.done and not budget.expired:
                width = min(max(16, self._wave_start), self._parts - self._wave_start)
                self._wave = self._wave or [None] * width
                self._wave = list(pool.map(work, range(width)))
                finished = [part for part in self._wave if part is not None and part.done]
                self._finished = self._wave_start + len(finished)
                if len(finished) == width:
                    self.level = max(part.level for part in finished)
                    self.findings += [part.findings() for part in finished]
                    self._wave, self._wave_start = [], self._finished
                    self._after_wave()
        self.seconds += time.monotonic() - start
        return self.done


_LOADS: list[Future[Any]] = []


def is_compiling() -> bool:
    """Whether a kernel is being compiled, or loaded from the cache on disk, right now."""
    return not all(load.done() for load in _LOADS)


@cache
def _loading(name: str) -> Future[Any]:
    # On its own thread, so that a first compilation cannot overrun the time limit.
    pool = ThreadPoolExecutor(1)
    loading = pool.submit(importlib.import_module, f"qguess.solver.proof.search.{name}")
    pool.shutdown(wait=False)
    _LOADS.append(loading)
    return loading


def load_kernel(name: str, budget: Budget) -> Callable[..., Any] | None:
    """The compiled ``search`` of the module `name`, or None if time runs out first."""
    with noting("compiling a search kernel, which happens only once"):
        while not wait([_loading(name)], timeout=0.05).done:
            if budget.expired:
                return None
    return _loading(name).result().search
