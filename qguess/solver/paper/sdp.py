"""The paper's primal SDP: minimise sum_g tr(R_g E_g) over POVMs with an effect for every order."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from qguess.solver.paper.all_orders import Block, Program, hermitian_variable, solve_over_all_orders
from qguess.solver.paper.task import Candidate, Task


def run(task: Task) -> Candidate | None:
    """None means that no POVM avoids an infinite cost of failure."""
    return solve_over_all_orders("sdp", task, _program)


def _program(blocks: list[Block], dimension: int, real: bool) -> Program:
    effects = [hermitian_variable(len(block.operator), real) for block in blocks]
    pairs = list(zip(blocks, effects, strict=True))
    cost = cp.sum([cp.trace(block.operator @ effect) for block, effect in pairs])
    complete = cp.sum([block.lift(effect) for block, effect in pairs]) == np.eye(dimension)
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
