"""One instrument for each guess, chosen by the guesses before it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qguess.errors import InputError
from qguess.numerics.linalg import Array, dagger, frozen
from qguess.strategies.base import Order, Strategy
from qguess.strategies.ordered import OrderedStrategy
from qguess.strategies.validation import (
    check_identity,
    checked_matrices,
    checked_order,
    checked_orders,
)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SequentialStrategy(Strategy):
    """After the guesses `history`, Bob applies ``instruments[history]`` and guesses its outcome.

    An instrument maps each possible next guess to a d x d Kraus operator, which need not be
    Hermitian. The game ends at a history that has no instrument.

    >>> zero, one, identity = [[1, 0], [0, 0]], [[0, 0], [0, 1]], [[1, 0], [0, 1]]
    >>> SequentialStrategy({(): {0: zero, 1: one}, (0,): {1: identity}, (1,): {0: identity}}).orders
    ((0, 1), (1, 0))
    """

    orders: tuple[Order, ...]
    _instruments: dict[Order, dict[int, Array]]

    def __init__(self, instruments: Mapping[Order, Mapping[int, Any]]) -> None:
        if not isinstance(instruments, Mapping) or () not in instruments:
            raise InputError(
                "Instruments must map each history of guesses to {next guess: Kraus operator}, "
                "starting with the empty history ()."
            )
        checked = {
            checked_order(history, "A history"): _checked_instrument(history, instrument)
            for history, instrument in instruments.items()
        }
        object.__setattr__(self, "_instruments", dict(sorted(checked.items())))
        for history in checked:
            self._check_reached(history)
        reached = ((*history, guess) for history in checked for guess in checked[history])
        ends = sorted(history for history in reached if history not in checked)
        object.__setattr__(self, "orders", checked_orders(ends))

    def _check_reached(self, history: Order) -> None:
        if history and history[-1] not in self._instruments.get(history[:-1], {}):
            raise InputError(
                f"There is an instrument after the guesses {history}, "
                f"but no instrument after {history[:-1]} yields the guess {history[-1]}."
            )
        dimension = len(next(iter(self._instruments[history].values())))
        if dimension != self.dimension:
            raise InputError(
                f"The instrument after the guesses {history} has dimension {dimension}, "
                f"but the first has dimension {self.dimension}."
            )

    @property
    def dimension(self) -> int:
        return len(next(iter(self._instruments[()].values())))

    @property
    def histories(self) -> tuple[Order, ...]:
        """Every history that has an instrument, each before its continuations."""
        return tuple(self._instruments)

    def instrument(self, history: Sequence[int] = ()) -> dict[int, Array]:
        """{next guess: Kraus operator} after the guesses `history`; empty after the last guess."""
        history = checked_order(history, "The history")
        if history in self._instruments:
            return dict(self._instruments[history])
        if history in self.orders:
            return {}
        known = max(k for k in range(len(history)) if history[:k] in self._instruments)
        raise InputError(
            f"This strategy never makes the guesses {history}: after {history[:known]} "
            f"it guesses one of {sorted(self._instruments[history[:known]])}."
        )

    def _products(self) -> Array:
        """For each order, the product of the Kraus operators along it."""
        products: dict[Order, Array] = {(): np.eye(self.dimension, dtype=complex)}
        for history, instrument in self._instruments.items():
            before = products.pop(history)
            for guess, kraus in instrument.items():
                products[(*history, guess)] = kraus @ before
        return np.array([products[order] for order in self.orders])

    def _order_probabilities(self, states: Array) -> Array:
        final = (np.einsum("xij,ij->x", kraus @ states, kraus.conj()) for kraus in self._products())
        return np.array(list(final)).real.T

    def to_ordered(self) -> OrderedStrategy:
        products = self._products()
        return OrderedStrategy(self.orders, dagger(products) @ products)

    def to_sequential(self) -> SequentialStrategy:
        return self

    def __repr__(self) -> str:
        return (
            f"SequentialStrategy({len(self.orders[0])} rounds, {len(self.orders)} orders, "
            f"dimension {self.dimension})"
        )


def _checked_instrument(history: Order, instrument: Any) -> dict[int, Array]:
    place = f"after the guesses {history}"
    if not isinstance(instrument, Mapping):
        raise InputError(f"The instrument {place} must be a dict {{next guess: Kraus operator}}.")
    guesses = checked_order(list(instrument), f"The list of outcomes {place}")
    operators = frozen(checked_matrices(instrument.values(), f"The Kraus operators {place}"))
    check_identity((dagger(operators) @ operators).sum(axis=0), f"The sum of M^dagger M {place}")
    return dict(zip(guesses, operators, strict=True))
