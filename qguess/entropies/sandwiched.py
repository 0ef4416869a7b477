"""exp of the sandwiched conditional entropy of order 1/2, bracketed from both sides.

The quantity is max (sum_x ||B_x^dagger C||_1)^2 over sigma = C C^dagger of trace 1, an SDP. Any
contractions V_x bound it below by tr Z Z^dagger, with Z = sum_x B_x V_x. Any positive W_x bound it
above, by (sum_x tr W_x) * lambda_max(sum_x B_x W_x^-1 B_x^dagger), since
||M||_1 <= sqrt(tr W tr W^-1 M M^dagger). Both are evaluated, so neither trusts the iteration.

Z Z^dagger is also a positive dual of the measured entropy, as |Z^dagger v| <= sum_x |B_x^dagger v|.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.entropies.margins import amplitude_rounding, rounding_share
from qguess.entropies.roots import ENTRIES_IN_A_BATCH
from qguess.numerics.arrays import Matrices, Matrix
from qguess.numerics.linalg import dagger
from qguess.runtime.budget import Budget

GAP = 1e-11
MOST_STEPS = 50_000
# Keeps W_x invertible, relative to the norm of B_x.
LEAST_SINGULAR_VALUE = 1e-14


def sandwiched_bracket(roots: Matrices, budget: Budget) -> tuple[float, float, Matrix]:
    """(lower, upper, Z). It alternates two exact maximisations: over the V_x, and over C."""
    dimension = roots.shape[1]
    root: Matrix = np.eye(dimension) / math.sqrt(dimension)
    best: Matrix = np.zeros((dimension, dimension))
    lower, upper = 0.0, math.inf
    for _ in range(MOST_STEPS):
        step = _step(roots, root, budget)
        if step is None:
            break
        summed, ceiling = step
        length = float(np.linalg.norm(summed))
        if length**2 > lower:
            lower, best = length**2, summed
        upper = min(upper, ceiling)
        if upper - lower <= GAP * upper or budget.expired:
            break
        root = summed / length
    error = amplitude_rounding(roots)
    upper = (math.sqrt(upper) + error) ** 2 * (1 + rounding_share(roots))
    return max(math.sqrt(lower) - error, 0) ** 2, upper, best


def _step(roots: Matrices, root: Matrix, budget: Budget) -> tuple[Matrix, float] | None:
    """Z and the upper bound for the best V_x and W_x given C, or None if the time runs out."""
    summed, gradient = np.zeros((2, len(root), len(root)), dtype=roots.dtype)
    total = 0.0
    batch = max(1, ENTRIES_IN_A_BATCH // (2 * roots[0].size))
    for start in range(0, len(roots), batch):
        if start and budget.expired:
            return None
        part = roots[start : start + batch]
        left, values, right = np.linalg.svd(dagger(part) @ root, full_matrices=False)
        floors = LEAST_SINGULAR_VALUE * np.linalg.norm(part, axis=(1, 2))
        weights = np.maximum(values, floors[:, None]).ravel()
        turned = (part @ left).swapaxes(0, 1).reshape(len(root), -1)
        summed += turned @ right.reshape(-1, len(root))
        gradient += (turned / weights) @ dagger(turned)
        total += weights.sum()
    return summed, float(total * np.linalg.eigvalsh(gradient)[-1])
