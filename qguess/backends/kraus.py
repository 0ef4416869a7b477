"""The numpy backend: Bob applies his Kraus operators round by round, with no circuit."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial

import numpy as np

from qguess.backends.base import Decoder, Job, Outcomes
from qguess.backends.conditions import Conditions
from qguess.backends.sampling import draw_counts, fresh_seed
from qguess.numerics.arrays import Integers, Matrices
from qguess.numerics.linalg import dagger, overlaps
from qguess.problem import Ensemble
from qguess.strategies import SequentialStrategy, Strategy
from qguess.strategies.base import IMPOSSIBLE, Order


class KrausPlayer:
    """An outcome is an index of the sequential strategy's orders."""

    conditions = Conditions(form="sequential", backend="numpy")

    def __init__(self, strategy: Strategy) -> None:
        self._sequential = strategy.to_sequential()

    @property
    def decoder(self) -> Decoder:
        return self

    def decode(self, outcome: int) -> Order:
        return self._sequential.orders[outcome]

    def is_ideal(self, outcome: int) -> bool:
        return True

    def jobs(self, ensemble: Ensemble, games: Integers, rng: np.random.Generator) -> Iterator[Job]:
        yield partial(_play_rounds, self._sequential, ensemble.states, games, fresh_seed(rng))


def _play_rounds(
    strategy: SequentialStrategy, states: Matrices, games: Integers, seed: int
) -> Outcomes:
    """Games that share a secret and a history share a state, so one draw splits them all."""
    rng = np.random.default_rng(seed)
    orders = strategy.orders
    outcomes: Outcomes = {}
    secrets = np.flatnonzero(games)
    pending: list[tuple[Order, Integers, Integers, Matrices]]
    pending = [((), secrets, games[secrets], states[secrets])]
    while pending:
        history, secrets, games, states = pending.pop()
        first = bisect_left(orders, history)
        if first + 1 == len(orders) or orders[first + 1][: len(history)] != history:
            # One order is left, so the remaining rounds have one outcome each.
            keys = ((secret, first) for secret in secrets.tolist())
            outcomes.update(zip(keys, games.tolist(), strict=True))
            continue
        instrument = strategy.instrument(history)
        operators = np.array(list(instrument.values()))
        chances = overlaps(states, dagger(operators) @ operators)
        chances[chances < IMPOSSIBLE] = 0
        shares = draw_counts(rng, games, chances)
        for index, (guess, kraus) in enumerate(instrument.items()):
            if (hit := shares[:, index] > 0).any():
                after = kraus @ states[hit] @ dagger(kraus) / chances[hit, index, None, None]
                pending.append(((*history, guess), secrets[hit], shares[hit, index], after))
    return outcomes
