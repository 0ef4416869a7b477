"""Runs one of the paper's methods, and turns its answer into an exact POVM and a proven bound."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial

import numpy as np

from qguess.numerics import povm
from qguess.numerics.arrays import Kets, Orders, Reals
from qguess.numerics.linalg import overlaps, projectors
from qguess.runtime.budget import Budget
from qguess.solver import tolerance
from qguess.solver.assembly import Assembly
from qguess.solver.infinite_failure.null_spaces import NullSpaces
from qguess.solver.objective import Objective
from qguess.solver.paper.task import Candidate, Task
from qguess.solver.structure.outcomes import strategy_from_kets
from qguess.strategies import OrderedStrategy

# The rest of the time is for the proof.
METHOD_SHARE = 0.9


def run_paper_method(
    method: str,
    assembly: Assembly,
    may_not_fail: bool,
    seed: int,
    outcomes: int | None,
    budget: Budget,
) -> tuple[OrderedStrategy, str, bool] | None:
    """(strategy, the method's remark, whether it ran out of time), with a bound in `assembly`.

    None if the method finds no POVM that never fails. Only the default method can prove that.
    """
    objective, share = assembly.objective, budget.share(METHOD_SHARE)
    spaces = NullSpaces(objective) if may_not_fail else None
    allowed = spaces.allowed if spaces else None
    task = Task(objective, assembly.tol, np.random.default_rng(seed), share, outcomes, allowed)
    module = importlib.import_module(f"qguess.solver.paper.{method.replace('-', '_')}")
    candidate: Candidate | None = module.run(task)
    if candidate is None:
        return None
    ran_out_of_time = share.expired
    accuracy = objective.accuracy(np.trace(candidate.dual).real, task.tol)
    assembly.prove(candidate.dual, accuracy * tolerance.PROOF_SLACK / objective.dimension, budget)

    used = np.einsum("gii->g", candidate.effects).real > povm.DUST
    assign: Callable[[Kets], tuple[Orders, Reals]]
    finish: Callable[[Kets], Kets]
    if spaces is None:
        assign, finish = partial(_best_among, objective, candidate.orders[used]), povm.complete
    else:
        assign, finish = spaces.orders, spaces.complete
    kets = povm.kets_of(np.asarray(candidate.effects[used], dtype=complex))
    allowance = accuracy * tolerance.SIMPLER_POVM
    kets = povm.simplify(kets, lambda kets: assign(kets)[1], allowance, budget, finish)
    strategy = strategy_from_kets(objective, list(assign(kets)[0]), kets)
    return strategy, candidate.status, ran_out_of_time


def _best_among(objective: Objective, orders: Orders, kets: Kets) -> tuple[Orders, Reals]:
    """For each ket, the cheapest of the orders that the method itself found, and its cost."""
    table = overlaps(projectors(kets), objective.operators(orders))
    return orders[table.argmin(axis=1)], table.min(axis=1)
