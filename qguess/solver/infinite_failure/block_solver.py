"""One block in which the guesses can run out: its strategy, and two routes to a lower bound.

Where every decision of rank is clear, the subspaces close the bracket. Elsewhere a finite cost
of failure gives a bound, which needs no threshold.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qguess.numerics import povm
from qguess.numerics.arrays import Kets, Matrix
from qguess.runtime.budget import Budget
from qguess.solver import tolerance
from qguess.solver.column_generation.method import ColumnGeneration
from qguess.solver.infinite_failure.confined_program import ConfinedProgram
from qguess.solver.infinite_failure.null_spaces import LARGEST_DIMENSION, NullSpaces
from qguess.solver.infinite_failure.subspaces import list_subspaces
from qguess.solver.proof.prover import Prover, Report
from qguess.solver.proof.recipe import Recipe
from qguess.strategies.base import IMPOSSIBLE

# Both are multiples of the dearest guess. Higher ones approach the value, but lose it to rounding.
DUAL_CEILINGS = (10.0, 300.0, 1e4, 3e5, 1e7)
FAILURE_PRICES = (1e2, 1e4, 1e6)
HOW_PRICED = "lower bound proven with a finite cost of failure"
# Shares of the time left.
LISTING_SHARE, SUBSPACES_SHARE, SOLVING_SHARE = 0.6, 0.7, 0.5


class NoFailure:
    """A `BlockSolver` whose kets never fail, if `upper` is finite.

    `ray` is set once it proves that every strategy fails with a chance that counts.
    """

    def __init__(
        self,
        prover: Prover,
        spaces: NullSpaces,
        dropped: float,
        room: int,
        rng: np.random.Generator,
    ) -> None:
        """`dropped` from each state made the block, which lies in a space of dimension `room`."""
        self.prover, self.objective, self.spaces, self.rng = prover, prover.objective, spaces, rng
        self.kets: Kets = np.eye(self.objective.dimension, dtype=self.objective.weighted.dtype)
        self.program: ConfinedProgram | None = None
        self.too_many_subspaces = self.objective.dimension > LARGEST_DIMENSION
        self.upper = math.inf if self.too_many_subspaces else float(spaces.costs(self.kets).sum())
        self.ray: Matrix | None = None
        self._dropped, self._room = dropped, room
        self._unit = float(self.objective.costs[-1]) or 1.0
        self._solved: dict[float, Matrix] = {}

    @property
    def accuracy(self) -> float:
        known = self.upper if self.upper < math.inf else self.objective.costs[0]
        return self.objective.accuracy(known, self.prover.tol)

    @property
    def closed(self) -> bool:
        return self.upper - self.prover.best.lower <= self.accuracy * tolerance.CLOSED

    def optimise(self, budget: Budget, report: Report) -> None:
        """Look for a strategy that never fails, or for a ray that shows that there is none."""
        program = self._program(budget.share(LISTING_SHARE))
        if program is None:
            return
        ray = np.eye(self.objective.dimension, dtype=self.objective.weighted.dtype)
        for ceiling in DUAL_CEILINGS:
            if program.subspaces.parts:
                ray = self._solve(program, ceiling, budget)
                self._solved[ceiling] = ray
                report()
            if self.upper < math.inf or budget.expired:
                return
            if self.rules_out_every_povm(ray, IMPOSSIBLE, budget):
                self.ray = ray
                return

    def certify(self, budget: Budget, report: Report) -> None:
        if not self.closed:
            self._certify_on_subspaces(budget.share(SUBSPACES_SHARE), report)
        if not self.closed:
            self.prover.relax(budget)
            self._certify_by_prices(budget, report)

    def prove(self, dual: Matrix, slack: float, budget: Budget) -> None:
        """Prove `dual` on the subspaces."""
        program = self._program(budget)
        if program is not None and program.subspaces.parts:
            program.prove(dual, slack, budget)

    def prove_by_prices(self, dual: Matrix, recipes: Sequence[Recipe], budget: Budget) -> None:
        """Prove a stored `dual` at each price of failure that it can have come from."""
        self.prover.prove_again(dual, recipes, budget)
        for price in FAILURE_PRICES:
            prover = self._priced(price, budget)
            prover.prove_again(dual, recipes, budget)
            self._keep_priced(prover)

    def rules_out_every_povm(self, ray: Matrix, chance: float, budget: Budget) -> bool:
        """Whether `ray` proves that every strategy fails on some secret more often than that."""
        program = self._program(budget)
        # Over a POVM's kets, the squares of the leaks add up to at most the chances of failure.
        leak = math.sqrt(chance * self.objective.size / self.objective.dimension)
        return program is not None and program.rules_out_every_povm(ray, leak)

    def _program(self, budget: Budget) -> ConfinedProgram | None:
        if self.program is None and not self.too_many_subspaces:
            subspaces = list_subspaces(self.spaces, budget)
            if subspaces is not None:
                self.program = ConfinedProgram(self.prover, subspaces, self._leak, self.rng)
            else:
                self.too_many_subspaces = not budget.expired
        return self.program

    @property
    def _leak(self) -> float:
        """Of a ket that never fails on the states meant. All of it may fall into this block."""
        share = self.objective.dimension / self._room
        return (self.spaces.error + self._dropped) / math.sqrt(share)

    def _solve(self, program: ConfinedProgram, ceiling: float, budget: Budget) -> Matrix:
        kets, dual = program.solve(ceiling * self._unit, self.accuracy * tolerance.SDP_GAP, budget)
        self._offer(kets, budget)
        return dual

    def _certify_on_subspaces(self, budget: Budget, report: Report) -> None:
        program = self._program(budget.share(LISTING_SHARE))
        if program is None or not program.subspaces.parts:
            return
        # Without a strategy, a high bound would rest on chances too small to count.
        ceilings = list(DUAL_CEILINGS) if self.upper < math.inf else []
        while ceilings and not self.closed and not budget.expired:
            dual = self._solved.pop(ceilings[0], None)
            if dual is None:
                dual = self._solve(program, ceilings[0], budget.share(SOLVING_SHARE))
            columns = len(program.columns)
            if program.subspaces.clear:
                self.prove(dual, self.accuracy * tolerance.PROOF_SLACK / len(dual), budget)
            report()
            if len(program.columns) == columns:
                ceilings.pop(0)

    def _certify_by_prices(self, budget: Budget, report: Report) -> None:
        for price in FAILURE_PRICES:
            if self.closed or budget.expired:
                return
            solver = ColumnGeneration(self._priced(price, budget), self.rng)
            solver.optimise(budget.share(SOLVING_SHARE), report)
            if not budget.expired:
                self._offer(solver.kets, budget)
            solver.certify(budget, report)
            self._keep_priced(solver.prover)
            report()
            if solver.prover.stopped_by:
                return

    def _priced(self, price: float, budget: Budget) -> Prover:
        costs = self.objective.costs.copy()
        costs[self.objective.guesses :] = price * self._unit
        return Prover(replace(self.objective, costs=costs), self.prover.tol, budget)

    def _keep_priced(self, priced: Prover) -> None:
        """On the stored states, a strategy that never fails may pay a little for failure."""
        proof, price = priced.best, float(priced.objective.costs[-1])
        margin = proof.margin + price * self._leak
        self.prover.keep(replace(proof, margin=margin, how=HOW_PRICED))
        self.prover.stopped_by = priced.stopped_by or self.prover.stopped_by

    def _offer(self, kets: Kets, budget: Budget) -> None:
        """Keep a POVM near `kets`, if it never fails and is the best so far."""
        if len(kets) < self.objective.dimension:
            return
        allowance, spaces = self.accuracy * tolerance.SIMPLER_POVM, self.spaces
        kets = povm.simplify(kets, spaces.costs, allowance, budget, spaces.complete)
        cost = float(spaces.costs(kets).sum())
        if cost <= self.upper:
            self.kets, self.upper = kets, cost
