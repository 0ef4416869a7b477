"""`solve`: checks the request, runs a method, and states only what is proven."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from qguess.errors import InputError, checked_progress, checked_tol, unknown, whole_number
from qguess.numerics import povm
from qguess.numerics.linalg import Array, overlaps, projectors
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.costs import risks_infinity
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.solver.assembly import Assembly, strategy_from_kets
from qguess.solver.infinite_failure.subspaces import Kernels
from qguess.solver.objective import Objective
from qguess.solver.paper.task import Candidate, Task
from qguess.solver.solution import Solution, StopReason, is_closed
from qguess.strategies import OrderedStrategy

# Each of the paper's methods is the module of that name in qguess.solver.paper.
METHODS = ("auto", "sdp", "sdp-dual", "active-set", "misdp", "ellipsoid")


def solve(
    ensemble: Ensemble,
    costs: CostsLike = None,
    method: str = "auto",
    tol: float = 1e-8,
    time_limit: float | None = 60,
    seed: int = 0,
    *,
    progress: Progress | None = None,
    outcomes: int | None = None,
) -> Solution:
    """The strategy of least expected cost, with a proven bracket on that cost.

    Solves  min sum_g tr(R_g E_g)  over POVMs {E_g} with an outcome for each order g, where
    R_g = sum_k c_k p(g_k) rho(g_k): Section 5 of arXiv:2001.03598.

    Args:
        costs: The cost of each guess and of failure; by default 1, 2, ..., n.
        method: "auto" is column generation. The paper's are "sdp", "sdp-dual", "active-set",
            "misdp" and "ellipsoid".
        tol: The solution is certified when upper - lower <= tol * max(1, abs(upper)).
        time_limit: Seconds, or None. Then, and on Ctrl-C, the best bracket so far is returned.
        progress: Called with the proven (lower, upper) as they improve.
        outcomes: The number of outcomes, for "misdp" only.

    >>> import qguess
    >>> solution = solve(qguess.load_ensemble("bb84"))
    >>> round(solution.value, 6), solution.certified
    (1.709431, True)
    """
    costs = resolve_costs(costs, len(as_ensemble(ensemble)))
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    tol = checked_tol(tol)
    if outcomes is not None and method != "misdp":
        raise InputError(f"outcomes applies to the method 'misdp' only, not to {method!r}.")
    seed = whole_number("seed", 0 if seed is None else seed, 0)
    budget = Budget(checked_seconds(time_limit), checked_progress(progress))

    with budget.ended_by_interrupt(), single_threaded_blas():
        assembly = Assembly(ensemble, costs, tol, seed, budget)
        if method == "auto":
            strategy, remark = assembly.solve(budget), ""
        else:
            task = _task(ensemble, costs, tol, seed, budget, outcomes)
            strategy, remark = _run_paper_method(method, task, assembly, budget)
    upper = strategy.expected_cost(ensemble, costs)
    if assembly.lower == math.inf and upper < math.inf:
        # The chance of failure is proven positive, but so small that it reads as rounding.
        likeliest = np.argsort(-ensemble.priors)[: costs.guesses].tolist()
        strategy, upper = OrderedStrategy([likeliest], [np.eye(ensemble.dimension)]), math.inf
    lower = assembly.lower - assembly.headroom
    if not is_closed(upper, lower, tol):
        raise ArithmeticError(f"The bounds {lower!r} and {upper!r} cross: this is a bug in qguess.")
    lower = min(lower, upper)
    remarks = [remark, "" if is_closed(lower, upper, tol) else _why_open(budget, remark, method)]
    return Solution(
        ensemble=ensemble,
        costs=costs,
        strategy=strategy,
        lower=lower,
        upper=upper,
        dual=assembly.dual,
        method=method,
        tol=tol,
        status="; ".join(filter(None, [*remarks, assembly.how])),
        stop_reason=_stop_reason(budget, method),
    )


def _stop_reason(budget: Budget, method: str) -> StopReason:
    if budget.interrupted:
        return "interrupted"
    if budget.expired:
        return "time-limit"
    return "out-of-reach" if method == "auto" else "method"


def _why_open(budget: Budget, remark: str, method: str) -> str:
    if budget.interrupted:
        return "interrupted"
    if budget.expired:
        return "stopped at the time limit"
    if method != "auto":
        return "" if remark else "the method is less precise than the tolerance"
    return "the proof is out of reach, or rounding exceeds the tolerance"


def _task(
    ensemble: Ensemble, costs: Costs, tol: float, seed: int, budget: Budget, outcomes: int | None
) -> Task:
    objective = Objective.of(ensemble, costs)
    allowed = Kernels(objective).allowed if risks_infinity(costs, len(ensemble)) else None
    return Task(objective, tol, np.random.default_rng(seed), budget.share(0.9), outcomes, allowed)


def _run_paper_method(
    method: str, task: Task, assembly: Assembly, budget: Budget
) -> tuple[OrderedStrategy, str]:
    module = importlib.import_module(f"qguess.solver.paper.{method.replace('-', '_')}")
    candidate: Candidate | None = module.run(task)
    if candidate is None:  # Only the default method can prove that no POVM fits.
        return assembly.solve(budget), ""
    objective = task.objective
    accuracy = objective.accuracy(np.trace(candidate.dual).real, task.tol)
    assembly.prove(candidate.dual, accuracy / (5 * objective.dimension), budget)

    used = np.einsum("gii->g", candidate.effects).real > 1e-9
    assign: Callable[[Array], tuple[Array, Array]]
    finish: Callable[[Array], Array]
    if task.allowed is None:
        assign, finish = partial(_best_among, objective, candidate.orders[used]), povm.complete
    else:
        kernels = Kernels(objective)
        assign, finish = kernels.orders, kernels.complete
    kets = povm.kets_of(np.asarray(candidate.effects[used], dtype=complex))
    kets = povm.simplify(kets, lambda kets: assign(kets)[1], accuracy / 50, budget, finish)
    return strategy_from_kets(objective, list(assign(kets)[0]), kets), candidate.status


def _best_among(objective: Objective, orders: Array, kets: Array) -> tuple[Array, Array]:
    """For each ket, the cheapest of the orders that the method itself found, and its cost."""
    table = overlaps(projectors(kets), objective.operators(orders))
    return orders[table.argmin(axis=1)], table.min(axis=1)
