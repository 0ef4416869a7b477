"""Learning, from calibration shots, the best order of guesses for each bit string."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from qguess.backends.base import Outcomes
from qguess.backends.noise import as_noise
from qguess.backends.selection import BackendLike, NoiseLike, circuit_player
from qguess.compiler.compiled_strategy import CompiledStrategy, as_compiled
from qguess.compiler.decoding import Decoding
from qguess.compiler.forms import Form
from qguess.errors import InputError
from qguess.game.counts import games_per_secret, read_outcomes
from qguess.game.jobs import Progress, play_games
from qguess.game.options import checked_seed, checked_shots, is_numpy
from qguess.game.referee import played_strategy
from qguess.numerics.linalg import overlaps
from qguess.problem import Ensemble
from qguess.strategies import Strategy
from qguess.strategies.base import Order

# `play` uses the streams 0 and 1 of its seed, so it has fresh shots even with the same seed.
CALIBRATION_STREAM = 2


def recalibrate(
    ensemble: Ensemble,
    strategy: Strategy | CompiledStrategy,
    *,
    shots: int = 100_000,
    form: Form = "sequential",
    backend: BackendLike = None,
    seed: int | None = None,
    noise: NoiseLike = None,
    qubits: Sequence[int] | None = None,
    counts: object = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> CompiledStrategy:
    """The same circuit, with each bit string meaning the order that suits it under the noise.

    That order runs from the likeliest secret to the least likely, whatever the costs. Hand the
    result to `play` to score it on fresh shots.

    Args:
        ensemble: The secrets' states and priors.
        strategy: Any kind of strategy, or a compiled one, which `counts` need.
        shots: The number of calibration games.
        form: The circuit, as for `play`.
        backend: Where to play them, as for `play`.
        seed: Repeats the run. Its shots are not those of `play` with the same seed.
        noise: As for `play`.
        qubits: As for `play`.
        counts: Instead of games, counts that were measured elsewhere, as `score_counts` takes.
        executor: Runs the jobs.
        progress: Called with the number of games played and `shots`.

    Returns:
        The compiled strategy, with a new decoding.

    Raises:
        InputError: If both counts and a backend are given, or the backend runs no circuits.

    Examples:
        >>> import qguess
        >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
        >>> compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states), "static")
        >>> recalibrate(basis, compiled, counts=[{"1": 50}, {"0": 50}]).decode(0)
        (1, 0)
    """
    played_strategy(strategy, ensemble)
    if counts is not None:
        if backend is not None or noise is not None:
            raise InputError("Recalibrate from counts, or on a backend with its noise, not both.")
        compiled = as_compiled(strategy)
        outcomes = read_outcomes(counts, ensemble, compiled)
    else:
        if is_numpy(backend):
            raise InputError("The numpy backend has no noise to recalibrate for. Use a circuit.")
        shots = checked_shots(shots)
        rng = np.random.default_rng(checked_seed(seed)).spawn(CALIBRATION_STREAM + 1)[-1]
        player = circuit_player(strategy, form, backend, as_noise(noise), qubits, ensemble)
        compiled, outcomes = player.compiled, Counter()
        for batch in play_games(player, ensemble, shots, rng, executor, progress):
            outcomes.update(batch)
    orders = {bits: compiled.decode(bits) for bits in compiled.decoding.table}
    orders |= _best_orders(ensemble, compiled, outcomes)
    index = {order: number for number, order in enumerate(sorted(set(orders.values())))}
    table = {bits: index[orders[bits]] for bits in sorted(orders)}
    return replace(
        compiled, decoding=Decoding(compiled.decoding.clbits, tuple(index), table), tuning=None
    )


def _best_orders(
    ensemble: Ensemble, compiled: CompiledStrategy, outcomes: Outcomes
) -> dict[int, Order]:
    """Each string's evidence starts from one imagined noiseless game for each secret.

    Without them, a string that was seen once or twice would get an order that fits only chance.
    """
    size = len(ensemble)
    games = games_per_secret(outcomes, size)
    worth = ensemble.priors * games.sum() / games.clip(min=1)
    ideal = overlaps(compiled.realised_strategy().effects, ensemble.weighted_states).clip(min=0)
    ideal *= size / ideal.sum(axis=1, keepdims=True).clip(min=np.finfo(float).eps)
    seen: dict[int, dict[int, int]] = defaultdict(dict)
    for (secret, bits), count in outcomes.items():
        seen[bits][secret] = count

    orders = {}
    for bits, counts in seen.items():
        evidence = ideal[compiled.decoding.outcome(bits)].round(9)
        evidence[list(counts)] += worth[list(counts)] * list(counts.values())
        before = compiled.decode(bits)
        # Ties keep the order that the string had.
        candidates = np.array(list(dict.fromkeys([*before, *range(size)])))
        ranked = np.resize(
            candidates[np.argsort(-evidence[candidates], kind="stable")], len(before)
        )
        orders[bits] = tuple(ranked.tolist())
    return orders
