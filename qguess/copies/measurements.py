"""A good POVM on one copy, for any cost of an outcome that is concave in its chances.

Such a cost lies below its tangent, so each ket gives an operator that prices every other ket from
above. The best POVM for a set of those operators is a small SDP. Nothing here needs to be proven.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qguess.copies.product_cost import chances
from qguess.numerics import povm
from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals
from qguess.numerics.interior_point import solve_restricted
from qguess.runtime.budget import Budget

# Larger ensembles keep the measurement that is best for the entropy.
MOST_SECRETS, MOST_DIMENSIONS = 64, 8
RANDOM_KETS = 32
DESCENT_STEPS = 6
# The SDP's gap, and what a simpler POVM may cost more, as shares of the cost.
ACCURACY = 1e-7

# For a budget of guesses, the measurements tried give the posterior the greatest norm of each of
# these powers, or the greatest sum of this many entries.
POWERS, LEADING_ENTRIES, SDP_ROUNDS = (1.05, 1.12, 1.25, 1.45, 1.7, 2.5, 4.0, 10.0), (1, 2, 3), 4

Slopes = Callable[[Reals], Reals]
"""The gradient of the cost, for each row of a table of chances."""


def can_search(states: Matrices) -> bool:
    return len(states) <= MOST_SECRETS and 1 < states.shape[1] <= MOST_DIMENSIONS


def best_measurement(
    states: Matrices,
    slopes: Slopes,
    start: Kets,
    rounds: int,
    rng: np.random.Generator,
    budget: Budget,
) -> tuple[Kets, Matrix]:
    """The kets of a POVM that costs about as little as `start` or less, and the SDP's dual."""
    dimension = states.shape[1]

    def operators(kets: Kets) -> Matrices:
        return np.tensordot(slopes(chances(states, kets)), states, 1)

    def costs(kets: Kets) -> Reals:
        table = chances(states, kets)
        return (slopes(table) * table).sum(axis=1)

    accuracy = ACCURACY * abs(costs(start).sum()) + np.finfo(float).eps
    # The best outcomes often rule a secret out, so the states' eigenvectors are good guesses.
    extremes = np.linalg.eigh(states)[1][:, :, [0, -1]].swapaxes(1, 2).reshape(-1, dimension)
    pool = np.vstack([extremes, rng.normal(size=(RANDOM_KETS, 2 * dimension)).view(complex)])
    kets = start
    for _ in range(rounds):
        effects, dual = solve_restricted(
            operators(np.vstack([kets, pool])), gap=accuracy, budget=budget
        )
        kets = povm.complete(povm.kets_of(effects))
        kets = povm.simplify(kets, costs, 10 * accuracy, budget)
        pool = np.vstack([kets, pool[-RANDOM_KETS:]])
        for _ in range(DESCENT_STEPS):
            pool = np.linalg.eigh(operators(pool) - dual)[1][:, :, 0]
        if budget.expired:
            break
    return kets, dual


def sharp_measurements(
    states: Matrices, start: Kets, budget: Budget
) -> list[tuple[Kets, Matrix, float]]:
    """POVMs that make the posterior sharp, each with its dual and the power that it suits."""
    if not can_search(states):
        return []
    goals = [(_norm_slopes(power), power) for power in POWERS]
    goals += [(_leading_slopes(count), POWERS[-1]) for count in LEADING_ENTRIES]
    rng, found = np.random.default_rng(0), []
    for slopes, power in goals:
        kets, dual = best_measurement(states, slopes, start, SDP_ROUNDS, rng, budget)
        found.append((kets, -dual, power))
    return found


def _norm_slopes(power: float) -> Slopes:
    def slopes(table: Reals) -> Reals:
        tiny = np.finfo(float).tiny
        table = table / np.maximum(table.max(axis=1, keepdims=True), tiny)
        norms = np.linalg.norm(table, power, axis=1, keepdims=True)
        return -((table / np.maximum(norms, 1)) ** (power - 1))

    return slopes


def _leading_slopes(count: int) -> Slopes:
    return lambda table: np.where(np.argsort(np.argsort(-table, axis=1), axis=1) < count, -1.0, 0.0)
