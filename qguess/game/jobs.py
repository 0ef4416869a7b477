"""Running a player's jobs, in this process or on an executor."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from itertools import islice

import numpy as np

from qguess.backends.base import Job, Outcomes, Player
from qguess.backends.sampling import draw_counts
from qguess.errors import InputError, checked_progress
from qguess.problem import Ensemble

JOBS_IN_FLIGHT = 256

Progress = Callable[[int, int], object]


def play_games(
    player: Player,
    ensemble: Ensemble,
    shots: int,
    rng: np.random.Generator,
    executor: Executor | None,
    progress: Progress | None,
    skipped_jobs: int = 0,
) -> Iterator[Outcomes]:
    """Draw the secrets from the priors, and yield each job's outcomes in order, whoever runs it."""
    progress = checked_progress(progress)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            "executor must be a concurrent.futures.Executor, "
            f"but is of type {type(executor).__name__}."
        )
    games = draw_counts(rng, shots, ensemble.priors)
    jobs = islice(player.jobs(ensemble, games, rng), skipped_jobs, None)
    played = 0
    for outcomes in (job() for job in jobs) if executor is None else _submitted(jobs, executor):
        played += sum(outcomes.values())
        if progress:
            progress(played, shots)
        yield outcomes


def _submitted(jobs: Iterable[Job], executor: Executor) -> Iterator[Outcomes]:
    """Unlike `Executor.map`, this holds a bounded number of jobs at a time."""
    waiting: deque[Future[Outcomes]] = deque()
    try:
        for job in jobs:
            waiting.append(executor.submit(job))
            while waiting and (len(waiting) >= JOBS_IN_FLIGHT or waiting[0].done()):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
