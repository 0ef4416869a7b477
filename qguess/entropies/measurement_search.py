"""The measurement with the least conditional entropy of order 1/2, by column generation.

(sum_x sqrt a_x)^2 is the least of sum_x a_x / q_x over distributions q. So this is the guesswork's
SDP with a cost operator R_q = sum_x A_x / q_x for each q, and is solved the same way.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qguess.entropies.roots import amplitudes, outcome_costs
from qguess.numerics.interior_point import solve_restricted
from qguess.numerics.linalg import Array, dagger, polar
from qguess.runtime.budget import Budget

RANDOM_STARTS = 64
MOST_WARM_STARTS = 192
DESCENT_STEPS = 40
MOST_IDLE_ROUNDS = 6
# Optimal outcomes often rule a secret out, which takes q_x = 0. The SDP stays well-conditioned
# because the floor under q falls only as the answer settles.
FIRST_FLOOR, LAST_FLOOR = 1e-3, 1e-6
UNUSED = 1e-7


def search_measurements(
    roots: Array,
    kets: Array,
    tol: float,
    rng: np.random.Generator,
    budget: Budget,
    report: Callable[[float], object],
) -> tuple[Array, Array]:
    """The kets of a POVM at least as good as that of `kets`, and a dual Y to start a proof from."""
    dimension = roots.shape[1]
    upper = outcome_costs(roots, kets).sum()
    dual = np.zeros((dimension, dimension))
    floor, idle = FIRST_FLOOR, 0
    columns = kets[:MOST_WARM_STARTS]
    while idle < MOST_IDLE_ROUNDS and not budget.expired:
        operators = _operators(roots, columns, floor)
        effects, dual = solve_restricted(operators, gap=tol / 100, budget=budget)
        weights, vectors = np.linalg.eigh(effects)
        used = weights > UNUSED
        outcomes = vectors.swapaxes(1, 2)[used]
        povm = polar(outcomes * np.sqrt(weights[used])[:, None])[0]
        cost = outcome_costs(roots, povm).sum() if len(povm) >= dimension else np.inf
        idle = 0 if cost < upper * (1 - tol / 10) else idle + 1
        if cost < upper:
            upper, kets = cost, povm
        report(upper)
        heaviest = outcomes[np.argsort(-weights[used])[:MOST_WARM_STARTS]]
        starts = rng.normal(size=(RANDOM_STARTS, 2 * dimension)).view(complex)
        found, slacks = _descend(roots, dual, np.concatenate([heaviest, starts]), floor, budget)
        shortfall = -dimension * slacks.min() / upper
        if floor == LAST_FLOOR and shortfall <= tol / 4:
            break
        floor = max(LAST_FLOOR, min(floor, shortfall / 100))
        columns = np.concatenate([columns[used.any(axis=1)], _distinct(found[np.argsort(slacks)])])
    return kets, dual


def _operators(roots: Array, kets: Array, floor: float) -> Array:
    """R_q with the best q for each ket, kept above `floor` times uniform."""
    heights = amplitudes(roots, kets) + np.finfo(float).tiny
    heights = np.maximum(heights, floor * heights.mean(axis=1, keepdims=True))
    return np.tensordot(heights.sum(axis=1, keepdims=True) / heights, roots @ dagger(roots), 1)


def _descend(
    roots: Array, dual: Array, kets: Array, floor: float, budget: Budget
) -> tuple[Array, Array]:
    """Kets v with a low <v|R_q - Y|v>, and those values: take q from v, and v from q, in turn."""
    for _ in range(DESCENT_STEPS):
        values, vectors = np.linalg.eigh(_operators(roots, kets, floor) - dual)
        kets = vectors[:, :, 0]
        if budget.expired:
            break
    return kets, values[:, 0]


def _distinct(kets: Array) -> Array:
    """The first of each group of nearly equal unit kets."""
    close = np.abs(kets.conj() @ kets.T) > 1 - 1e-6
    return kets[~np.tril(close, -1).any(axis=1)]
