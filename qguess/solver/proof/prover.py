"""Proving a lower bound from a dual: the choice of search, and what to do when time is short."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from qguess.numerics.linalg import Array
from qguess.numerics.symmetry import Group, find_symmetry
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.proof.quick_bounds import quick_proof
from qguess.solver.proof.recipe import Recipe
from qguess.solver.proof.search.base import Proof, Search, load_kernel
from qguess.solver.proof.search.order_tree import FEW_ORDERS, log_order_count
from qguess.solver.proof.search.orders import OrderProver
from qguess.solver.proof.search.states import StateProver

MOST_FREE_COORDINATES = 14
MOST_STATES_FOR_ORDERS = 5000
SLICE_SECONDS = 0.5
LOAD_SECONDS = 2.0
LOOSENESS = (0.25, 0.1, 0.04, 0.015, 0.005, 0.001)


class Prover:
    """Proves lower bounds for one objective, and keeps the `best` so far."""

    def __init__(
        self,
        objective: Objective,
        tol: float,
        budget: Budget,
        collision: Callable[[], float] = lambda: 1.0,
        one_of_many: bool = False,
    ) -> None:
        """`budget` is for finding the symmetry, and `collision` is for `quick_proof`.

        Compiling the kernels pays sooner for a problem that is `one_of_many`.
        """
        self.objective, self.tol = objective, tol
        self._collision, self._one_of_many = collision, one_of_many
        self._log_orders = log_order_count(objective.costs)
        self._free = (objective.dimension - 1) * (1 if objective.is_real else 2)
        self._can_walk_orders = objective.size <= MOST_STATES_FOR_ORDERS
        self._relaxed = False
        self.stopped_by: Literal["time", "reach"] | None = None
        worthwhile = 2 < objective.dimension <= 20 and self._log_orders > FEW_ORDERS
        self.group: Group | None = None
        if worthwhile:
            self.group = find_symmetry(objective.weighted, budget.share(0.25))
        trivial = objective.costs[0] * objective.weighted.sum(axis=0)
        self.best = Proof(
            trivial, objective.rounding(trivial), "lower bound proven by the first cost"
        )

    @cached_property
    def orders(self) -> OrderProver:
        return OrderProver(self.objective, self.group)

    @cached_property
    def states(self) -> StateProver:
        return StateProver(self.objective, self.group, self.tol)

    def keep(self, proof: Proof) -> Proof:
        if proof.lower >= self.best.lower:
            self.best = proof
        return proof

    def relax(self, budget: Budget) -> None:
        """Fall back on the bounds that take no search."""
        if not self._relaxed:
            self._relaxed = True
            self.keep(quick_proof(self.objective, self._collision(), budget))

    @property
    def is_small(self) -> bool:
        """Whether a proof costs less than a thorough hunt for violations would."""
        return self._free <= 4 or self._log_orders < 13

    def prove(
        self, dual: Array, slack: float, budget: Budget, report: Callable[[], None] = lambda: None
    ) -> Proof | None:
        """Search for a violation of ``dual - slack * I``, and lower it to cover what is found.

        Returns None if the search cannot finish in time. `best` may have improved all the same.
        """
        lowered = dual - slack * np.eye(len(dual))
        proof = self._prove_at_once(dual, lowered, slack)
        if proof is not None:
            return self.keep(proof)
        chosen = self._start_fastest(lowered, budget, report)
        if chosen is None:
            self.relax(budget)
            return None
        prover, exact = chosen
        # Looser searches are much shorter. They narrow the bracket while the exact one waits.
        rungs, spent = list(LOOSENESS), 0.0
        loose: Search | None = None
        while not exact.done and not budget.expired:
            too_long = exact.seconds_left > 1.5 * budget.remaining
            due = spent < (8 if too_long else 0.1) * exact.seconds
            if due and loose is None and rungs:
                loose = prover.search(lowered, rungs.pop(0), budget)
            if due and loose is not None:
                start = time.monotonic()
                if loose.run(budget.share(1, SLICE_SECONDS)):
                    proof, loose = self.keep(loose.proof()), None
                    if len(proof.hints):
                        return proof
                elif _is_hopeless(loose, budget):
                    loose, rungs = None, []
                spent += time.monotonic() - start
            elif loose is None and _is_hopeless(exact, budget):
                return None
            else:
                exact.run(budget.share(1, SLICE_SECONDS))
            report()
        return self.keep(exact.proof()) if exact.done else None

    def prove_again(self, dual: Array, recipes: Sequence[Recipe], budget: Budget) -> None:
        """Prove a stored dual afresh, into `best`."""
        self.relax(budget)
        if self.best.lower < np.trace(dual).real - 8 * len(dual) * self.objective.rounding(dual):
            self.prove(dual, 0.0, budget)

    def _prove_at_once(self, dual: Array, lowered: Array, slack: float) -> Proof | None:
        """The proof for a problem so small that compiling would take longer."""
        objective = self.objective
        if objective.dimension == 1 or objective.costs[0] == objective.costs[-1]:
            only = objective.operators(objective.best_orders(np.eye(objective.dimension)[:1]))[0]
            return Proof(only, objective.rounding(only), "lower bound proven by sorting")
        if self._one_of_many and self._log_orders > FEW_ORDERS:
            return None
        proof = None
        if self._log_orders > FEW_ORDERS and self._free <= 4:
            proof = self.states.without_kernel(lowered)
        if (
            proof is None
            and self._can_walk_orders
            and (self._log_orders < 16 or objective.size <= 32)
        ):
            proof = self.orders.without_kernel(dual, slack)
        return proof

    def _start_fastest(
        self, dual: Array, budget: Budget, report: Callable[[], None]
    ) -> tuple[OrderProver | StateProver, Search] | None:
        """Start the likelier search. If it looks long, try the other too, and keep the faster."""
        log_cells = 2.3 * self._free + math.log(self.objective.size)
        kinds = ["states", "orders"] if log_cells < self._log_orders - 3 else ["orders", "states"]
        if self._free > MOST_FREE_COORDINATES:
            kinds.remove("states")
        if not self._can_walk_orders:
            kinds.remove("orders")
        started = []
        for kind in kinds:
            prover = self.states if kind == "states" else self.orders
            report()
            if not budget.expired and not load_kernel(
                prover.KERNEL, budget.share(0.5, LOAD_SECONDS)
            ):
                # The kernel is compiling. Meanwhile, offer a better bound than the first cost.
                self.relax(budget)
                report()
            search = None if budget.expired else prover.search(dual, 0.0, budget)
            if search is None:
                break
            started.append((prover, search))
            if search.run(budget.share(1, SLICE_SECONDS)):
                break
            self.relax(budget)
            report()
            if search.seconds_left < 10:
                break
        return min(started, key=lambda pair: pair[1].seconds_left, default=None)


def _is_hopeless(search: Search, budget: Budget) -> bool:
    """Whether a search has had a fair trial, and is far from finishing in time."""
    return search.seconds > budget.remaining / 20 and search.seconds_left > 20 * budget.remaining


def violated_orders(objective: Objective, dual: Array, budget: Budget) -> Array | None:
    """Orders g, as rows, for which Y <= R_g fails. None if the search did not finish in time."""
    proof = Prover(objective, 1e-8, budget.share(0)).prove(
        dual, 4 * objective.rounding(dual), budget
    )
    if proof is None:
        return None
    # Where only one order matters there are no hints, and any ket will do.
    kets = proof.hints if len(proof.hints) else np.eye(len(dual))[:1]
    orders = objective.best_orders(kets)
    return orders[np.linalg.eigvalsh(objective.operators(orders) - dual)[:, 0] < 0]
