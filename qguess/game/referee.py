"""The referee: draws the secrets, has Bob play, and scores his guesses."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from qguess.backends.selection import make_player, realised
from qguess.game.jobs import Progress, play_games
from qguess.game.options import (
    checked_seed,
    checked_shots,
    checked_transcripts,
)
from qguess.game.result import GameResult, Transcript
from qguess.game.scoreboard import Scoreboard
from qguess.game.statistics import subsample
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.strategies import Strategy
from qguess.strategies.base import check_fits

if TYPE_CHECKING:
    from qguess.compiler import CompiledStrategy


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
    player = make_player(strategy, form, backend, noise, None, ensemble)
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
    played = realised(strategy)
    check_fits(played, ensemble)
    return played
