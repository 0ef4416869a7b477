"""The solver's own interior-point method against conic solvers, on one restricted SDP.

The conic solvers are charged only for their own time, not for CVXPY's building of the problem.
"""

from __future__ import annotations

from collections.abc import Iterator

import cvxpy
import numpy as np
from timing import best_time, print_markdown

from qguess import Costs, load_ensemble
from qguess.numerics.interior_point import solve_restricted
from qguess.solver.objective import Objective

SOLVERS = {"CLARABEL": {}, "SCS": {"eps": 1e-9}}


def row(dimension: int) -> Iterator[object]:
    objective = Objective.of(load_ensemble(f"random:12,{dimension},0"), Costs(range(1, 13)))
    kets = objective.random_kets(3 * dimension**2, np.random.default_rng(0))
    operators = objective.operators(objective.best_orders(kets))
    ours, (_, dual) = best_time(lambda: solve_restricted(operators, gap=1e-9), repeats=3)
    yield from (dimension, len(operators), f"{1000 * ours:.1f}")
    for solver, options in SOLVERS.items():
        unknown = cvxpy.Variable((dimension, dimension), hermitian=True)
        goal = cvxpy.Maximize(cvxpy.real(cvxpy.trace(unknown)))
        problem = cvxpy.Problem(goal, [operator >> unknown for operator in operators])
        problem.solve(solver=solver, **options)
        error = abs(problem.value - np.trace(dual).real)
        slower = problem.solver_stats.solve_time / ours
        yield f"{slower:.1f}× ({problem.status}, off by {error:.0e})"


if __name__ == "__main__":
    print_markdown(("d", "Orders", "Ours, ms", *SOLVERS), (list(row(d)) for d in (2, 3, 5, 8)))
