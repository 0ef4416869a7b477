"""The paper's dual SDP: maximise tr Y subject to Y <= R_g for every order."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from qguess.numerics.arrays import Matrix
from qguess.solver.paper.all_orders import (
    OrderTerm,
    Program,
    hermitian_variable,
    solve_over_all_orders,
)
from qguess.solver.paper.task import Candidate, Task


def run(task: Task) -> Candidate | None:
    """None means that no POVM avoids an infinite cost of failure."""
    return solve_over_all_orders("sdp-dual", task, _program)


def _program(terms: list[OrderTerm], dimension: int, real: bool) -> Program:
    dual = hermitian_variable(dimension, real)
    constraints = [term.restrict(dual) << term.operator for term in terms]
    value = cp.trace(dual)
    problem = cp.Problem(cp.Maximize(cp.real(value) if value.is_complex() else value), constraints)

    def effects() -> list[Matrix]:
        # The multipliers are the effects, up to a factor from CVXPY's real form of complex cones.
        multipliers = [np.atleast_2d(constraint.dual_value) for constraint in constraints]
        total = sum(np.trace(multiplier).real for multiplier in multipliers)
        return [multiplier * dimension / total for multiplier in multipliers]

    return Program(problem, cp.UNBOUNDED, effects, lambda: np.asarray(dual.value))
