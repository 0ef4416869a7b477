"""The separation oracle for the dual's feasible set: is Y <= R_g for every order g?"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Matrix, Orders, Reals
from qguess.runtime.budget import Budget
from qguess.solver.local_search import descend
from qguess.solver.paper.task import Task
from qguess.solver.paper.working_set import blind_order, negligible, new_orders
from qguess.solver.proof.prover import violated_orders

STARTS = 16
DESCENT_STEPS = 10


def exact_violations(task: Task, dual: Matrix, budget: Budget) -> Orders | None:
    """Orders that `dual` violates by more than a negligible amount, by an exhaustive search.

    An empty answer proves that there are none. None means that the search did not finish.
    """
    lowered = dual - negligible(task, np.trace(dual).real) * np.eye(len(dual))
    return violated_orders(task.objective, lowered, budget)


class Oracle:
    """Separates quickly, from the orders that it has met and from a local search."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.orders = blind_order(task.objective)
        self._operators = task.objective.operators(self.orders)

    def confirms(self, dual: Matrix) -> bool:
        """Whether no violation shows, even to an exact search. What does show is remembered."""
        allowance = max(
            negligible(self.task, np.trace(dual).real), self.task.objective.rounding(dual)
        )
        if np.linalg.eigvalsh(self._operators - dual).min() < -allowance:
            return False
        # Half of the time is kept for the proof of the lower bound, should this search not finish.
        missed = exact_violations(self.task, dual, self.task.budget.share(0.5))
        return missed is None or not self._learn(missed)

    def _learn(self, orders: Orders) -> bool:
        """Remember `orders`, and say whether any of them was new."""
        added = new_orders(self.task.objective, orders, self.orders)
        self.orders = np.concatenate([self.orders, added])
        self._operators = self.task.objective.operators(self.orders)
        return len(added) > 0

    def separate(self, dual: Matrix) -> tuple[Reals, float] | None:
        """(v, depth) with <v|Y - R_g|v> = depth > 0 for some order g, if one is found."""
        objective, rng = self.task.objective, self.task.rng
        slacks = self._operators - dual
        values, vectors = np.linalg.eigh(slacks[np.linalg.eigvalsh(slacks)[:, 0].argmin()])
        if values[0] < 0:
            return vectors[:, 0], -values[0]
        starts = rng.normal(size=(STARTS, len(dual)))
        if not objective.is_real:
            starts = starts + 1j * rng.normal(size=starts.shape)
        values, kets, orders = descend(objective, dual, starts, DESCENT_STEPS, self.task.budget)
        worst = values.argmin()
        if values[worst] >= 0:
            return None
        self._learn(orders[[worst]])
        return kets[worst], -values[worst]
