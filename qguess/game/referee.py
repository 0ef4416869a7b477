"""The referee: draws the secrets, has Bob play, and scores his guesses."""

from __future__ import annotations

import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TYPE_CHECKING, Any

import numpy as np

from qguess.compiler.forms import check_form
from qguess.errors import InputError, whole_number
from qguess.game.backends.base import Job, Outcomes, Player
from qguess.game.backends.kraus import KrausPlayer
from qguess.game.noise import as_noise
from qguess.game.result import GameResult, Transcript
from qguess.game.scoreboard import Scoreboard
from qguess.game.statistics import subsample
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.problem.limits import MAX_SHOTS
from qguess.strategies import Strategy, as_strategy
from qguess.strategies.base import check_fits

if TYPE_CHECKING:
    from qguess.compiler import CompiledStrategy

MAX_TRANSCRIPTS = 10_000_000
JOBS_IN_FLIGHT = 256

Progress = Callable[[int, int], object]


def play(
    ensemble: Ensemble,
    strategy: Strategy | CompiledStrategy,
    costs: CostsLike = None,
    shots: int = 100_000,
    form: str = "sequential",
    backend: Any = None,
    seed: int | None = None,
    *,
    noise: Any = None,
    transcripts: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> GameResult:
    """Play `shots` games: draw a secret from the priors, hand Bob its state, score his guesses.

    Args:
        strategy: Any kind of strategy, or a compiled one, which keeps its own form.
        form: The circuit: "sequential", "tree" or "static".
        backend: Aer by default. Otherwise "numpy", the name of an Aer method or of a fake IBM
            device, or any BackendV2 or SamplerV2.
        seed: Repeats the run. Without it one is drawn, and the result reports it.
        noise: A `Noise`, its text such as "readout:0.02", or an Aer NoiseModel.
        transcripts: How many single games to keep.
        executor: Runs the jobs. The result for a seed does not depend on it.
        progress: Called with the number of games played and `shots`.

    >>> import qguess
    >>> bb84 = qguess.load_ensemble("bb84")
    >>> strategy = qguess.best_strategy(bb84, [[[1, 0], [0, 0]], [[0, 0], [0, 1]]])
    >>> result = play(bb84, strategy, shots=10_000, seed=1)
    >>> round(result.exact, 9), abs(result.mean - 1.75) < 4 * result.stderr
    (1.75, True)
    """
    costs = resolve_costs(costs, len(as_ensemble(ensemble)))
    shots, seed = checked_shots(shots), checked_seed(seed)
    wanted = min(shots, checked_transcripts(transcripts))
    played = played_strategy(strategy, ensemble)
    player = make_player(strategy, form, backend, noise)
    scoreboard = Scoreboard(ensemble, costs, played, player.decoder)

    game_rng, transcript_rng = np.random.default_rng(seed).spawn(2)
    kept: list[Transcript] = []
    unplayed = shots
    for outcomes in play_games(player, ensemble, shots, game_rng, executor, progress):
        scoreboard.add(outcomes)
        if len(kept) < wanted:
            # Backends group games by secret and by outcome, so transcripts are drawn from all.
            keys = sorted(outcomes)
            counts = [outcomes[key] for key in keys]
            unplayed -= sum(counts)
            drawn = subsample(np.array([*counts, unplayed]), wanted - len(kept), transcript_rng)
            for key, times in zip(keys, drawn, strict=False):
                kept += [scoreboard.transcript(*key)] * times
    transcript_rng.shuffle(kept)  # type: ignore[arg-type]
    return scoreboard.result(player.conditions, seed, transcripts=kept)


def played_strategy(strategy: Strategy | CompiledStrategy, ensemble: Ensemble) -> Strategy:
    """The strategy, or the one that a circuit realises, provided that it fits `ensemble`."""
    played = _realised(strategy)
    check_fits(played, ensemble)
    return played


def _realised(strategy: Strategy | CompiledStrategy) -> Strategy:
    # Asking for the method, not the class, keeps Qiskit out of the numpy backend.
    return as_strategy(getattr(strategy, "realised_strategy", lambda: strategy)())


def checked_shots(shots: object) -> int:
    return whole_number("shots", shots, 1, MAX_SHOTS)


def checked_transcripts(transcripts: object) -> int:
    return whole_number("transcripts", transcripts, 0, MAX_TRANSCRIPTS)


def checked_seed(seed: object) -> int:
    """`seed`, or a fresh one that JSON readers and spreadsheets keep exact."""
    return secrets.randbits(48) if seed is None else whole_number("seed", seed, 0)


def is_numpy(backend: object) -> bool:
    return isinstance(backend, str) and backend.strip().lower() == "numpy"


def checked_backend(backend: Any, form: str, noise: Any) -> Any:
    """`backend` with its name looked up, once the three are found to make sense together."""
    check_form(form)
    noise = as_noise(noise)
    if is_numpy(backend):
        if noise is not None:
            raise InputError(
                "The numpy backend has no gates, so noise cannot act on them. Leave out the "
                "backend to play on Aer, or give the states noise with ensemble.through(channel)."
            )
    elif isinstance(backend, str):
        from qguess.compiler.devices import resolve_backend

        return resolve_backend(backend)
    return backend


def make_player(
    strategy: Strategy | CompiledStrategy, form: str, backend: Any, noise: Any
) -> Player:
    backend = checked_backend(backend, form, noise)
    if is_numpy(backend):
        return KrausPlayer(_realised(strategy))
    from qguess.game.backends.selection import circuit_player

    return circuit_player(strategy, form, backend, as_noise(noise))


def play_games(
    player: Player,
    ensemble: Ensemble,
    shots: int,
    rng: np.random.Generator,
    executor: Executor | None,
    progress: Progress | None,
) -> Iterator[Outcomes]:
    """Draw the secrets from the priors, and yield the outcomes job by job."""
    games = rng.multinomial(shots, ensemble.priors / ensemble.priors.sum())
    return run_jobs(player.jobs(ensemble, games, rng), shots, executor, progress)


def run_jobs(
    jobs: Iterable[Job], shots: int, executor: Executor | None, progress: Progress | None
) -> Iterator[Outcomes]:
    """The outcomes of the jobs, in their order, whoever runs them."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            "executor must be a concurrent.futures.Executor, "
            f"but is of type {type(executor).__name__}."
        )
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
