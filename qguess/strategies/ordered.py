"""One measurement whose outcome is the whole order of guesses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qguess.errors import InputError
from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import overlaps
from qguess.strategies.base import Order, Strategy
from qguess.strategies.square_root import square_root_instruments
from qguess.strategies.validation import checked_orders, repaired_povm

if TYPE_CHECKING:
    from qguess.strategies.measure_then_guess import MeasuredStrategy
    from qguess.strategies.sequential import SequentialStrategy


@dataclass(frozen=True, init=False, eq=False, repr=False)
class OrderedStrategy(Strategy):
    """On the outcome with effect ``effects[g]``, Bob guesses the indices ``orders[g]`` in turn.

    Args:
        orders: m sequences of indices of secrets, all of one length.
        effects: A POVM of m effects, shape (m, d, d). A rounded one is repaired, with a `Notice`.

    Attributes:
        orders: The orders, as tuples.
        effects: The POVM, shape (m, d, d).

    Raises:
        InputError: If the effects are far from a POVM, or there is not one for each order.

    Examples:
        >>> import qguess
        >>> strategy = OrderedStrategy([(0, 1), (1, 0)], [[[1, 0], [0, 0]], [[0, 0], [0, 1]]])
        >>> strategy.expected_cost(qguess.Ensemble([[1, 0], [0, 1]]))
        1.0
    """

    orders: tuple[Order, ...]
    effects: Matrices

    def __init__(self, orders: Iterable[Sequence[int]], effects: object) -> None:
        object.__setattr__(self, "orders", checked_orders(orders))
        object.__setattr__(self, "effects", repaired_povm(effects))
        if len(self.orders) != len(self.effects):
            raise InputError(
                f"Each order needs one effect, but there are {len(self.orders)} orders "
                f"and {len(self.effects)} effects."
            )

    @property
    def dimension(self) -> int:
        return self.effects.shape[1]

    def _order_probabilities(self, states: Matrices) -> Reals:
        return overlaps(states, self.effects)

    def to_ordered(self) -> OrderedStrategy:
        return self

    def to_measured(self) -> MeasuredStrategy:
        from qguess.strategies.measure_then_guess import MeasuredStrategy

        return MeasuredStrategy(self.effects, self.orders)

    def to_sequential(self) -> SequentialStrategy:
        from qguess.strategies.sequential import SequentialStrategy

        return SequentialStrategy(square_root_instruments(self.orders, self.effects))

    def __repr__(self) -> str:
        return (
            f"OrderedStrategy({len(self.orders)} outcomes, {len(self.orders[0])} guesses, "
            f"dimension {self.dimension})"
        )


def merge_equal_orders(orders: Iterable[Sequence[int]], effects: Matrices) -> OrderedStrategy:
    """The ordered strategy with one effect for each distinct order, sorted by order."""
    merged: dict[Order, Matrix] = {}
    for order, effect in zip(map(tuple, orders), effects, strict=True):
        merged[order] = merged.get(order, 0) + effect
    distinct = sorted(merged)
    return OrderedStrategy(distinct, [merged[order] for order in distinct])
