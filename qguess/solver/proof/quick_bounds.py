"""Feasible duals that take no search. They give a lower bound when no search can finish."""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Matrix
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.proof.posteriors import largest_posteriors
from qguess.solver.proof.search.base import Proof


def quick_proof(objective: Objective, collision: float, budget: Budget) -> Proof:
    """The best of the bounds below, given that no posterior q has sum q^2 above `collision`."""
    average = objective.weighted.sum(axis=0)
    duals = [_least_posterior_cost(objective, collision) * average]
    pairwise = _pairwise_dual(objective, average, budget)
    duals += [] if pairwise is None else [pairwise]
    best = max(duals, key=lambda dual: np.trace(dual).real)
    return Proof(best, 4 * objective.rounding(best), "lower bound proven by a relaxation")


def _least_posterior_cost(objective: Objective, collision: float) -> float:
    """A cost t that no outcome's posterior q can go below, so that t * average is feasible."""
    costs = objective.costs
    uncovered = 1 - np.cumsum(np.sort(largest_posteriors(objective.weighted))[::-1])[:-1]
    capped = costs[0] + np.diff(costs) @ uncovered.clip(min=0)

    # By Cauchy-Schwarz, c . q >= pivot - |(pivot - c)+| sqrt(sum q^2) for any pivot.
    pivots = np.interp(np.geomspace(1, len(costs), 400), np.arange(len(costs)) + 1, costs)
    pivots = np.append(pivots, costs[-1] + np.ptp(costs) * np.geomspace(1e-3, 1e3, 100))
    shortfalls = np.array([np.linalg.norm((pivot - costs).clip(min=0)) for pivot in pivots])
    return float(max(capped, (pivots - shortfalls * np.sqrt(collision)).max()))


def _pairwise_dual(objective: Objective, average: Matrix, budget: Budget) -> Matrix | None:
    """Whichever of two states is guessed later pays a step, so at least their matrix minimum."""
    weighted, step = objective.weighted, np.diff(objective.costs).min(initial=np.inf)
    if not 0 < step < np.inf or objective.size**2 * (objective.dimension**3 + 50) > 3e8:
        return None
    total = np.zeros_like(average)
    for x in range(1, objective.size):
        if budget.expired:
            return None
        values, vectors = np.linalg.eigh(weighted[x] - weighted[:x])
        excess = (vectors * values.clip(min=0)[:, None, :]) @ dagger(vectors)
        total += x * weighted[x] - excess.sum(axis=0)
    return hermitian_part(objective.costs[0] * average + step * total)
