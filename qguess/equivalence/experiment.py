"""Each kind of strategy, played as a circuit of its own."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from qguess.backends.sampling import draw_counts
from qguess.backends.selection import is_numpy
from qguess.compiler.forms import Form
from qguess.game.jobs import Progress, play_games
from qguess.game.referee import make_player
from qguess.numerics.arrays import Integers
from qguess.problem import Ensemble
from qguess.strategies import MeasuredStrategy, OrderedStrategy, Strategy
from qguess.strategies.base import Order, guess_positions

FORMS: dict[str, Form] = {"measured": "static", "ordered": "tree", "sequential": "sequential"}
CIRCUITS = {
    "measured": "static dilation, then a classical choice",
    "ordered": "tree of ancilla measurements",
    "sequential": "one instrument for each guess",
}


class Experiment:
    """One version, compiled and ready to play."""

    def __init__(self, kind: str, strategy: Strategy, backend: object) -> None:
        self._classical = None
        if isinstance(strategy, MeasuredStrategy):
            # The circuit learns nothing of the orders: it only names the POVM's outcome.
            self._classical = strategy
            outcomes = [(outcome,) for outcome in range(len(strategy.effects))]
            strategy = OrderedStrategy(outcomes, strategy.effects)
        self._player = make_player(strategy, FORMS[kind], backend, None)
        self.circuit = "none: Kraus operators in numpy" if is_numpy(backend) else CIRCUITS[kind]
        self.conditions = self._player.conditions

    def counts(
        self,
        ensemble: Ensemble,
        guesses: int,
        shots: int,
        rng: np.random.Generator,
        executor: Executor | None,
        progress: Progress | None,
    ) -> Integers:
        """At [x, k], the games in which the secret was x and guess k + 1 was right."""
        size = len(ensemble)
        table = np.zeros((size, guesses + 1), dtype=np.int64)
        # Jobs are made as they are needed, so they must not share the stream of the choices.
        game_rng, choice_rng = rng.spawn(2)
        for outcomes in play_games(self._player, ensemble, shots, game_rng, executor, progress):
            for (secret, bits), count in sorted(outcomes.items()):
                orders, shares = self._orders(bits, count, choice_rng)
                np.add.at(table[secret], guess_positions(orders, size, guesses)[:, secret], shares)
        return table

    def _orders(
        self, bits: int, count: int, rng: np.random.Generator
    ) -> tuple[list[Order], Integers]:
        """The orders in which Bob guesses in `count` games that measured `bits`, and how often."""
        decoded = self._player.decoder.decode(bits)
        if self._classical is None:
            return [decoded], np.array([count])
        chances = self._classical.choices[decoded[0]]
        shares = draw_counts(rng, count, chances)
        return [self._classical.orders[g] for g in np.flatnonzero(shares)], shares[shares > 0]
