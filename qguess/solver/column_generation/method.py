"""Column generation: the default method, which never lists the n! orders.

Solve the SDP over a working set of orders, look for orders that its dual violates, add many at
once, drop the slack ones, and repeat. When local search finds no more, an exact search either
proves that there are none or says where to look.
"""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from qguess.numerics import povm
from qguess.numerics.interior_point import RestrictedProblem
from qguess.numerics.linalg import Array, random_isometry
from qguess.runtime.budget import Budget
from qguess.solver.local_search import descend, improve_measurement
from qguess.solver.proof.prover import Prover

MOST_STALLED_PROOFS = 3
HUNT = 500
SECONDS_BEFORE_A_FIRST_BOUND = 3.0


class ColumnGeneration:
    """The state of the method on one block. `kets` and `prover.best` are valid at all times."""

    def __init__(self, prover: Prover, rng: np.random.Generator) -> None:
        objective = prover.objective
        self.objective, self.tol, self.rng = objective, prover.tol, rng
        self.prover = prover
        self.kets = np.eye(objective.dimension, dtype=objective.weighted.dtype)
        self.upper = float(objective.least_costs(self.kets).sum())
        self.dual = self.prover.best.dual
        self._orders = np.empty((0, objective.size), dtype=np.intp)
        self._seeds = self.kets
        self._effects: Array | None = None
        self._has_closed_form = objective.dimension == 1 or objective.size <= 2
        self._has_closed_form |= objective.costs[0] == objective.costs[-1]

    @property
    def accuracy(self) -> float:
        return self.objective.accuracy(self.upper, self.tol)

    @property
    def closed(self) -> bool:
        return self.upper - self.prover.best.lower <= self.accuracy / 2

    def optimise(self, budget: Budget, report: Callable[[], None]) -> None:
        """Improve the strategy and the dual until local search finds no violation."""
        objective = self.objective
        if self._has_closed_form:
            # Helstrom's measurement; with one state or equal costs, any measurement.
            difference = objective.weighted[0] - objective.weighted[-1]
            self._offer(np.linalg.eigh(difference)[1].T)
            self.dual = improve_measurement(objective, self.kets, 0, budget)[1]
        elif objective.dimension > (48 if objective.size <= 8 else 20):
            self._iterate_measurement(budget, report)
        else:
            self._generate_columns(budget, report, patience=0 if self.prover.is_small else 2)

    def certify(self, budget: Budget, report: Callable[[], None]) -> None:
        """Prove the dual, going back to `optimise` with whatever the proof finds."""
        stalls = 0
        while stalls < MOST_STALLED_PROOFS:
            dimension, before = self.objective.dimension, self.upper
            slack = max(self.accuracy / (5 * dimension), 2 * self.objective.rounding(self.dual))
            proof = self.prover.prove(self.dual, slack, budget, report)
            report()
            if proof is None and len(self._orders):
                # With no proof to be had, the time is better spent on the strategy.
                self._generate_columns(budget.share(0.5), report, patience=20)
            if proof is None or self.closed or not len(proof.hints) or budget.expired:
                break
            if len(self._orders):
                self._price(proof.hints, budget)
            self.optimise(budget.share(0.7), report)
            stalls = 0 if self.upper < before - self.accuracy / 100 else stalls + 1
        if not self.closed:
            self.prover.relax(budget)

    def _offer(self, kets: Array) -> None:
        """Keep a POVM if it is no worse than the best, to within a sliver of the tolerance."""
        cost = float(self.objective.least_costs(kets).sum())
        if cost <= self.upper + self.accuracy / 50:
            self.kets, self.upper = kets, cost

    def _random_measurement(self, outcomes: int) -> Array:
        kets = random_isometry(outcomes, self.objective.dimension, self.rng)
        return povm.complete(kets.real) if self.objective.is_real else kets

    def _iterate_measurement(self, budget: Budget, report: Callable[[], None]) -> None:
        """Where the SDP's d^2 x d^2 system is too large, first-order steps stand in for it."""
        objective = self.objective
        extra = 0.3 * self._random_measurement(2 * objective.dimension)
        kets = povm.complete(np.vstack([povm.heaviest(self.kets)[: 2 * len(self.dual)], extra]))
        while not budget.expired:
            before = self.dual
            kets, self.dual = improve_measurement(objective, kets, 300, budget)
            self._offer(kets)
            report()
            if np.linalg.norm(self.dual - before) < self.accuracy / (100 * objective.dimension):
                break

    def _generate_columns(self, budget: Budget, report: Callable[[], None], patience: int) -> None:
        """Stop when pricing finds nothing, and then neither do `patience` larger hunts."""
        objective, group = self.objective, self.prover.group
        dimension = objective.dimension
        basis = None if group is None else group.invariant_basis
        unknowns = dimension**2 if basis is None else len(basis)
        if not len(self._orders):
            start = self._random_measurement(min(4 * dimension, dimension + 40))
            self._seeds, _ = improve_measurement(objective, start, 10, budget.share(0.2))
            self._offer(povm.complete(povm.heaviest(self._seeds)))
            self._add(objective.best_orders(self._seeds))
            violation = self.upper / dimension / 100
        else:
            violation = 0.0
        finest = self.accuracy / 100
        grew, began = True, time.monotonic()
        while not budget.expired:
            if grew:
                orders, operators = self._orders, objective.operators(self._orders)
                restricted = RestrictedProblem(operators, basis=basis)
            gap = max(finest, violation * dimension / 100)
            effects, self.dual = restricted.solve(gap, budget)
            self._orders, self._effects = orders, effects
            values, vectors = np.linalg.eigh(operators - self.dual)
            tightest = np.argsort(values[:, 0])
            self._seeds = vectors[tightest[: 2 * unknowns], :, 0]
            self._drop_slack(tightest, 3 * unknowns + 8)
            known = len(self._orders)
            violation = self._price(self._starts(), budget)
            if time.monotonic() > began + SECONDS_BEFORE_A_FIRST_BOUND:
                self.prover.relax(budget)
            if group is None and not self.prover.is_small:
                self._offer(povm.complete(povm.heaviest(povm.kets_of(effects))))
            report()
            for _ in range(patience if gap <= finest else 0):
                if len(self._orders) == known and not budget.expired:
                    violation = self._price(objective.random_kets(HUNT, self.rng), budget)
            grew = len(self._orders) > known
            if not grew:
                if gap <= finest:
                    break
                violation = 0.0
        self._extract(budget)

    def _starts(self) -> Array:
        """Kets at and around the tight orders, and fresh ones."""
        objective, seeds = self.objective, self._seeds
        count = min(4 * objective.size + 8, 64 + 2 * len(seeds))
        nearby = seeds[self.rng.integers(len(seeds), size=count)]
        distances = 10 ** self.rng.uniform(-2.5, -0.3, size=(count, 1))
        nearby = nearby + distances * objective.random_kets(count, self.rng)
        others = np.vstack([nearby, objective.random_kets(count // 2, self.rng)])
        return np.vstack([seeds, self.rng.permutation(others)])

    def _price(self, starts: Array, budget: Budget) -> float:
        """Add the violated orders that descent from `starts` finds; the worst violation."""
        objective = self.objective
        values, _, orders = descend(objective, self.dual, starts, 12, budget)
        threshold = max(self.accuracy / (50 * len(self.dual)), objective.rounding(self.dual) / 4)
        worst_first = np.argsort(values)
        self._add(orders[worst_first[values[worst_first] < -threshold]])
        return max(0.0, -values.min())

    def _add(self, orders: Array) -> None:
        """Add orders to the working set, unless one there already hands out the same costs."""
        if not len(orders):
            return
        most = len(self._orders) + 2 * self.objective.dimension**2 + 8
        orders = np.vstack([self._orders, orders])
        firsts: dict[bytes, int] = {}
        for index, paid in enumerate(self.objective.state_costs(orders)):
            firsts.setdefault(paid.tobytes(), index)
        self._orders = orders[list(firsts.values())[:most]]

    def _drop_slack(self, tightest: Array, keep: int) -> None:
        if self._effects is not None:
            weights = np.einsum("gii->g", self._effects).real
            kept = weights > 1e-3 * weights.max() / len(weights)
            kept[tightest[:keep]] = True
            self._orders = self._orders[kept]

    def _extract(self, budget: Budget) -> None:
        if self._effects is None:
            return
        kets, costs = povm.kets_of(self._effects), self.objective.least_costs
        if self.prover.group is not None:
            kets = povm.spread_over_orbits(kets, self.prover.group, costs, budget)
        if budget.expired:  # The effects are rough, and first-order steps gain the most.
            kets = povm.complete(povm.heaviest(kets)) if self.prover.group is None else kets
            kets = improve_measurement(self.objective, kets, 200, Budget(0.3))[0]
        self._offer(povm.simplify(kets, costs, self.accuracy / 50, budget))
