"""The paper's active-set method: impose only the orders that simulated annealing finds violated.

As printed, it may stop at its starting point Y = 1 whenever that is feasible, which says nothing
of optimality. Here every Y that is tested is the optimum for the orders so far.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Matrix, Orders, Reals
from qguess.solver.paper.limits import refuse_above, refuse_infinite_failure
from qguess.solver.paper.task import Candidate, Task
from qguess.solver.paper.working_set import Restricted, lowest_slacks, negligible, new_orders

MOST_STATES = 100
MOST_DIMENSIONS = 16
# The paper gives up when this many runs of annealing, from random orders, find no violation.
RUNS = 50
STEPS_FOR_EACH_PAIR = 8
FINAL_COOLING = 1e-3


def run(task: Task) -> Candidate:
    objective = task.objective
    refuse_infinite_failure("active-set", task)
    refuse_above("active-set", objective.size, MOST_STATES, "states")
    refuse_above("active-set", objective.dimension, MOST_DIMENSIONS, "dimensions")
    found, slacks = _anneal(task, np.eye(objective.dimension))
    current = Restricted.solve(task, found[[slacks.argmin()]])
    while not task.budget.expired:
        task.budget.report(objective.costs[0], current.value)
        found, slacks = _anneal(task, current.dual)
        violated = found[slacks < -negligible(task, current.value)]
        added = new_orders(objective, violated, current.orders)
        if task.budget.expired:
            break
        if not len(added):
            return current.candidate()
        current = Restricted.solve(task, np.concatenate([current.orders, added]))
    return current.candidate("stopped while annealing could still find violated orders")


def _anneal(task: Task, dual: Matrix) -> tuple[Orders, Reals]:
    """The order with the least slack that each run met, and that slack. A move swaps two states."""
    objective, rng = task.objective, task.rng
    size, runs = objective.size, np.arange(RUNS)
    orders = rng.permuted(np.tile(np.arange(size), (RUNS, 1)), axis=1)
    slacks = lowest_slacks(objective, orders, dual)
    best_orders, best = orders.copy(), slacks.copy()
    steps = STEPS_FOR_EACH_PAIR * size * (size - 1) // 2
    for temperature in slacks.std() * np.geomspace(1, FINAL_COOLING, steps):
        if task.budget.expired:
            break
        first = rng.integers(size, size=RUNS)
        second = (first + rng.integers(1, size, size=RUNS)) % size
        moved = orders.copy()
        moved[runs, first], moved[runs, second] = orders[runs, second], orders[runs, first]
        after = lowest_slacks(objective, moved, dual)
        accepted = after - slacks <= temperature * rng.exponential(size=RUNS)
        orders[accepted], slacks[accepted] = moved[accepted], after[accepted]
        record = slacks < best
        best_orders[record], best[record] = orders[record], slacks[record]
    return best_orders, best
