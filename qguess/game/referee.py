"""The referee: draws the secrets, has Bob play, and scores his guesses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, cast

import numpy as np

from qguess.backends.base import Counts, JobFailure, Outcomes, Player, Source
from qguess.backends.sampling import subsample
from qguess.backends.selection import BackendLike, NoiseLike, is_numpy, make_player, realised
from qguess.errors import InputError, checked_progress, notify
from qguess.game.jobs import Progress, play_games
from qguess.game.options import checked_seed, checked_shots, checked_transcripts
from qguess.game.result import GameResult, Transcript
from qguess.game.scoreboard import Scoreboard
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget
from qguess.runtime.notes import noting
from qguess.runtime.paths import PathLike
from qguess.strategies import Strategy
from qguess.strategies.base import check_fits, costs_for

if TYPE_CHECKING:
    from qguess.backends.circuit_player import CircuitPlayer
    from qguess.backends.remote import RemotePlayer
    from qguess.compiler import CompiledStrategy
    from qguess.compiler.forms import Form
    from qguess.game.record import Record
    from qguess.solver import Solution

# Noise that adds more than this share of what the measurement gains is worth a notice.
POOR_SHARE_OF_THE_GAIN = 0.15


def play(
    ensemble: Ensemble,
    strategy: Strategy | Solution | CompiledStrategy,
    costs: CostsLike = None,
    shots: int = 100_000,
    form: Form = "sequential",
    backend: BackendLike = None,
    seed: int | None = None,
    *,
    noise: NoiseLike = None,
    qubits: Sequence[int] | None = None,
    record: PathLike | None = None,
    transcripts: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> GameResult:
    """Play the game: draw a secret from the priors, hand Bob its state, and score his guesses.

    On a device that is not a local simulator, all circuits go in as few jobs as it allows. Each
    secret's mean is then weighted by its prior, and every shot that comes back is used.

    Args:
        ensemble: The secrets' states and priors.
        strategy: Any kind of strategy, a solution, or a compiled strategy, which keeps its form.
        costs: The cost of each guess and of failure. By default those of `strategy` if that is a
            solution, or else 1, 2, ..., n.
        shots: The number of games. After Ctrl-C, the result holds those that were played.
        form: The circuit: "sequential", "tree" or "static".
        backend: Aer by default. Otherwise "numpy", the name of an Aer method or of a fake IBM
            device, or any BackendV2 or SamplerV2.
        seed: Repeats the run. Without it one is drawn, and the result reports it.
        noise: A `Noise`, its text such as "readout:0.02", or an Aer NoiseModel.
        qubits: The device's qubits to use, the system's first. By default they are chosen from
            its calibration data.
        record: A file that keeps each job's id and counts. The same call resumes from it.
        transcripts: How many single games to keep.
        executor: Runs the jobs of a simulator. The result for a seed does not depend on it.
        progress: Called with the number of games played and `shots`.

    Returns:
        The mean cost, with its standard error and 95% interval.

    Raises:
        InputError: If the arguments do not fit together, or `record` is that of another game.
        JobFailure: If the backend cannot finish a job. It carries the counts so far.

    Examples:
        >>> import qguess
        >>> bb84 = qguess.load_ensemble("bb84")
        >>> strategy = qguess.best_strategy(bb84, [[[1, 0], [0, 0]], [[0, 0], [0, 1]]])
        >>> result = play(bb84, strategy, shots=10_000, seed=1)
        >>> round(result.exact, 9), abs(result.mean - 1.75) < 4 * result.stderr
        (1.75, True)
    """
    costs = resolve_costs(costs_for(strategy, costs), len(as_ensemble(ensemble)))
    shots, progress = checked_shots(shots), checked_progress(progress)
    wanted = min(shots, checked_transcripts(transcripts))
    played = played_strategy(strategy, ensemble)
    kept = _opened_record(record, backend)
    if kept is not None and kept.jobs:
        # A device's calibration changes from day to day, and with it the choice of qubits.
        seed = kept.run.get("seed") if seed is None else seed
        qubits = kept.run.get("qubits") if qubits is None else qubits
    seed = checked_seed(seed)
    player = make_player(strategy, form, backend, noise, qubits, ensemble)
    conditions, is_paid = player.conditions, hasattr(player, "submit")
    if kept is not None:
        compiled = cast("CircuitPlayer", player).compiled
        kept.begin(ensemble, compiled, conditions.backend, conditions.noise, shots=shots, seed=seed)
    scoreboard = Scoreboard(ensemble, costs, played, player.decoder)
    noisy_exact = _noisy_exact(player, ensemble, costs, scoreboard.exact)

    game_rng, transcript_rng = np.random.default_rng(seed).spawn(2)
    drawn = _Transcripts(scoreboard, wanted, shots, transcript_rng)
    try:
        if kept is not None and is_paid:
            interrupted = _play_paid(cast("RemotePlayer", player), ensemble, shots, kept, progress)
            drawn.unplayed = sum((outcomes := kept.outcomes()).values())
            drawn.add(outcomes)
        else:
            with (budget := Budget()).ended_by_interrupt():
                batches = _local_games(player, ensemble, shots, game_rng, executor, progress, kept)
                for outcomes in batches:
                    drawn.add(outcomes)
                    if budget.interrupted:
                        break
            interrupted = scoreboard.games < shots
    except JobFailure as failure:
        raise (failure if kept is None else kept.explain(failure)) from failure.__cause__
    if not scoreboard.games:
        raise KeyboardInterrupt
    _notify_of_heavy_noise(strategy, ensemble, costs, scoreboard.exact, noisy_exact, player)
    return scoreboard.result(
        conditions,
        seed,
        transcripts=drawn.shuffled(),
        weighted=is_paid or interrupted,
        noisy_exact=noisy_exact,
        interrupted=interrupted,
    )


def played_strategy(
    strategy: Strategy | Solution | CompiledStrategy, ensemble: Ensemble
) -> Strategy:
    """The strategy, or the one that a circuit realises, provided that it fits `ensemble`."""
    played = realised(strategy)
    check_fits(played, ensemble)
    return played


class _Transcripts:
    """Scores the games, and keeps `wanted` of them. Backends group theirs, so any may be drawn."""

    def __init__(
        self, scoreboard: Scoreboard, wanted: int, shots: int, rng: np.random.Generator
    ) -> None:
        self._scoreboard, self._wanted, self._rng = scoreboard, wanted, rng
        self._kept: list[Transcript] = []
        self.unplayed = shots

    def add(self, outcomes: Outcomes) -> None:
        self._scoreboard.add(outcomes)
        if missing := min(self._wanted - len(self._kept), self.unplayed):
            keys = sorted(outcomes)
            counts = [outcomes[key] for key in keys]
            self.unplayed = max(0, self.unplayed - sum(counts))
            drawn = subsample(np.array([*counts, self.unplayed]), missing, self._rng)
            for key, times in zip(keys, drawn, strict=False):
                self._kept += [self._scoreboard.transcript(*key)] * times

    def shuffled(self) -> list[Transcript]:
        self._rng.shuffle(self._kept)  # type: ignore[arg-type]
        return self._kept


def _opened_record(path: PathLike | None, backend: BackendLike) -> Record | None:
    """The user's own backends get a record even without a file, for the sake of `JobFailure`."""
    if path is None and (backend is None or isinstance(backend, str)):
        return None
    if is_numpy(backend):
        raise InputError("The numpy backend runs no jobs, so there is nothing to record.")
    from qguess.game.record import Record

    return Record.at(path)


def _play_paid(
    player: RemotePlayer, ensemble: Ensemble, shots: int, record: Record, progress: Progress | None
) -> bool:
    """Returns whether Ctrl-C came first. A queue can take hours, so that ends the wait at once."""
    from qguess.game.paid_jobs import play_paid_jobs

    try:
        play_paid_jobs(player, ensemble, shots, record, progress)
    except KeyboardInterrupt:
        resume = "" if record.path is None else f" The same call resumes from {record.path}."
        notify(f"Interrupted. The jobs {list(record.job_ids)} are not cancelled.{resume}")
        return True
    if not record.outcomes():
        raise JobFailure("The backend returned no shots.")
    return False


def _local_games(
    player: Player,
    ensemble: Ensemble,
    shots: int,
    rng: np.random.Generator,
    executor: Executor | None,
    progress: Progress | None,
    record: Record | None,
) -> Iterator[Outcomes]:
    """The seed fixes the jobs and their order, so those in the record are the first ones."""
    from_record = 0 if record is None else len(record.jobs)
    if record is not None and from_record:
        yield record.outcomes()
    batches = play_games(player, ensemble, shots, rng, executor, progress, from_record)
    for number, outcomes in enumerate(batches, from_record):
        if record is not None:
            counts: dict[int, Counts] = defaultdict(dict)
            for (secret, bits), times in outcomes.items():
                counts[secret][bits] = times
            record.arrived(number, [(Source(secret), own) for secret, own in counts.items()])
        yield outcomes


def _noisy_exact(player: Player, ensemble: Ensemble, costs: Costs, exact: float) -> float | None:
    if player.conditions.noise == "none":
        return exact
    if (game := getattr(player, "simulated", None)) is None:
        return None
    from qguess.backends.exact_noise import noisy_cost

    with noting("the exact cost under the noise"):
        return noisy_cost(game, ensemble, costs)


def _notify_of_heavy_noise(
    strategy: object,
    ensemble: Ensemble,
    costs: Costs,
    exact: float,
    noisy_exact: float | None,
    player: Player,
) -> None:
    """On a device, point from a circuit that was compiled here to the search for a better one."""
    if not player.conditions.qubits or noisy_exact is None or hasattr(strategy, "circuit"):
        return
    prices = np.append(costs.values, np.full(len(ensemble) - costs.guesses, costs.fail))
    if np.isfinite(prices).all():
        gain = np.sort(ensemble.priors)[::-1] @ prices - exact
        if noisy_exact - exact > POOR_SHARE_OF_THE_GAIN * gain > 0:
            notify(
                f"The noise of {player.conditions.backend} raises the cost from {exact:.4g} to "
                f"{noisy_exact:.4g}. --tune, or qguess.tune, searches for a circuit that suits it."
            )
