"""Alice's best prior when Bob may use only a working set of orders.

    maximise tr Y  subject to  Y <= sum_x paid[g, x] p_x rho_x  for each order g,  p a prior

That is linear in Y and p together. Its multipliers are the effects of the POVM whose cost on its
worst secret is least. Nothing here is trusted: both bounds are proven afresh from the answer.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.matrix_inequalities import hermitian_basis, maximise
from qguess.runtime.budget import Budget


class Equilibrium(NamedTuple):
    """Alice's prior (n,), the dual Y, and Bob's effects (m, d, d), one for each order."""

    priors: Reals
    dual: Matrix
    effects: Matrices


def equilibrium(states: Matrices, paid: Reals, gap: float, budget: Budget) -> Equilibrium:
    """The optimum to within `gap`, where order g pays ``paid[g, x]`` for the secret x."""
    size, dimension = states.shape[:2]
    count, identity = len(paid), np.eye(dimension)
    unit = float(paid.max()) or 1.0
    basis = hermitian_basis(dimension, not np.iscomplexobj(states))
    # The prior is uniform plus a mixture of these columns, each of which sums to zero.
    shifts = null_space(np.ones((1, size))) / size

    # After the orders' inequalities come n more, which say that p_x I >= 0.
    terms = np.zeros((count + size, len(basis) + size - 1, dimension, dimension), states.dtype)
    charges = (paid / unit)[:, :, None, None] * states
    terms[:count, : len(basis)] = basis
    terms[:count, len(basis) :] = -np.einsum("xj,gxab->gjab", shifts, charges, optimize=True)
    terms[count:, len(basis) :] = -shifts[:, :, None, None] * identity
    ceilings = np.concatenate([charges.mean(axis=1), [identity / size] * size])

    traces = np.append(np.einsum("iaa->i", basis).real, np.zeros(size - 1))
    point, multipliers = maximise(traces, terms, ceilings, -traces, gap / unit, budget)
    priors = (1 / size + shifts @ point[len(basis) :]).clip(min=0)
    dual = unit * np.tensordot(point[: len(basis)], basis, 1)
    return Equilibrium(priors / priors.sum(), dual, multipliers[:count])
