"""Two tempting ways to get the instruments wrong, with which to see the experiment's power."""

from __future__ import annotations

import numpy as np

from qguess.equivalence.versions import with_instruments
from qguess.errors import notify, unknown
from qguess.numerics.linalg import Array, dagger
from qguess.strategies import SequentialStrategy, Strategy, as_strategy
from qguess.strategies.base import Order
from qguess.strategies.validation import TOLERANCE


def _effects_as_kraus(history: Order, kraus: Array) -> Array:
    return dagger(kraus) @ kraus


def _state_forgotten(history: Order, kraus: Array) -> Array:
    if not history:
        return kraus
    return np.linalg.norm(kraus, axis=(1, 2))[:, None, None] * np.eye(kraus.shape[1])


MISTAKES = {"effects-as-kraus": _effects_as_kraus, "state-forgotten": _state_forgotten}


def check_mistake(mistake: object) -> None:
    if not isinstance(mistake, str) or mistake not in MISTAKES:
        raise unknown("mistake", mistake, MISTAKES)


def wrong_strategy(strategy: Strategy, mistake: str) -> SequentialStrategy:
    """The sequential version of `strategy`, built with a `mistake`. It is still physical.

    "effects-as-kraus" uses each effect M^dagger M in place of M, renormalised to an instrument.
    "state-forgotten" draws the guesses after the first as if the state were maximally mixed.
    Where the mistake happens to do no harm, as for projective measurements, a `Notice` says so.
    """
    check_mistake(mistake)
    right = as_strategy(strategy).to_sequential()
    wrong = with_instruments(right, MISTAKES[mistake])
    if np.abs(wrong.to_ordered().effects - right.to_ordered().effects).max() <= TOLERANCE:
        notify(
            f"The mistake {mistake!r} does not change what this strategy measures. "
            "A random strategy shows its harm."
        )
    return wrong
