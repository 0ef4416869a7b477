"""Proving a lower bound from a dual: the choice of search, and what to do when time is short."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from qguess.numerics.arrays import Kets, Matrix, Orders
from qguess.numerics.symmetry import Group, find_symmetry
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.proof.quick_bounds import quick_proof
from qguess.solver.proof.recipe import Recipe
from qguess.solver.proof.search.base import Proof, Search, load_kernel
from qguess.solver.proof.search.order_tree import FEW_ORDERS, log_order_count
from qguess.solver.proof.search.orders import OrderProver
from qguess.solver.proof.search.states import StateProver
from qguess.solver.proof.splitting.ladder import DualFinder, Ladder

# Everything here is tuning. It chooses among proofs, each of which charges its own margins.

# A ket has this many real coordinates. With few, the search over states needs no compiled kernel.
FEW_COORDINATES, MOST_COORDINATES = 4, 14
# Each coordinate multiplied the cells of random problems by about 10, and an order costs about as
# much as a twentieth of a cell.
LOG_CELLS_FOR_A_COORDINATE, LOG_ORDERS_FOR_A_CELL = math.log(10), math.log(20)
# So many orders are tested in under a second; so many are worth trying to list without a kernel,
# as are those of few states; and more than so many were never finished, however well pruned.
LOG_QUICK_ORDERS, LOG_LISTABLE_ORDERS, LOG_HOPELESS_ORDERS = map(math.log, (4e5, 9e6, 1e15))
FEW_STATES, MOST_STATES_FOR_ORDERS = 32, 5000
LARGEST_SYMMETRY_DIMENSION = 20
SYMMETRY_SHARE, FIRST_NORM_SHARE, FIRST_NORM_SECONDS = 0.25, 0.3, 1.0
SLICE_SECONDS, LOAD_SECONDS = 0.5, 2.0
# A search that expects to end within this share of the time, and these seconds, goes first.
ENDING_SHARE, ENDING_SECONDS = 0.2, 5.0
# With less than this, the search over orders cuts its tables short, and runs many times slower.
PREPARING_SHARE = 0.5
# A search that needs less gets all the time. One that needs more is out of reach.
SHORT_SECONDS, HOPELESS_SECONDS = 10.0, 3600.0
# A search's estimate of its own time is good to the first factor, and to the second once it has
# run for this share of the time left.
EARLY_OPTIMISM, OPTIMISM, TRIAL_SHARE = 3.0, 1.5, 0.4
# So often, a long search that meets a violation is given up at once, to mend the dual first.
EARLY_RETURNS = 2
# The time for the other bounds, as a multiple of the exact search's, if that will finish or not.
TIME_BESIDE_A_PROOF, TIME_INSTEAD_OF_A_PROOF = 0.1, 12.0
# Looser searches lower the dual by these shares of its distance from the mean order, doubled.
LOOSENESS = (0.25, 0.1, 0.04, 0.015, 0.005, 0.001)
# In `verify`, a bound within this many margins for rounding of the stored dual's needs no search.
MARGINS_OF_AGREEMENT = 8

Report: TypeAlias = Callable[[], None]
Splitting: TypeAlias = tuple[Kets, DualFinder]
ExactProver: TypeAlias = OrderProver | StateProver


class Prover:
    """Proves lower bounds for one objective, and keeps the `best` so far.

    `stopped_by` says why the last exact search was given up, if it was.
    """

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
        self._coordinates = (objective.dimension - 1) * (1 if objective.is_real else 2)
        self._can_walk_orders = objective.size <= MOST_STATES_FOR_ORDERS
        self._relaxed, self._early_returns = False, EARLY_RETURNS
        self._ladder = Ladder(objective, collision)
        self.stopped_by: Literal["time", "reach"] | None = None
        self.group: Group | None = None
        if 2 < objective.dimension <= LARGEST_SYMMETRY_DIMENSION and self._log_orders > FEW_ORDERS:
            self.group = find_symmetry(objective.weighted, budget.share(SYMMETRY_SHARE))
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
        """Find the bounds that take no search, and about a second at most."""
        if not self._relaxed and budget.affords(self.objective.seconds_for_a_pass):
            self._relaxed = True
            self.keep(quick_proof(self.objective, self._collision(), budget))
            if not budget.expired:
                share = budget.share(FIRST_NORM_SHARE, FIRST_NORM_SECONDS)
                self.keep(self._ladder.tighten_norm(share))

    @property
    def is_small(self) -> bool:
        """Whether a proof costs less than a thorough local search for violations would."""
        return self._coordinates <= FEW_COORDINATES or self._log_orders < LOG_QUICK_ORDERS

    def prove(
        self,
        dual: Matrix,
        slack: float,
        budget: Budget,
        report: Report = lambda: None,
        splitting: Splitting | None = None,
    ) -> Proof | None:
        """Search for a violation of ``dual - slack * I``, and lower it to cover what is found.

        Returns None if the search cannot finish in time. Meanwhile `best` improves by looser
        searches, and by splitting the costs if a good POVM and a way to find duals are given.
        """
        lowered, self.stopped_by = dual - slack * np.eye(len(dual)), None
        proof = self._prove_at_once(dual, lowered, slack)
        if proof is not None:
            return self.keep(proof)
        prover, exact = self._start_fastest(lowered, budget, report, splitting)
        if exact is None or not exact.done:
            self.relax(budget)
        # Each kind of weaker bound, with the seconds that it has had.
        others: dict[Iterator[Proof | None], float] = {}
        if splitting is not None:
            others[self._ladder.climb(*splitting, budget)] = 0.0
        if prover is not None:
            others[self._looser_searches(prover, lowered, budget)] = 0.0
        spent = 0.0
        while not budget.expired and not (exact is not None and exact.done):
            if exact is not None and not _is_hopeless(exact, budget):
                is_early = exact.seconds < TRIAL_SHARE * budget.remaining
                optimism = EARLY_OPTIMISM if is_early else OPTIMISM
                in_reach = exact.seconds_left <= optimism * budget.remaining
                allowed = TIME_BESIDE_A_PROOF if in_reach else TIME_INSTEAD_OF_A_PROOF
                is_near = in_reach and exact.seconds_left < SHORT_SECONDS
                if not others or is_near or spent >= allowed * exact.seconds:
                    exact.run(budget.share(1, SLICE_SECONDS))
                    if splitting and len(hints := self._reasons_to_start_again(exact, lowered)):
                        return replace(self.best, hints=hints)
                    continue
            if not others:
                break
            source, start = min(others, key=others.__getitem__), time.monotonic()
            try:
                proof = next(source)
            except StopIteration:
                del others[source]
                continue
            others[source] += time.monotonic() - start
            spent += time.monotonic() - start
            if proof is not None and len(self.keep(proof).hints):
                return proof
            report()
        if exact is not None and exact.done:
            return self.keep(exact.proof())
        self.stopped_by = "reach" if self._is_out_of_reach(exact) else "time"
        return None

    def prove_again(self, dual: Matrix, recipes: Sequence[Recipe], budget: Budget) -> None:
        """Prove a stored dual afresh, into `best`. `recipes` are in this objective's basis."""
        trace = float(np.trace(dual).real)
        margin = MARGINS_OF_AGREEMENT * self.objective.rounding(dual)
        wanted = trace - len(dual) * margin
        own = [recipe for recipe in recipes if recipe.route != "copies"]
        own = [recipe for recipe in own if math.isclose(recipe.trace, trace, rel_tol=1e-9)]
        for recipe in own:
            if self.best.lower < wanted and not budget.expired:
                self.keep(self._ladder.prove_again(recipe, budget))
        if own:
            self.stopped_by = "time" if budget.expired else None
            return
        self.keep(quick_proof(self.objective, self._collision(), budget))
        # A dual that took no search must not start one, which might never end.
        took_no_search = np.linalg.norm(self.best.dual - dual) <= margin and not self.is_small
        if self.best.lower < (wanted if took_no_search else trace):
            self._relaxed = True
            self.prove(dual, 0.0, budget)

    def _prove_at_once(self, dual: Matrix, lowered: Matrix, slack: float) -> Proof | None:
        """The proof for a problem so small that compiling would take longer."""
        objective = self.objective
        if objective.dimension == 1 or objective.costs[0] == objective.costs[-1]:
            only = objective.operators(objective.best_orders(np.eye(objective.dimension)[:1]))[0]
            return Proof(only, objective.rounding(only), "lower bound proven by sorting")
        if self._one_of_many and self._log_orders > FEW_ORDERS:
            return None
        proof = None
        if self._log_orders > FEW_ORDERS and self._coordinates <= FEW_COORDINATES:
            proof = self.states.without_kernel(lowered)
        listable = self._log_orders < LOG_LISTABLE_ORDERS or objective.size <= FEW_STATES
        if proof is None and self._can_walk_orders and listable:
            proof = self.orders.without_kernel(dual, slack)
        return proof

    def _start_fastest(
        self, dual: Matrix, budget: Budget, report: Report, splitting: Splitting | None
    ) -> tuple[ExactProver, Search] | tuple[None, None]:
        """Start the likelier search. If it looks long, try the other too, and keep the faster."""
        log_cells = LOG_CELLS_FOR_A_COORDINATE * self._coordinates + math.log(self.objective.size)
        kinds = ["states"] * (self._coordinates <= MOST_COORDINATES)
        kinds += ["orders"] * self._can_walk_orders
        if log_cells + LOG_ORDERS_FOR_A_CELL >= self._log_orders:
            kinds.reverse()
        started: list[tuple[ExactProver, Search]] = []
        for kind in kinds:
            prover = self.states if kind == "states" else self.orders
            report()
            if kind == "orders" and splitting and not started and self.orders.is_slow_to_start:
                # A useful bracket comes first, whatever the time limit.
                self.relax(budget)
                for proof in self._ladder.first_parts(*splitting, budget):
                    self.keep(proof)
                    report()
            loading = budget.share(1 / 2, LOAD_SECONDS)
            if not budget.expired and not load_kernel(prover.kernel, loading):
                # The kernel is compiling. Meanwhile, offer a better bound than the first cost.
                self.relax(budget)
                report()
            # Preparing the second kind must not take long beside running the first.
            first_needs = started[0][1].seconds_left if started else math.inf
            preparing = budget.share(1, PREPARING_SHARE * first_needs)
            has_kernel = not budget.expired and load_kernel(prover.kernel, budget)
            search = prover.search(dual, 0.0, preparing) if has_kernel else None
            if search is None:
                break
            started.append((prover, search))
            ending = budget.share(ENDING_SHARE, ENDING_SECONDS)
            search.run(budget.share(1, SLICE_SECONDS))
            if search.done or (search.seconds_left < ending.remaining and search.run(ending)):
                break
            self.relax(budget)
            report()
            if search.seconds_left < SHORT_SECONDS:
                break
        return min(started, key=lambda pair: pair[1].seconds_left) if started else (None, None)

    def _reasons_to_start_again(self, exact: Search, dual: Matrix) -> Kets:
        """Kets that violate `dual` so much that a long search could not close the bracket."""
        trace = float(np.trace(dual).real)
        if self._early_returns and exact.level and exact.seconds_left > SHORT_SECONDS:
            unfinished = exact.proof()
            if trace - unfinished.lower > self.objective.accuracy(trace, self.tol):
                self._early_returns -= 1
                return unfinished.hints
        return np.empty((0, 0))

    def _looser_searches(
        self, prover: ExactProver, dual: Matrix, budget: Budget
    ) -> Iterator[Proof | None]:
        """The exact search for ever higher duals, a slice at a time. Low ones take far less."""
        trace = np.trace(dual).real
        room = np.trace(self.objective.mean_operator).real - trace
        for looseness in LOOSENESS:
            search = None
            while trace - looseness * room > self.best.lower:
                search = search or prover.search(dual, looseness, budget)
                if search is None or _is_hopeless(search, budget):
                    return
                if search.run(budget.share(1, SLICE_SECONDS)):
                    yield search.proof()
                    break
                yield None

    def _is_out_of_reach(self, exact: Search | None) -> bool:
        if self._coordinates > MOST_COORDINATES and (
            self._log_orders > LOG_HOPELESS_ORDERS or not self._can_walk_orders
        ):
            return True
        return exact is not None and exact.seconds_left > HOPELESS_SECONDS


def _is_hopeless(search: Search, budget: Budget) -> bool:
    """Whether a search has had a fair trial, and is far from finishing in time."""
    fair_trial = search.seconds > min(budget.remaining, HOPELESS_SECONDS) / 20
    return fair_trial and search.seconds_left > 10 * budget.remaining


def violated_orders(objective: Objective, dual: Matrix, budget: Budget) -> Orders | None:
    """Orders g, as rows, for which Y <= R_g fails. None if the search did not finish in time."""
    prover = Prover(objective, 1e-8, budget.share(0))
    proof = prover.prove(dual, 4 * objective.rounding(dual), budget)
    if proof is None:
        return None
    # Where only one order matters there are no hints, and any ket will do.
    kets = proof.hints if len(proof.hints) else np.eye(len(dual))[:1]
    orders = objective.best_orders(kets)
    return orders[np.linalg.eigvalsh(objective.operators(orders) - dual)[:, 0] < 0]
