"""Feasible duals that take no search. They hold the bracket up where no search can finish."""

from __future__ import annotations

import numpy as np

from qguess.linalg import Array, dagger, hermitian_part
from qguess.solver.objective import Objective
from qguess.solver.search.base import Proof
from qguess.solver.task import Budget

LARGEST_COLLISION_DIMENSION = 32


def quick_proof(objective: Objective, budget: Budget) -> Proof:
    """The best of the bounds below."""
    average = objective.weighted.sum(axis=0)
    duals = [_least_posterior_cost(objective, average) * average]
    pairwise = _pairwise_dual(objective, average, budget)
    duals += [] if pairwise is None else [pairwise]
    best = max(duals, key=lambda dual: np.trace(dual).real)
    return Proof(best, 4 * objective.rounding(best), "lower bound from a relaxation")


def _least_posterior_cost(objective: Objective, average: Array) -> float:
    """A cost t that no outcome's posterior q can go below, so that t * average is feasible."""
    costs = objective.costs
    values, vectors = np.linalg.eigh(average)
    if not values[0] > 1e-8 * values[-1]:
        return float(costs[0])
    whiten = vectors / np.sqrt(values)
    posteriors = dagger(whiten) @ objective.weighted @ whiten  # q_x = <v|posteriors[x]|v>
    inflate = 1 + 1e-12 * len(values) * values[-1] / values[0]

    # No q_x exceeds the largest eigenvalue of its operator.
    caps = np.sort(np.linalg.eigvalsh(posteriors)[:, -1])[::-1] * inflate
    uncovered = (1 - np.cumsum(caps)[:-1]).clip(min=0)
    capped = costs[0] + np.diff(costs) @ uncovered

    # By Cauchy-Schwarz, c . q >= pivot - |(pivot - c)+| sqrt(sum q^2) for any pivot.
    collision = _collision_bound(posteriors) * inflate**2
    pivots = np.interp(np.geomspace(1, len(costs), 400), np.arange(len(costs)) + 1, costs)
    pivots = np.append(pivots, costs[-1] + np.ptp(costs) * np.geomspace(1e-3, 1e3, 100))
    shortfalls = np.array([np.linalg.norm((pivot - costs).clip(min=0)) for pivot in pivots])
    return float(max(capped, (pivots - shortfalls * np.sqrt(collision)).max()))


def _collision_bound(posteriors: Array) -> float:
    """At least sum_x <v|B_x|v>^2 for every unit ket v.

    That sum is <vv| sum B (x) B |vv>, and also a quadratic form in the matrix |v><v|. The largest
    eigenvalue of either operator bounds it. The second is multiplicative over copies.
    """
    dimension = posteriors.shape[1]
    if dimension > LARGEST_COLLISION_DIMENSION:
        return 1.0
    flat = posteriors.reshape(len(posteriors), -1)
    product = (flat.T @ flat).reshape((dimension,) * 4)  # B_ij B_kl
    doubled = product.transpose(0, 2, 1, 3).reshape(dimension**2, -1)
    quadratic = flat.T @ flat.conj()
    return float(min(np.linalg.eigvalsh(form)[-1] for form in (doubled, quadratic)))


def _pairwise_dual(objective: Objective, average: Array, budget: Budget) -> Array | None:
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
