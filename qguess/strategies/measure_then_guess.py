"""Any measurement, followed by a classical choice of the order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qguess.errors import InputError
from qguess.numerics.linalg import Array, frozen, overlaps
from qguess.strategies.base import Order, Strategy
from qguess.strategies.ordered import OrderedStrategy, merge_equal_orders
from qguess.strategies.validation import TOLERANCE, checked_orders, checked_povm


@dataclass(frozen=True, init=False, eq=False, repr=False)
class MeasuredStrategy(Strategy):
    """Bob measures the POVM `effects`, and on outcome y guesses in the order ``orders[y]``.

    To let him choose at random, give `choices`: on outcome y he takes ``orders[g]`` with
    probability ``choices[y][g]``.
    """

    effects: Array
    orders: tuple[Order, ...]
    choices: Array

    def __init__(
        self, effects: Any, orders: Iterable[Sequence[int]], *, choices: Any = None
    ) -> None:
        object.__setattr__(self, "effects", checked_povm(effects))
        object.__setattr__(self, "orders", checked_orders(orders))
        table = _checked_choices(choices, len(self.effects), len(self.orders))
        object.__setattr__(self, "choices", frozen(table))

    @property
    def dimension(self) -> int:
        return self.effects.shape[1]

    def _order_probabilities(self, states: Array) -> Array:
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


def _checked_choices(choices: Any, outcomes: int, orders: int) -> Array:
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
        if not (row.min() >= 0 and abs(row.sum() - 1) <= TOLERANCE):
            raise InputError(
                f"choices[{outcome}] must be non-negative and sum to 1, but its least entry "
                f"is {row.min():g} and its sum {row.sum():g}."
            )
    return table
