"""The paper's mixed-integer SDP, by outer approximation.

HiGHS picks an order for each outcome, with the positivity of the effects replaced by linear cuts.
The SDP for those orders gives a strategy, and the eigenvectors of its dual slacks give cuts under
which the same orders cannot look better than they are. This ends when no choice looks better.

The number of outcomes grows from 2 to ``task.outcomes``, by default d^2, which always suffices.
Small programs are far quicker, and their cuts and best strategy carry over. Once the best
strategy's dual Y satisfies every order, no number of outcomes can do better, and the search ends.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from qguess.errors import whole_number
from qguess.numerics.arrays import Kets, Matrices, Orders
from qguess.numerics.linalg import overlaps
from qguess.solver.paper.limits import refuse_above, refuse_infinite_failure
from qguess.solver.paper.mixed_integer import OuterApproximation
from qguess.solver.paper.separation import exact_violations
from qguess.solver.paper.task import Candidate, Task
from qguess.solver.paper.working_set import Restricted, blind_order, new_orders

MOST_BINARIES = 400
MOST_DIMENSIONS = 9
# HiGHS resolves no finer than this part of the range of the costs.
RESOLUTION = 3e-6
# HiGHS cannot be interrupted, so it runs in turns, which double only when one was fruitless.
FIRST_TURN_SECONDS = 2.0
OUT_OF_TIME, INFEASIBLE = 1, 2


def run(task: Task) -> Candidate:
    objective = task.objective
    refuse_infinite_failure("misdp", task)
    refuse_above("misdp", objective.dimension, MOST_DIMENSIONS, "dimensions")
    enough = min(objective.dimension**2, math.perm(objective.size, objective.guesses))
    wanted = enough if task.outcomes is None else whole_number("outcomes", task.outcomes, 1)
    outcomes = min(wanted, enough)
    binaries = outcomes * objective.size * len(np.unique(objective.costs))
    what = "binary variables (outcomes x states x distinct costs)"
    refuse_above("misdp", binaries, MOST_BINARIES, what)
    search = _Search(task)
    for count in range(2, outcomes + 1):
        if search.optimal:
            break
        if trouble := search.exhaust(count):
            return search.best.candidate(f"{trouble} at {count} of {outcomes} outcomes")
    limited = outcomes < enough and not search.optimal
    return search.best.candidate(f"the best with outcomes={outcomes}" if limited else "")


class _Search:
    """The best strategy so far, and the kets of all cuts."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.cuts = [_first_cuts(task.objective.dimension)]
        self._accept(Restricted.solve(task, blind_order(task.objective)))

    def _accept(self, best: Restricted) -> None:
        self.best = best
        self.task.budget.report(self.task.objective.costs[0], best.value)
        violated = exact_violations(self.task, best.dual, self.task.budget.share(0.25))
        self.optimal = violated is not None and not len(violated)
        self.violated = best.orders[:0] if violated is None else violated

    def exhaust(self, outcomes: int) -> str:
        """Find the best strategy with this many outcomes. Returns what went wrong, if anything."""
        objective, budget = self.task.objective, self.task.budget
        relaxation = OuterApproximation(objective, outcomes)
        seconds, margin, tried = FIRST_TURN_SECONDS, RESOLUTION * relaxation.spread, set()
        if outcomes > 2:
            # A good first incumbent: give the new outcome an order that the best strategy lacks.
            self._try(np.concatenate([self.best.orders, self.violated[:1]]), margin)
        relaxation.cut(np.concatenate(self.cuts))
        while not self.optimal:
            if budget.expired:
                return "stopped"
            result = relaxation.search(self.best.value - margin, min(seconds, budget.remaining))
            if result.status == INFEASIBLE:
                break
            if result.x is None:
                if result.status != OUT_OF_TIME:
                    return "HiGHS failed"
                seconds *= 2
                continue
            orders = relaxation.orders(result.x)
            orders = new_orders(objective, orders, orders[:0])
            if orders.tobytes() in tried:
                # Only the tolerances of HiGHS can make the same orders look better again.
                margin *= 2
                continue
            tried.add(orders.tobytes())
            relaxation.cut(self._try(orders, margin))
        return ""

    def _try(self, orders: Orders, margin: float) -> Matrices:
        """Solve for `orders`, then for those that its POVM prefers, and so on. Returns the cuts."""
        objective = self.task.objective
        cuts, before = [], math.inf
        while True:
            found = Restricted.solve(self.task, orders)
            if found.value < self.best.value:
                self._accept(found)
            if found.value >= before - margin:
                break
            values, vectors = np.linalg.eigh(objective.operators(orders) - found.dual)
            cuts.append(vectors.swapaxes(1, 2)[values > margin / 100])
            before = found.value
            preferred = np.argsort(-overlaps(found.effects, objective.weighted), axis=1)
            orders = new_orders(objective, preferred, orders[:0])
        self.cuts += cuts
        return np.concatenate(cuts)


def _first_cuts(dimension: int) -> Kets:
    """The basis, and eight superpositions of each pair of its kets."""
    basis = np.eye(dimension, dtype=complex)
    phases = np.exp(2j * np.pi * np.arange(8) / 8)
    pairs = itertools.combinations(basis, 2)
    return np.array([*basis, *((a + z * b) / math.sqrt(2) for a, b in pairs for z in phases)])
