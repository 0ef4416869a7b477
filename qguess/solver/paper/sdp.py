"""The paper's primal SDP: minimise sum_g tr(R_g E_g) over POVMs with an effect for every order."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from qguess.solver.paper.all_orders import (
    OrderTerm,
    Program,
    hermitian_variable,
    solve_over_all_orders,
)
from qguess.solver.paper.task import Candidate, Task


def run(task: Task) -> Candidate | None:
    """None means that no POVM avoids an infinite cost of failure."""
    return solve_over_all_orders("sdp", task, _program)


def _program(terms: list[OrderTerm], dimension: int, real: bool) -> Program:
    effects = [hermitian_variable(len(term.operator), real) for term in terms]
    pairs = list(zip(terms, effects, strict=True))
    cost = cp.sum([cp.trace(term.operator @ effect) for term, effect in pairs])
    complete = cp.sum([term.lift(effect) for term, effect in pairs]) == np.eye(dimension)
    problem = cp.Problem(
        cp.Minimize(cp.real(cost) if cost.is_complex() else cost),
        [complete, *(effect >> 0 for effect in effects)],
    )
    return Program(
        problem,
        cp.INFEASIBLE,
        effects=lambda: [np.asarray(effect.value) for effect in effects],
        dual=lambda: -np.atleast_2d(complete.dual_value),
    )
