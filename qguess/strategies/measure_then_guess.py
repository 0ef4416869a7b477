"""Any measurement, followed by a classical choice of the order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from qguess.errors import InputError, notify
from qguess.numerics.arrays import Matrices, Reals
from qguess.numerics.linalg import frozen, overlaps
from qguess.problem import repairs
from qguess.strategies.base import Order, Strategy
from qguess.strategies.ordered import OrderedStrategy, merge_equal_orders
from qguess.strategies.validation import TOLERANCE, checked_orders, repaired_povm


@dataclass(frozen=True, init=False, eq=False, repr=False)
class MeasuredStrategy(Strategy):
    """Bob measures the POVM `effects`, and on outcome y guesses in the order ``orders[y]``.

    Args:
        effects: A POVM of m effects, shape (m, d, d). A rounded one is repaired, with a `Notice`.
        orders: Sequences of indices of secrets, all of one length: one for each effect, unless
            `choices` is given.
        choices: To let Bob choose at random. On outcome y he takes ``orders[g]`` with
            probability ``choices[y][g]``.

    Attributes:
        effects: The POVM, shape (m, d, d).
        orders: The orders, as tuples.
        choices: The probabilities, shape (m, number of orders). The identity by default.

    Raises:
        InputError: If the effects are far from a POVM, or the orders or choices do not fit them.

    Examples:
        >>> import qguess
        >>> zero, one = [[1, 0], [0, 0]], [[0, 0], [0, 1]]
        >>> unsure = MeasuredStrategy([zero, one], [(0, 1), (1, 0)], choices=[[1, 0], [0.5, 0.5]])
        >>> unsure.expected_cost(qguess.Ensemble([[1, 0], [0, 1]]))
        1.25
    """

    effects: Matrices
    orders: tuple[Order, ...]
    choices: Reals

    def __init__(
        self, effects: object, orders: Iterable[Sequence[int]], *, choices: object = None
    ) -> None:
        object.__setattr__(self, "effects", repaired_povm(effects))
        object.__setattr__(self, "orders", checked_orders(orders))
        table = _checked_choices(choices, len(self.effects), len(self.orders))
        object.__setattr__(self, "choices", frozen(table))

    @property
    def dimension(self) -> int:
        return self.effects.shape[1]

    def _order_probabilities(self, states: Matrices) -> Reals:
        return overlaps(states, self.effects) @ self.choices

    def to_ordered(self) -> OrderedStrategy:
        return merge_equal_orders(self.orders, np.tensordot(self.choices.T, self.effects, 1))

    def to_measured(self) -> MeasuredStrategy:
        return self

    def __repr__(self) -> str:
        return (
            f"MeasuredStrategy({len(self.effects)} outcomes, {len(self.orders[0])} guesses, "
            f"dimension {self.dimension})"
        )


def _checked_choices(choices: object, outcomes: int, orders: int) -> Reals:
    if choices is None:
        if outcomes != orders:
            raise InputError(
                f"There are {outcomes} effects and {orders} orders. Give one order for each "
                "effect, or the probabilities of the orders as choices=."
            )
        return np.eye(outcomes)
    expected = f"choices must be a table of {outcomes} outcomes by {orders} orders"
    try:
        table = np.array(choices, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{expected}, of real numbers.") from None
    if table.shape != (outcomes, orders):
        raise InputError(f"{expected}, but has the shape {table.shape}.")
    for outcome, row in enumerate(table):
        if row.min() < 0 or repairs.beyond_tolerance(abs(row.sum() - 1)):
            raise InputError(
                f"choices[{outcome}] must be non-negative and sum to 1, but its least entry "
                f"is {row.min():g} and its sum {row.sum():g}."
            )
    totals = table.sum(axis=1, keepdims=True)
    if (error := np.abs(totals - 1).max()) > TOLERANCE:
        notify(f"Rescaled the rows of choices, whose sums were off 1 by up to {error:.3g}.")
        table /= totals
    return table
