"""One instrument for each guess, chosen by the guesses before it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qguess.errors import InputError, notify
from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger
from qguess.strategies.base import Order, Strategy
from qguess.strategies.ordered import OrderedStrategy
from qguess.strategies.validation import (
    TOLERANCE,
    checked_order,
    checked_orders,
    repaired_instrument,
)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SequentialStrategy(Strategy):
    """After the guesses `history`, Bob applies ``instruments[history]`` and guesses its outcome.

    Args:
        instruments: For each history of guesses, from the empty one on, a dictionary from each
            possible next guess to a Kraus operator of shape (d, d), which need not be Hermitian.
            The game ends at a history that has no instrument. Rounded operators are repaired,
            with a `Notice`.

    Attributes:
        orders: The complete sequences of guesses that can occur.

    Raises:
        InputError: If an instrument is far from preserving the trace, or is never reached.

    Examples:
        >>> zero, one, identity = [[1, 0], [0, 0]], [[0, 0], [0, 1]], [[1, 0], [0, 1]]
        >>> rounds = {(): {0: zero, 1: one}, (0,): {1: identity}, (1,): {0: identity}}
        >>> SequentialStrategy(rounds).orders
        ((0, 1), (1, 0))
    """

    orders: tuple[Order, ...]
    _instruments: dict[Order, dict[int, Matrix]]

    def __init__(self, instruments: Mapping[Order, Mapping[int, object]]) -> None:
        if not isinstance(instruments, Mapping) or () not in instruments:
            raise InputError(
                "Instruments must map each history of guesses to {next guess: Kraus operator}, "
                "starting with the empty history ()."
            )
        checked = _repaired_instruments(instruments)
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

    def instrument(self, history: Sequence[int] = ()) -> dict[int, Matrix]:
        """The instrument that Bob applies after some wrong guesses.

        Args:
            history: The guesses so far, as indices of secrets.

        Returns:
            The Kraus operator, shape (d, d), of each possible next guess. Empty after the last.

        Raises:
            InputError: If this strategy never makes those guesses.
        """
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

    def _products(self) -> Matrices:
        """For each order, the product of the Kraus operators along it."""
        products: dict[Order, Matrix] = {(): np.eye(self.dimension, dtype=complex)}
        for history, instrument in self._instruments.items():
            before = products.pop(history)
            for guess, kraus in instrument.items():
                products[(*history, guess)] = kraus @ before
        return np.array([products[order] for order in self.orders])

    def _order_probabilities(self, states: Matrices) -> Reals:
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


def _repaired_instruments(
    instruments: Mapping[Order, Mapping[int, object]],
) -> dict[Order, dict[int, Matrix]]:
    """The instruments, made complete. One notice names the one that was furthest off."""
    repaired, errors = {}, {}
    for key, instrument in instruments.items():
        history = checked_order(key, "A history")
        place = f"after the guesses {history}"
        if not isinstance(instrument, Mapping):
            raise InputError(
                f"The instrument {place} must be a dict {{next guess: Kraus operator}}."
            )
        guesses = checked_order(list(instrument), f"The list of outcomes {place}")
        operators, errors[place] = repaired_instrument(instrument.values(), place)
        repaired[history] = dict(zip(guesses, operators, strict=True))
    worst = max(errors, key=errors.__getitem__)
    if errors[worst] > TOLERANCE:
        notify(
            "Repaired the Kraus operators to preserve the trace. Their sum of M^dagger M was "
            f"furthest off the identity {worst}, by {errors[worst]:.3g}."
        )
    return repaired
