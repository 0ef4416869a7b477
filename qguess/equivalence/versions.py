"""The three versions of a strategy that the experiment compares."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from qguess.errors import InputError, notify
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import dagger, polar, psd_sqrt
from qguess.strategies import (
    MeasuredStrategy,
    OrderedStrategy,
    SequentialStrategy,
    Strategy,
    as_strategy,
)
from qguess.strategies.base import Order

KINDS = {"measured": MeasuredStrategy, "ordered": OrderedStrategy, "sequential": SequentialStrategy}
# A hundredth of what the exact comparison allows.
HARMLESS_CHANGE = 1e-12


def three_versions(strategy: Strategy, claimed: Mapping[str, Strategy]) -> dict[str, Strategy]:
    """By kind, the version that the user claims, or else the conversion of Theorem 1."""
    versions = {}
    for kind, expected in KINDS.items():
        if kind not in claimed:
            versions[kind] = getattr(strategy, f"to_{kind}")()
        elif isinstance(version := as_strategy(claimed[kind]), expected):
            versions[kind] = completed(version)
        else:
            raise InputError(
                f"The {kind} version must be a {expected.__name__}, "
                f"but is a {type(version).__name__}. Convert it with to_{kind}()."
            )
    return versions


def completed(strategy: Strategy) -> Strategy:
    """`strategy` without the rounding of typed entries, which the exact check would blame."""
    repaired: Strategy
    if isinstance(strategy, SequentialStrategy):
        repaired = with_instruments(strategy, lambda _, kraus: kraus)
    elif isinstance(strategy, MeasuredStrategy):
        choices = strategy.choices / strategy.choices.sum(axis=1, keepdims=True)
        repaired = MeasuredStrategy(_exact_povm(strategy.effects), strategy.orders, choices=choices)
    else:
        repaired = OrderedStrategy(strategy.orders, _exact_povm(strategy.to_ordered().effects))
    change = np.abs(repaired.to_ordered().effects - strategy.to_ordered().effects).max()
    if change <= HARMLESS_CHANGE:
        return strategy
    notify(f"Made the strategy's probabilities sum to 1, which moved its effects by {change:.1g}.")
    return repaired


def with_instruments(
    strategy: SequentialStrategy, change: Callable[[Order, Matrices], Matrices]
) -> SequentialStrategy:
    """Each history's stack of Kraus operators changed, and then made an instrument again."""
    instruments = {}
    for history in strategy.histories:
        instrument = strategy.instrument(history)
        kraus = _nearest_instrument(change(history, np.array(list(instrument.values()))))
        instruments[history] = dict(zip(instrument, kraus, strict=True))
    return SequentialStrategy(instruments)


def _nearest_instrument(kraus: Matrices) -> Matrices:
    return polar(np.concatenate(kraus))[0].reshape(kraus.shape)


def _exact_povm(effects: Matrices) -> Matrices:
    kraus = _nearest_instrument(psd_sqrt(effects))
    return dagger(kraus) @ kraus
