"""What every strategy can do: say how the game goes, and what it costs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from qguess.errors import InputError
from qguess.numerics.linalg import Array
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble

if TYPE_CHECKING:
    from qguess.strategies.measure_then_guess import MeasuredStrategy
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
        positions, probabilities, guesses = self._games(ensemble, costs)
        table = np.zeros((len(ensemble), guesses + 1))
        np.add.at(table, (np.arange(len(ensemble))[:, None], positions), probabilities)
        return table

    def distribution(self, ensemble: Ensemble, costs: CostsLike = None) -> Array:
        """P(guess k + 1 is right) at [k], for the K guesses allowed, and then P(failure)."""
        positions, probabilities, guesses = self._games(ensemble, costs)
        return np.bincount(positions.ravel(), probabilities.ravel(), guesses + 1)

    def expected_cost(self, ensemble: Ensemble, costs: CostsLike = None) -> float:
        """The mean cost of a game: the expected number of guesses unless `costs` says otherwise."""
        distribution = self.distribution(ensemble, costs)
        costs = resolve_costs(costs, len(ensemble))
        failure = costs.fail * distribution[-1] if distribution[-1] > 0 else 0.0
        return math.fsum([*(costs.values * distribution[:-1]), failure])

    def _games(self, ensemble: Ensemble, costs: CostsLike) -> tuple[Array, Array, int]:
        """At [x, g], the round that ends the game and the probability of that game; and K."""
        check_fits(self, ensemble)
        costs = resolve_costs(costs, len(ensemble))
        given_secret = self._order_probabilities(ensemble.states).clip(min=0)
        positions = guess_positions(self.orders, len(ensemble), costs.guesses).T
        if costs.fail == math.inf:
            fails = positions == costs.guesses
            negligible = (given_secret * fails).sum(axis=1, keepdims=True) <= IMPOSSIBLE
            given_secret[fails & negligible] = 0
        return positions, given_secret * ensemble.priors[:, None], costs.guesses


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


def costs_for(value: object, costs: CostsLike) -> CostsLike:
    """`costs` if they are given, or else those that `value` was solved for, if it is a solution.

    Call it before `as_strategy`, which drops them.
    """
    return getattr(value, "costs", None) if costs is None else costs
