"""The SDP restricted to a list of orders, which three of the paper's methods solve on the way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Orders, Reals
from qguess.numerics.interior_point import solve_restricted
from qguess.solver.objective import Objective
from qguess.solver.paper.task import Candidate, Task


@dataclass(frozen=True)
class Restricted:
    """The best POVM whose outcomes are among `orders`, its cost, and the dual Y."""

    orders: Orders
    effects: Matrices
    dual: Matrix
    value: float

    @classmethod
    def solve(cls, task: Task, orders: Orders) -> Restricted:
        operators = task.objective.operators(orders)
        effects, dual = solve_restricted(operators, gap=negligible(task, 0.0) / 10)
        return cls(orders, effects, dual, float(np.vdot(effects, operators).real))

    def candidate(self, status: str = "") -> Candidate:
        return Candidate(self.orders, self.effects, self.dual, status)


def negligible(task: Task, value: float) -> float:
    """A violation of Y <= R_g so small that it cannot keep the bracket from closing."""
    return task.objective.accuracy(value, task.tol) / (4 * task.objective.dimension)


def lowest_slacks(objective: Objective, orders: Orders, dual: Matrix) -> Reals:
    """The least eigenvalue of R_g - Y for each order. It is negative where g is violated."""
    return np.linalg.eigvalsh(objective.operators(orders) - dual)[:, 0].astype(float)


def new_orders(objective: Objective, found: Orders, known: Orders) -> Orders:
    """The rows of `found` that differ in their costs from each other and from all of `known`."""
    costs = objective.state_costs(np.concatenate([known, found]))
    first = np.unique(costs, axis=0, return_index=True)[1] - len(known)
    return found[first[first >= 0]]


def blind_order(objective: Objective) -> Orders:
    """The best order without a measurement, as the only row of an array."""
    return np.argsort(-np.trace(objective.weighted, axis1=1, axis2=2).real, kind="stable")[None]
