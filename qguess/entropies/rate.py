"""The dual that bounds the guesswork of any number of copies from below.

If positive matrices are feasible duals of the measured entropy for two ensembles, their tensor
product is one for the product: docs/explanations/rate.md has the proof.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qguess.entropies.brackets import entropy_brackets
from qguess.numerics.arrays import Kets, Matrix
from qguess.problem import Ensemble
from qguess.runtime.budget import Budget


@dataclass(frozen=True)
class PositiveDual:
    """For k copies, exp of the measured entropy is proven to lie from `trace`^k to `upper`^k.

    `matrix` is the positive dual, to within rounding; it may be singular. The POVM of `kets`
    attains `upper`. If `assumes_span`, `trace` takes the states to lie exactly in the subspace
    where they lie to within 1e-12. `sandwiched` is a smaller trace that never does.
    """

    matrix: Matrix
    trace: float
    upper: float
    kets: Kets
    sandwiched: float
    assumes_span: bool


def positive_dual(ensemble: Ensemble, rng: np.random.Generator, budget: Budget) -> PositiveDual:
    """The best positive dual of one copy that can be proven feasible within `budget`."""
    found = entropy_brackets(ensemble, rng, budget)
    return PositiveDual(
        found.dual, found.rate, found.upper, found.kets, found.sandwiched[0], found.assumes_span
    )
