"""What every strategy can do: say how the game goes, and what it costs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from qguess.errors import InputError
from qguess.linalg import Array
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble

if TYPE_CHECKING:
    from qguess.strategies.measured import MeasuredStrategy
    from qguess.strategies.ordered import OrderedStrategy
    from qguess.strategies.sequential import SequentialStrategy

Order = tuple[int, ...]

# Given the secret, a probability this small is rounding. It must not make the cost infinite.
IMPOSSIBLE = 1e-12


class Strategy(ABC):
    """A way for Bob to turn his state into an order of guesses."""

    orders: tuple[Order, ...]

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The dimension of the states that this strategy measures."""

    @abstractmethod
    def _order_probabilities(self, states: Array) -> Array:
        """P(orders[g] | states[x]) at [x, g], by this kind's own arithmetic."""

    @abstractmethod
    def to_ordered(self) -> OrderedStrategy:
        """The equivalent single POVM whose outcomes are orders."""

    def to_measured(self) -> MeasuredStrategy:
        """The equivalent POVM followed by a classical choice of order."""
        return self.to_ordered().to_measured()

    def to_sequential(self) -> SequentialStrategy:
        """The equivalent instruments, one for each guess, by the square-root construction."""
        return self.to_ordered().to_sequential()

    def joint_distribution(self, ensemble: Ensemble, costs: CostsLike = None) -> Array:
        """P(the secret is x and guess k + 1 is right) at [x, k]. The last column is failure."""
        return self._given_secret(ensemble, costs) * ensemble.priors[:, None]

    def distribution(self, ensemble: Ensemble, costs: CostsLike = None) -> Array:
        """P(guess k + 1 is right) at [k], for the K guesses allowed, and then P(failure)."""
        return self.joint_distribution(ensemble, costs).sum(axis=0)

    def expected_cost(self, ensemble: Ensemble, costs: CostsLike = None) -> float:
        """The mean cost of a game: the expected number of guesses unless `costs` says otherwise."""
        distribution = self.distribution(ensemble, costs)
        costs = resolve_costs(costs, len(ensemble))
        failure = costs.fail * distribution[-1] if distribution[-1] > 0 else 0.0
        return math.fsum([*(costs.values * distribution[:-1]), failure])

    def _given_secret(self, ensemble: Ensemble, costs: CostsLike) -> Array:
        check_fits(self, ensemble)
        size = len(ensemble)
        costs = resolve_costs(costs, size)
        probabilities = self._order_probabilities(ensemble.states).clip(min=0)
        table = np.zeros((size, costs.guesses + 1))
        positions = guess_positions(self.orders, size, costs.guesses)
        np.add.at(table, (np.arange(size)[:, None], positions.T), probabilities)
        if costs.fail == math.inf:
            table[table[:, -1] <= IMPOSSIBLE, -1] = 0
        return table


def guess_positions(orders: Sequence[Order] | Array, size: int, guesses: int) -> Array:
    """At [g, x], the 0-based round in which order g first names x, or `guesses` for failure."""
    allowed = np.asarray(orders, dtype=np.intp)[:, :guesses]
    positions = np.full((len(allowed), size), guesses, dtype=np.intp)
    rows = np.arange(len(allowed))[:, None]
    np.minimum.at(positions, (rows, allowed), np.arange(allowed.shape[1]))
    return positions


def check_fits(strategy: Strategy, ensemble: Ensemble) -> None:
    """Refuse a strategy that was made for other states or other secrets."""
    if strategy.dimension != as_ensemble(ensemble).dimension:
        raise InputError(
            f"The strategy measures states of dimension {strategy.dimension}, "
            f"but the ensemble has dimension {ensemble.dimension}."
        )
    largest = max(map(max, strategy.orders))
    if largest >= len(ensemble):
        raise InputError(
            f"The strategy guesses the index {largest}, but the ensemble's {len(ensemble)} "
            f"states have the indices 0 to {len(ensemble) - 1}."
        )


def as_strategy(value: object) -> Strategy:
    """`value`, or its strategy if it is a solution."""
    strategy = getattr(value, "strategy", value)
    if not isinstance(strategy, Strategy):
        raise InputError(
            "Expected a measured, ordered or sequential strategy, such as "
            f"solve(ensemble).strategy, but received {type(value).__name__}."
        )
    return strategy
