"""Fast heuristics. They find good measurements and violated orders, and prove nothing."""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Kets, Matrix, Orders, Reals
from qguess.numerics.linalg import hermitian_part, polar
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective

# A descent holds about this many numbers, whatever it is given.
MOST_ENTRIES = 500_000
# The ceiling C is this many times the highest eigenvalue in a sample of about so many entries.
CEILING_MARGIN, SAMPLED_ENTRIES = 1.5, 4096
SETTLED = 1e-14


def descend(
    objective: Objective, dual: Matrix, kets: Kets, steps: int, budget: Budget
) -> tuple[Reals, Kets, Orders]:
    """From each ket, seek the least eigenvalue of R_g - Y: (eigenvalues, kets, orders).

    Two exact steps alternate: the best order for a ket is a sort, and the best ket for an order
    is an eigenvector. For a large problem, only the first kets are used.
    """
    kets = kets[: 8 + MOST_ENTRIES // (objective.size + objective.dimension**2)].copy()
    values = np.full(len(kets), np.inf)
    orders = np.empty((len(kets), objective.size), dtype=np.intp)
    moving = np.arange(len(kets))
    noise = objective.rounding(dual)
    for _ in range(steps):
        orders[moving] = objective.best_orders(kets[moving])
        spectra, vectors = np.linalg.eigh(objective.operators(orders[moving]) - dual)
        improved = spectra[:, 0] < values[moving] - noise
        values[moving], kets[moving] = spectra[:, 0], vectors[:, :, 0]
        moving = moving[improved]
        if not len(moving) or budget.expired:
            break
    return values, kets, orders


def improve_measurement(
    objective: Objective, kets: Kets, steps: int, budget: Budget
) -> tuple[Kets, Matrix]:
    """A better POVM of effects |k><k|, and the dual that it would have if it were optimal.

    Each step sorts, applies C - R_g to each ket, for a C above the R_g in use, and restores
    completeness: a power method on the isometry of kets. Momentum restarts when it stops helping.
    """
    orders = objective.best_orders(kets[: 1 + SAMPLED_ENTRIES // objective.dimension**2])
    highest = np.linalg.eigvalsh(objective.operators(orders) - objective.mean_operator).max()
    ceiling = CEILING_MARGIN * highest + objective.rounding(objective.mean_operator) + 1e-300
    ahead, run = kets, 0
    for _ in range(steps):
        if budget.expired:
            break
        pushed = _apply_best(objective, ahead) - ahead @ objective.mean_operator.T
        before, kets = kets, polar(ahead - pushed / ceiling)[0]
        if np.abs(kets - ahead).max() < SETTLED:
            break
        run = 0 if np.vdot(kets - ahead, kets - before).real < 0 else run + 1
        ahead = kets + run / (run + 3) * (kets - before)
    return kets, hermitian_part(_apply_best(objective, kets).T @ kets.conj())


def _apply_best(objective: Objective, kets: Kets) -> Kets:
    """R_g |k> for each ket k and its best order g."""
    paid = objective.state_costs(objective.best_orders(kets))
    if objective.size < len(kets):
        return np.einsum("kx,xki->ki", paid, kets @ objective.weighted.swapaxes(1, 2))
    return (objective.combine(paid) @ kets[:, :, None])[:, :, 0]
