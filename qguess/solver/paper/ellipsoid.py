"""The ellipsoid method on the dual SDP, with deep cuts.

An ellipsoid of matrices Y holds the optimum. If its centre violates an order, the oracle's
hyperplane cuts it; otherwise the objective does. Exact separation is slow, so it is asked only
about the final point. If it finds a violation that the quick oracle missed, the method starts
again with that order known. The POVM comes from the SDP over the orders that made cuts.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import orth

from qguess.numerics.arrays import Matrix, Reals
from qguess.numerics.coordinates import to_matrices, to_vectors
from qguess.numerics.linalg import projectors
from qguess.solver.paper.limits import refuse_above, refuse_infinite_failure
from qguess.solver.paper.separation import Oracle
from qguess.solver.paper.task import Candidate, Task
from qguess.solver.paper.working_set import Restricted, negligible

# The number of cuts grows as d^4.
MOST_DIMENSIONS = 9
MOST_STATES = 100


def run(task: Task) -> Candidate:
    refuse_infinite_failure("ellipsoid", task)
    refuse_above("ellipsoid", task.objective.dimension, MOST_DIMENSIONS, "dimensions")
    refuse_above("ellipsoid", task.objective.size, MOST_STATES, "states")
    oracle = Oracle(task)
    dual = _maximise(task, oracle)
    while not task.budget.expired and not oracle.confirms(dual):
        dual = _maximise(task, oracle)
    status = "stopped before the ellipsoid had closed in" if task.budget.expired else ""
    primal = Restricted.solve(task, oracle.orders)
    return Candidate(primal.orders, primal.effects, dual, status)


class Ellipsoid:
    """The points centre + axes @ u with |u| <= 1."""

    def __init__(self, centre: Reals, axes: Reals) -> None:
        self.centre, self.axes = centre, axes

    def reach(self, normal: Matrix) -> float:
        """The most that normal . (point - centre) can be."""
        return float(np.linalg.norm(normal @ self.axes))

    def cut(self, normal: Matrix, depth: float) -> bool:
        """Shrink round the part with normal . (point - centre) <= -depth. False if it is empty."""
        reach, rank = self.reach(normal), self.axes.shape[1]
        if not depth < reach:
            return False
        share, direction = depth / reach, normal @ self.axes / reach
        shift = self.axes @ direction
        along = rank * (1 - share) / (rank + 1)
        across = rank * math.sqrt((1 - share**2) / max(rank**2 - 1, 1))
        self.centre = self.centre - (1 + rank * share) / (rank + 1) * shift
        self.axes = across * self.axes + (along - across) * np.outer(shift, direction)
        return True


def _maximise(task: Task, oracle: Oracle) -> Reals:
    """The Y of greatest trace that `oracle` accepts."""
    objective, dimension = task.objective, task.objective.dimension
    best = objective.costs[0] * objective.weighted.sum(axis=0)
    value = float(np.trace(best).real)
    # At the optimum, R_g - Y is positive, so its Frobenius norm is at most tr R_g - value.
    start = objective.operators(oracle.orders[:1])[0]
    ceiling = float(np.trace(start).real)
    directions = np.eye(dimension**2)
    if objective.is_real:
        directions = orth(to_vectors(to_matrices(directions, dimension).real))
    body = Ellipsoid(to_vectors(start), 1.01 * (ceiling - value) * directions)
    trace = to_vectors(np.eye(dimension))
    while not task.budget.expired:
        central = float(trace @ body.centre)
        precision = max(negligible(task, value), objective.rounding(best))
        if central + body.reach(trace) - value <= precision:
            break
        normal, depth = -trace, max(value - central, 0)
        if central > value:
            dual = to_matrices(body.centre, dimension)
            dual = dual.real if objective.is_real else dual
            if cut := oracle.separate(dual):
                normal, depth = to_vectors(projectors(cut[0])), cut[1]
            else:
                best, value = dual, central
                task.budget.report(objective.costs[0], ceiling)
        if not body.cut(normal, depth):
            break
    return best
