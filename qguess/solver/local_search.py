"""Fast heuristics. They find good measurements and violated orders, and prove nothing."""

from __future__ import annotations

import numpy as np

from qguess.linalg import Array, polar
from qguess.solver.objective import Objective
from qguess.solver.task import Budget


def descend(
    objective: Objective, dual: Array, kets: Array, steps: int, budget: Budget
) -> tuple[Array, Array, Array]:
    """From each ket, seek the least eigenvalue of R_g - Y: (eigenvalues, kets, orders).

    Two exact steps alternate: the best order for a ket is a sort, and the best ket for an order
    is an eigenvector.
    """
    kets = kets.copy()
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
    objective: Objective, kets: Array, steps: int, budget: Budget
) -> tuple[Array, Array]:
    """A better POVM of effects |k><k|, and the dual that it would have if it were optimal.

    Each step sorts, applies C - R_g to each ket, for a C above every R_g in use, and restores
    completeness. The cost never rises: it is a power method on the isometry of kets.
    """
    for step in range(steps):
        operators = objective.operators(objective.best_orders(kets))
        centred = operators - objective.mean_operator
        if step % 10 == 0:
            ceiling = 1.05 * np.linalg.eigvalsh(centred)[:, -1].max() + objective.rounding(0 * kets)
        pushed = (centred @ kets[:, :, None])[:, :, 0]
        before, kets = kets, polar(ceiling * kets - pushed)[0] if ceiling > 0 else kets
        if budget.expired or np.abs(kets - before).max() < 1e-13:
            break
    dual = (operators @ kets[:, :, None])[:, :, 0].T @ kets.conj()
    return kets, (dual + dual.conj().T) / 2
