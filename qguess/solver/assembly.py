"""A whole problem as its blocks: from their kets and proofs to one strategy and one bound."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Protocol

import numpy as np

from qguess.numerics.arrays import Kets, Matrix, Orders
from qguess.runtime.budget import Budget
from qguess.solver.column_generation.method import ColumnGeneration
from qguess.solver.objective import Objective
from qguess.solver.proof.posteriors import collision_bound
from qguess.solver.proof.prover import Prover, Report
from qguess.solver.proof.recipe import Recipe
from qguess.solver.proof.search.base import Proof
from qguess.solver.solution import StopReason
from qguess.solver.structure.blocks import Block, decompose
from qguess.solver.structure.outcomes import (
    kets_by_order,
    most_outcomes,
    pooled_orders,
    strategy_from_kets,
)
from qguess.strategies import OrderedStrategy

# Shares of the time left. Every block gets a good strategy before any waits for its proof.
SPLITTING_SHARE = 0.5
STRATEGY_SHARE = 0.3
# The interior-point method stalls some digits short of the margins for rounding.
STALL_OVER_ROUNDING = 1e4
# A claim gives up this share of its margins, so that a proof with other rounding still reaches it.
HEADROOM = 1 / 8


class BlockSolver(Protocol):
    """The work on one block. `kets`, which cost `upper`, and `prover.best` are always valid."""

    prover: Prover
    kets: Kets
    upper: float

    def optimise(self, budget: Budget, report: Report) -> None: ...

    def certify(self, budget: Budget, report: Report) -> None: ...


class Assembly:
    """One solver for each independent block of a problem with finite costs."""

    # The largest part of a state that the split may drop. With finite costs, it is only charged.
    MOST_DROPPED = math.inf

    def __init__(self, objective: Objective, tol: float, seed: int, budget: Budget) -> None:
        self.objective, self.tol = objective, tol
        self.decomposition = decompose(
            objective, tol, budget.share(SPLITTING_SHARE), self.MOST_DROPPED
        )
        self.blocks = self.decomposition.blocks
        rng = np.random.default_rng(seed)
        collision = cache(partial(collision_bound, objective.weighted))
        self.solvers = [
            self._solver(block, Prover(block.objective, tol, budget, collision), rng)
            for block in self.blocks
        ]
        self._ran_out_of_time = False
        self._pooled: StopReason | None = None
        # Reports come often, and for large problems the norms are worth computing once.
        self._kets_margin = 2 * objective.dimension * objective.rounding()

    def _solver(self, block: Block, prover: Prover, rng: np.random.Generator) -> BlockSolver:
        return ColumnGeneration(prover, rng)

    @property
    def proofs(self) -> list[Proof]:
        return [solver.prover.best for solver in self.solvers]

    @property
    def lower(self) -> float:
        """The blocks' bounds, less what splitting the problem may have gained."""
        total = math.fsum(proof.lower for proof in self.proofs) - self.splitting_charge
        return max(total, 0.0)

    @property
    def splitting_charge(self) -> float:
        """For the terms that were dropped, and for bases that are not quite orthonormal."""
        split = self.decomposition
        if not split.skew:
            return split.defect
        sizes = (np.linalg.norm(p.dual) + len(p.dual) * abs(p.margin) for p in self.proofs)
        return split.defect + split.skew * math.hypot(*sizes)

    @property
    def upper(self) -> float:
        """An upper bound from the blocks' kets, for reports while the work goes on."""
        margin = self._kets_margin + self.decomposition.defect
        return math.fsum(solver.upper for solver in self.solvers) + margin

    @property
    def claim(self) -> float:
        """The lower bound that a solution states."""
        given_up = (HEADROOM * len(p.dual) * max(p.margin, 0) + p.headroom for p in self.proofs)
        return max(self.lower - sum(given_up) - HEADROOM * self.splitting_charge, 0.0)

    @property
    def dual(self) -> Matrix:
        return self.decomposition.join([proof.dual for proof in self.proofs])

    @property
    def recipes(self) -> tuple[Recipe, ...]:
        pairs = zip(self.blocks, self.proofs, strict=True)
        return tuple(proof.recipe.moved(block.lift) for block, proof in pairs if proof.recipe)

    @property
    def how(self) -> str:
        return "; ".join(sorted({proof.how for proof in self.proofs}))

    def solve(self, budget: Budget) -> OrderedStrategy:
        """Run the default method, and tell `budget` of each better bracket."""
        self.run(budget, lambda: budget.report(min(self.lower, self.upper), self.upper))
        return self._strategy(budget)

    def run(self, budget: Budget, report: Report) -> None:
        for solver, share in self._in_turn(budget.share(STRATEGY_SHARE)):
            solver.optimise(share, report)
        self._certify(budget, report)

    def _certify(self, budget: Budget, report: Report) -> None:
        for solver, share in self._in_turn(budget):
            solver.certify(share, report)

    def _in_turn(self, budget: Budget) -> Iterator[tuple[BlockSolver, Budget]]:
        """The solvers, smallest first, each with an equal share of the time that is then left."""
        by_size = sorted(self.solvers, key=lambda solver: solver.prover.objective.dimension)
        for done, solver in enumerate(by_size):
            share = budget.share(1 / (len(by_size) - done))
            yield solver, share
            self._ran_out_of_time |= share.expired

    def relax(self, budget: Budget) -> None:
        """Find the bounds that take no search."""
        for solver in self.solvers:
            solver.prover.relax(budget)

    def prove(self, dual: Matrix, slack: float, budget: Budget) -> None:
        """Prove what the blocks of another method's `dual` allow, lowered by `slack` at most."""
        for done, (block, solver) in enumerate(zip(self.blocks, self.solvers, strict=True)):
            share = budget.share(1 / (len(self.solvers) - done))
            self._prove_block(solver, block.restrict(dual), slack, share)

    def _prove_block(self, solver: BlockSolver, dual: Matrix, slack: float, budget: Budget) -> None:
        solver.prover.prove(dual, slack, budget)

    def prove_again(
        self, claim: float, dual: Matrix, recipes: Sequence[Recipe], budget: Budget
    ) -> None:
        """Try to raise `lower` to a solution's `claim`."""
        for block, solver in zip(self.blocks, self.solvers, strict=True):
            if self.lower < claim:
                solver.prover.prove_again(block.restrict(dual), block.recipes(recipes), budget)

    @property
    def is_unfinished(self) -> bool:
        """Whether a search was given up."""
        return any(solver.prover.stopped_by for solver in self.solvers)

    def why_open(self, gap: float, budget: Budget) -> StopReason:
        """The cause of a bracket that is still `gap` wide."""
        stops = {solver.prover.stopped_by for solver in self.solvers}
        if "reach" in stops or self._pooled == "out-of-reach":
            return "out-of-reach"
        if "time" in stops or self._pooled or budget.expired:
            return "time-limit"
        if gap <= STALL_OVER_ROUNDING * self._kets_margin:
            return "rounding"
        return "time-limit" if self._ran_out_of_time else "out-of-reach"

    def _orders(self, solver: BlockSolver) -> Orders:
        return solver.prover.objective.best_orders(solver.kets)

    def _strategy(self, budget: Budget) -> OrderedStrategy:
        objective, everyone = self.objective, np.arange(self.objective.size)
        orders = []
        for block, solver in zip(self.blocks, self.solvers, strict=True):
            absent = np.setdiff1d(everyone, block.secrets)
            orders += [np.append(block.secrets[order], absent) for order in self._orders(solver)]
        kets = np.vstack(
            [s.kets @ block.basis.T for block, s in zip(self.blocks, self.solvers, strict=True)]
        )
        most = most_outcomes(objective, budget)
        if len(kets) > most and (count := len(kets_by_order(objective, orders))) > most:
            fits = count <= most_outcomes(objective)
            self._pooled = "time-limit" if fits else "out-of-reach"
            orders = list(pooled_orders(objective, kets, most))
        return strategy_from_kets(objective, orders, kets)
