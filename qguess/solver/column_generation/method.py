"""Column generation: the default method, which never lists the n! orders.

Solve the SDP over a working set of orders, look for orders that its dual violates, add many at
once, drop the slack ones, and repeat. When local search finds no more, an exact search either
proves that there are none or says where to look.
"""

from __future__ import annotations

import math
import time

import numpy as np

from qguess.numerics import povm
from qguess.numerics.arrays import Integers, Kets, Matrices, Matrix, Orders
from qguess.numerics.interior_point import RestrictedProblem
from qguess.numerics.linalg import random_isometry
from qguess.runtime.budget import Budget
from qguess.solver import tolerance
from qguess.solver.local_search import descend, improve_measurement
from qguess.solver.objective import Objective
from qguess.solver.proof.prover import Prover, Report
from qguess.solver.proof.search.order_tree import log_order_count

MOST_STALLED_PROOFS = 3
SECONDS_BEFORE_A_FIRST_BOUND = 3.0
# Shares of the time left: to mend a dual that a search has faulted, and when no search can finish.
MENDING_SHARE, POLISHING_SHARE = 0.7, 0.5
# Before a long proof, and when there is none, pricing must fail this often from fresh kets.
RANDOM_RESTARTS, RESTARTS_BEFORE_A_PROOF, RESTARTS_WITHOUT_A_PROOF = 500, 2, 20
DESCENT_STEPS = 12
# A Newton step takes about d^4 (d^2 + m) operations for m orders. Within this, about a third of a
# second, it beats first-order steps, provided that a few rounds find all the orders.
MOST_NEWTON_WORK, FEW_ROUNDS_OF_ORDERS = 2e10, 50_000
# Up to this dimension it is quick enough for hundreds of rounds.
QUICK_NEWTON_DIMENSION = 20
MOST_LISTED_ORDERS = 400
# First-order steps: for a first POVM, between reports, and after an SDP that was cut short.
FIRST_STEPS, STEPS_BETWEEN_REPORTS, LAST_STEPS, LAST_SECONDS = 10, 300, 200, 0.3
# The weight of the random kets that are mixed into a POVM, so that it can gain outcomes.
RANDOM_AMPLITUDE = 0.3
# Each SDP is solved to this share of the worst violation that was last seen.
GAP_FOR_A_VIOLATION = 1 / 100
# Fresh starts lie between these distances from the tight kets.
NEAREST, FARTHEST = 10**-2.5, 10**-0.3
# An effect that is this much lighter than the average one could be is not in use.
UNUSED_WEIGHT = 1e-3
# The dual for a part of the costs only serves a bracket, so it needs no more than this tolerance.
PART_TOLERANCE = 3e-2


class ColumnGeneration:
    """The state of the method on one block. `kets` and `prover.best` are valid at all times."""

    def __init__(
        self, prover: Prover, rng: np.random.Generator, part: Objective | None = None
    ) -> None:
        """A `part` has other costs on the same states, and so the same symmetry."""
        self.prover, self.rng = prover, rng
        self.objective = objective = part or prover.objective
        self.tol = prover.tol if part is None else PART_TOLERANCE
        self.kets: Kets = np.eye(objective.dimension, dtype=objective.weighted.dtype)
        self.upper = float(objective.least_costs(self.kets).sum())
        self.dual = objective.costs[0] * objective.weighted.sum(axis=0)
        self._orders: Orders = np.empty((0, objective.size), dtype=np.intp)
        self._seeds = self.kets
        self._effects: Matrices | None = None

    @property
    def accuracy(self) -> float:
        return self.objective.accuracy(self.upper, self.tol)

    @property
    def closed(self) -> bool:
        return self.upper - self.prover.best.lower <= self.accuracy * tolerance.CLOSED

    def optimise(self, budget: Budget, report: Report) -> None:
        """Improve the strategy and the dual until local search finds no violation."""
        objective = self.objective
        if objective.dimension == 1 or objective.size <= 2 or not np.ptp(objective.costs):
            # Helstrom's measurement; with one state or equal costs, any measurement.
            difference = objective.weighted[0] - objective.weighted[-1]
            self._offer(np.linalg.eigh(difference)[1].T)
            self.dual = improve_measurement(objective, self.kets, 0, budget)[1]
        elif self._suits_newton():
            restarts = 0 if self.prover.is_small else RESTARTS_BEFORE_A_PROOF
            self._generate_columns(budget, self._with_a_first_bound(budget, report), restarts)
            self._extract(budget)
        elif budget.affords(objective.seconds_for_a_pass):
            self._iterate_measurement(budget, report)

    def certify(self, budget: Budget, report: Report) -> None:
        """Prove the dual, going back to `optimise` with whatever the proof finds."""
        stalls = 0
        if self.objective.size > 2 and not budget.affords(self.objective.seconds_for_a_pass):
            self.prover.stopped_by = "time"
            return
        while stalls < MOST_STALLED_PROOFS:
            before = self.upper
            slack = self.accuracy * tolerance.PROOF_SLACK / self.objective.dimension
            slack = max(slack, 2 * self.objective.rounding(self.dual))
            splitting = self._with_random_kets(), self._dual_for
            proof = self.prover.prove(self.dual, slack, budget, report, splitting)
            report()
            if proof is None and len(self._orders) and not budget.expired:
                # With no proof to be had, the time is better spent on the strategy.
                polishing = budget.share(POLISHING_SHARE)
                self._generate_columns(polishing, report, RESTARTS_WITHOUT_A_PROOF)
                self._extract(polishing)
            if proof is None or self.closed or not len(proof.hints) or budget.expired:
                break
            if len(self._orders):
                self._price(proof.hints, budget)
            self.optimise(budget.share(MENDING_SHARE), report)
            gained = self.upper < before - self.accuracy * tolerance.LEAST_PROGRESS
            stalls = 0 if gained else stalls + 1
        if not self.closed:
            self.prover.relax(budget)

    def _suits_newton(self) -> bool:
        dimension, log_orders = self.objective.dimension, log_order_count(self.objective.costs)
        if dimension <= QUICK_NEWTON_DIMENSION:
            return True
        few = log_orders < math.log(FEW_ROUNDS_OF_ORDERS)
        return few and dimension**4 * (dimension**2 + self.objective.size) < MOST_NEWTON_WORK

    def _with_a_first_bound(self, budget: Budget, report: Report) -> Report:
        """`report`, which also finds a useful lower bound once the work proves to be long."""
        began = time.monotonic()

        def both() -> None:
            if time.monotonic() > began + SECONDS_BEFORE_A_FIRST_BOUND:
                self.prover.relax(budget)
            report()

        return both

    def rough_dual(self, start: Kets, budget: Budget) -> Matrix:
        """A dual that local search cannot fault, without the work of making a strategy."""
        self.kets = start
        if self._suits_newton():
            self._generate_columns(budget, lambda: None, 1)
        else:
            self._iterate_measurement(budget, lambda: None)
        return self.dual

    def _dual_for(self, part: Objective, budget: Budget) -> Matrix:
        return ColumnGeneration(self.prover, self.rng, part).rough_dual(self.kets, budget)

    def _offer(self, kets: Kets) -> None:
        """Keep a POVM if it is no worse than the best, to within a sliver of the tolerance."""
        cost = float(self.objective.least_costs(kets).sum())
        if cost <= self.upper + self.accuracy * tolerance.SIMPLER_POVM:
            self.kets, self.upper = kets, cost

    def _random_measurement(self, outcomes: int) -> Kets:
        kets = random_isometry(outcomes, self.objective.dimension, self.rng)
        return povm.complete(kets.real) if self.objective.is_real else kets

    def _with_random_kets(self) -> Kets:
        """The best POVM, with room to move."""
        count = 2 * self.objective.dimension
        extra = RANDOM_AMPLITUDE * self._random_measurement(count)
        return povm.complete(np.vstack([povm.heaviest(self.kets)[:count], extra]))

    def _iterate_measurement(self, budget: Budget, report: Report) -> None:
        """Where the SDP's d^2 x d^2 system is too large, first-order steps stand in for it."""
        objective, kets = self.objective, self._with_random_kets()
        while not budget.expired:
            before = self.dual
            kets, self.dual = improve_measurement(objective, kets, STEPS_BETWEEN_REPORTS, budget)
            self._offer(kets)
            report()
            moved = objective.dimension * np.linalg.norm(self.dual - before)
            if moved < self.accuracy * tolerance.LEAST_PROGRESS:
                break

    def _generate_columns(self, budget: Budget, report: Report, restarts: int) -> None:
        """Stop when pricing finds nothing, and then neither do `restarts` from many fresh kets."""
        objective, group = self.objective, self.prover.group
        dimension = objective.dimension
        basis = None if group is None else group.invariant_basis
        unknowns = dimension**2 if basis is None else len(basis)
        violation = 0.0
        if not len(self._orders):
            start = self._random_measurement(min(4 * dimension, dimension + 40))
            self._seeds, _ = improve_measurement(objective, start, FIRST_STEPS, budget)
            self._offer(povm.complete(povm.heaviest(self._seeds)))
            self._add(objective.best_orders(self._seeds))
            violation = GAP_FOR_A_VIOLATION * self.upper / dimension
            if dimension > QUICK_NEWTON_DIMENSION:
                self._add_every_order_if_few()
        finest, grew = self.accuracy * tolerance.SDP_GAP, True
        while not budget.expired:
            if grew:
                orders, operators = self._orders, objective.operators(self._orders)
                restricted = RestrictedProblem(operators, basis=basis)
            gap = max(finest, GAP_FOR_A_VIOLATION * violation * dimension)
            effects, dual = restricted.solve(gap, budget)
            if budget.expired and self._effects is not None:
                break  # An SDP that was cut short is worse than the last whole one.
            self._orders, self._effects, self.dual = orders, effects, dual
            values, vectors = np.linalg.eigh(operators - dual)
            tightest = np.argsort(values[:, 0])
            self._seeds = vectors[tightest[: 2 * unknowns], :, 0]
            self._drop_slack(effects, tightest[: 3 * unknowns + 8])
            known = len(self._orders)
            violation = self._price(self._starts(), budget)
            if group is None and not self.prover.is_small:
                self._offer(povm.complete(povm.heaviest(povm.kets_of(effects))))
            report()
            for _ in range(restarts if gap <= finest else 0):
                if len(self._orders) == known and not budget.expired:
                    fresh = objective.random_kets(RANDOM_RESTARTS, self.rng)
                    violation = self._price(fresh, budget)
            grew = len(self._orders) > known
            if not grew:
                if gap <= finest:
                    break
                violation = 0.0

    def _add_every_order_if_few(self) -> None:
        """In a large dimension, one SDP over all the orders is quicker than several over some."""
        tree = self.prover.orders.tree
        prefixes = tree.prefixes(MOST_LISTED_ORDERS, tree.length)
        if self.objective is self.prover.objective and prefixes.shape[1] == tree.length:
            self._add(tree.orders(prefixes))

    def _starts(self) -> Kets:
        """Kets at and around the tight orders, and fresh ones."""
        objective, seeds = self.objective, self._seeds
        count = min(4 * objective.size + 8, 64 + 2 * len(seeds))
        nearby = seeds[self.rng.integers(len(seeds), size=count)]
        distances = np.exp(self.rng.uniform(math.log(NEAREST), math.log(FARTHEST), (count, 1)))
        nearby = nearby + distances * objective.random_kets(count, self.rng)
        others = np.vstack([nearby, objective.random_kets(count // 2, self.rng)])
        return np.vstack([seeds, self.rng.permutation(others)])

    def _price(self, starts: Kets, budget: Budget) -> float:
        """Add the violated orders that descent from `starts` finds; the worst violation."""
        objective = self.objective
        values, _, orders = descend(objective, self.dual, starts, DESCENT_STEPS, budget)
        threshold = self.accuracy * tolerance.IGNORED_VIOLATION / objective.dimension
        threshold = max(threshold, objective.rounding(self.dual) / 4)
        worst_first = np.argsort(values)
        self._add(orders[worst_first[values[worst_first] < -threshold]])
        return max(0.0, -values.min())

    def _add(self, orders: Orders) -> None:
        """Add orders to the working set, unless one there already hands out the same costs."""
        if not len(orders):
            return
        most = len(self._orders) + 2 * self.objective.dimension**2 + 8
        orders = np.vstack([self._orders, orders])
        firsts: dict[bytes, int] = {}
        for index, paid in enumerate(self.objective.state_costs(orders)):
            firsts.setdefault(paid.tobytes(), index)
        self._orders = orders[list(firsts.values())[:most]]

    def _drop_slack(self, effects: Matrices, tightest: Integers) -> None:
        weights = np.einsum("gii->g", effects).real
        kept = weights > UNUSED_WEIGHT * weights.max() / len(weights)
        kept[tightest] = True
        self._orders = self._orders[kept]

    def _extract(self, budget: Budget) -> None:
        if self._effects is None:
            return
        kets, costs = povm.kets_of(self._effects), self.objective.least_costs
        if self.prover.group is not None:
            kets = povm.spread_over_orbits(kets, self.prover.group, costs, budget)
        if budget.expired:  # The effects are rough, and first-order steps gain the most.
            kets = povm.complete(povm.heaviest(kets)) if self.prover.group is None else kets
            kets = improve_measurement(self.objective, kets, LAST_STEPS, Budget(LAST_SECONDS))[0]
        self._offer(povm.simplify(kets, costs, self.accuracy * tolerance.SIMPLER_POVM, budget))
