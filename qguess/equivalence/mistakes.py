"""Two tempting ways to get the instruments wrong, with which to see the experiment's power."""

from __future__ import annotations

from typing import Literal, TypeAlias, cast

import numpy as np

from qguess.equivalence.versions import with_instruments
from qguess.errors import notify, unknown
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import dagger
from qguess.strategies import SequentialStrategy, Strategy, as_strategy
from qguess.strategies.base import Order
from qguess.strategies.validation import TOLERANCE

Mistake: TypeAlias = Literal["effects-as-kraus", "state-forgotten"]


def _effects_as_kraus(history: Order, kraus: Matrices) -> Matrices:
    return dagger(kraus) @ kraus


def _state_forgotten(history: Order, kraus: Matrices) -> Matrices:
    if not history:
        return kraus
    return np.linalg.norm(kraus, axis=(1, 2))[:, None, None] * np.eye(kraus.shape[1])


MISTAKES = {"effects-as-kraus": _effects_as_kraus, "state-forgotten": _state_forgotten}


def checked_mistake(mistake: object) -> Mistake:
    if not isinstance(mistake, str) or mistake not in MISTAKES:
        raise unknown("mistake", mistake, MISTAKES)
    return cast(Mistake, mistake)


def wrong_strategy(strategy: Strategy, mistake: Mistake) -> SequentialStrategy:
    """The sequential version of `strategy`, built with a mistake. It is still physical.

    Where the mistake happens to do no harm, as for projective measurements, a `Notice` says so.

    Args:
        strategy: Of any kind, or a solution.
        mistake: "effects-as-kraus" uses each effect M^dagger M in place of M, renormalised to an
            instrument. "state-forgotten" draws the guesses after the first as if the state were
            maximally mixed.

    Returns:
        A strategy for `check_equivalence` to reject.

    Raises:
        InputError: If the mistake is unknown.

    Examples:
        >>> import qguess
        >>> trine = qguess.load_ensemble("trine")
        >>> right = qguess.random_strategy(trine, kind="ordered", seed=1)
        >>> wrong = wrong_strategy(right, "state-forgotten")
        >>> qguess.check_equivalence(trine, right, sequential=wrong, backend="numpy").equivalent
        False
    """
    change = MISTAKES[checked_mistake(mistake)]
    right = as_strategy(strategy).to_sequential()
    wrong = with_instruments(right, change)
    if np.abs(wrong.to_ordered().effects - right.to_ordered().effects).max() <= TOLERANCE:
        notify(
            f"The mistake {mistake!r} does not change what this strategy measures. "
            "A random strategy shows its harm."
        )
    return wrong
