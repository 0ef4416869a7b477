"""exp of the sandwiched conditional entropy of order 1/2, bracketed from both sides.

The quantity is max (sum_x ||B_x^dagger C||_1)^2 over sigma = C C^dagger of trace 1, an SDP. Any
sigma bounds it below. Any positive W_x bound it above, by
(sum_x tr W_x) * lambda_max(sum_x B_x W_x^-1 B_x^dagger), since
||M||_1 <= sqrt(tr W tr W^-1 M M^dagger). Both are evaluated, so neither trusts the iteration.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.numerics.linalg import Array, dagger
from qguess.runtime.budget import Budget

GAP = 1e-11
MOST_STEPS = 50_000
LEAST_SINGULAR_VALUE = 1e-14


def sandwiched_bracket(roots: Array, budget: Budget) -> tuple[float, float]:
    """Alternate two exact maximisations: the polar factors of B_x^dagger C, and then C."""
    dimension = roots.shape[1]
    floors = LEAST_SINGULAR_VALUE * np.linalg.norm(roots, axis=(1, 2))[:, None]
    root = np.eye(dimension) / math.sqrt(dimension)
    lower, upper = 1.0, math.inf
    for _ in range(MOST_STEPS):
        left, values, right = np.linalg.svd(dagger(roots) @ root, full_matrices=False)
        turned = roots @ left
        weights = np.maximum(values, floors)
        gradient = ((turned / weights[:, None, :]) @ dagger(turned)).sum(axis=0)
        lower = max(lower, float(values.sum() ** 2))
        upper = min(upper, float(weights.sum() * np.linalg.eigvalsh(gradient)[-1]))
        if upper - lower <= GAP * upper or budget.expired:
            break
        root = (turned @ right).sum(axis=0)
        root /= np.linalg.norm(root)
    return lower, max(lower, upper)
