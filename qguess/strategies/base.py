"""What every strategy can do: say how the game goes, and what it costs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Integers, Matrices, Orders, Reals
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
    """A way for Bob to turn his state into an order of guesses.

    It is a `MeasuredStrategy`, an `OrderedStrategy` or a `SequentialStrategy`. By Theorem 1 of
    Hanson, Katariya, Datta and Wilde, each converts to the others without changing the game.

    Attributes:
        orders: The orders that Bob may follow, each a tuple of indices of secrets.

    Examples:
        >>> import qguess
        >>> trine = qguess.load_ensemble("trine")
        >>> strategy = qguess.best_strategy(trine, [[[1, 0], [0, 0]], [[0, 0], [0, 1]]])
        >>> strategy.to_sequential().distribution(trine).round(3)
        array([0.583, 0.333, 0.083, 0.   ])
    """

    orders: tuple[Order, ...]

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The dimension of the states that this strategy measures."""

    @abstractmethod
    def _order_probabilities(self, states: Matrices) -> Reals:
        """P(orders[g] | states[x]) at [x, g], by this kind's own arithmetic."""

    @abstractmethod
    def to_ordered(self) -> OrderedStrategy:
        """Convert to a single POVM whose outcomes are orders.

        Returns:
            An ordered strategy that gives each order with the same probability, on any state.
        """

    def to_measured(self) -> MeasuredStrategy:
        """Convert to a POVM that is followed by a classical choice of order.

        Returns:
            A measured strategy that gives each order with the same probability, on any state.
        """
        return self.to_ordered().to_measured()

    def to_sequential(self) -> SequentialStrategy:
        """Convert to one instrument for each guess, by the square-root construction.

        Returns:
            A sequential strategy that gives each order with the same probability, on any state.
        """
        return self.to_ordered().to_sequential()

    def joint_distribution(self, ensemble: Ensemble, costs: CostsLike = None) -> Reals:
        """The exact probability of each secret together with each number of guesses.

        Args:
            ensemble: The n states that Bob may receive.
            costs: The prices, which allow K guesses. By default 1, 2, ..., n.

        Returns:
            P(the secret is x and guess k + 1 is right) at [x, k], shape (n, K + 1). The last
            column is failure.

        Raises:
            InputError: If the strategy was made for another dimension, or for more secrets.
        """
        positions, probabilities, guesses = self._endings(ensemble, costs)
        table = np.zeros((len(ensemble), guesses + 1))
        np.add.at(table, (np.arange(len(ensemble))[:, None], positions), probabilities)
        return table

    def distribution(self, ensemble: Ensemble, costs: CostsLike = None) -> Reals:
        """The exact probability of each number of guesses.

        Args:
            ensemble: The n states that Bob may receive.
            costs: The prices, which allow K guesses. By default 1, 2, ..., n.

        Returns:
            P(guess k + 1 is right) at [k], shape (K + 1,). The last entry is failure.

        Raises:
            InputError: If the strategy was made for another dimension, or for more secrets.
        """
        positions, probabilities, guesses = self._endings(ensemble, costs)
        return np.bincount(positions.ravel(), probabilities.ravel(), guesses + 1).astype(float)

    def expected_cost(self, ensemble: Ensemble, costs: CostsLike = None) -> float:
        """The mean cost of a game, which by default is the expected number of guesses.

        Args:
            ensemble: The n states that Bob may receive.
            costs: The prices, which allow K guesses. By default 1, 2, ..., n.

        Returns:
            The mean. It is infinite if Bob can fail and failure has no finite price.

        Raises:
            InputError: If the strategy was made for another dimension, or for more secrets.
        """
        distribution = self.distribution(ensemble, costs)
        costs = resolve_costs(costs, len(ensemble))
        failure = costs.fail * distribution[-1] if distribution[-1] > 0 else 0.0
        return math.fsum([*(costs.values * distribution[:-1]), failure])

    def _endings(self, ensemble: Ensemble, costs: CostsLike) -> tuple[Integers, Reals, int]:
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


def guess_positions(orders: Sequence[Order] | Orders, size: int, guesses: int) -> Integers:
    """At [g, x], the 0-based round in which order g first names x, or `guesses` for failure."""
    allowed = np.asarray(orders, dtype=np.int64)[:, :guesses]
    positions = np.full((len(allowed), size), guesses, dtype=np.int64)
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
    """Take a strategy, or the strategy out of a solution.

    Args:
        value: A strategy, or a result that has one. `costs_for` keeps a solution's costs.

    Returns:
        The strategy.

    Raises:
        InputError: If `value` is neither.
    """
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
