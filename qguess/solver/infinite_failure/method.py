"""Limited guesses with an infinite cost of failure, for the whole problem.

The value jumps where the rank of a state changes. So a lower bound must hold for every ensemble
within rounding of the stored one. docs/explanations/infinite-failure.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Matrix, Orders
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import risks_infinity
from qguess.runtime.budget import Budget
from qguess.solver.assembly import STRATEGY_SHARE, Assembly, BlockSolver
from qguess.solver.infinite_failure.block_solver import NoFailure
from qguess.solver.infinite_failure.failure_chance import FailureChance
from qguess.solver.infinite_failure.null_spaces import NullSpaces
from qguess.solver.objective import Objective
from qguess.solver.proof.prover import Prover, Report
from qguess.solver.proof.recipe import Recipe
from qguess.solver.solution import StopReason
from qguess.solver.structure.blocks import LEAST_PRIOR, Block
from qguess.solver.structure.outcomes import blind_strategy
from qguess.strategies import OrderedStrategy
from qguess.strategies.base import IMPOSSIBLE

THRESHOLD = f"the threshold {IMPOSSIBLE:g}"
HOW_INFINITE = f"proven infinite: every measurement fails with a chance above {THRESHOLD}"
HOW_FINITE = f"a chance of failure below {THRESHOLD} counts as zero"
# Shares of the time left, for the quick bounds on the chance of failure and for its search.
QUICK_SHARE, CHANCE_SHARE = 0.2, 0.7


def assemble(ensemble: Ensemble, costs: Costs, tol: float, seed: int, budget: Budget) -> Assembly:
    """The blocks and their solvers, for finite or infinite costs."""
    if risks_infinity(costs, int(np.count_nonzero(ensemble.priors))):
        if (least := ensemble.priors[ensemble.priors > 0].min()) <= 2 * LEAST_PRIOR:
            raise InputError(
                f"A prior of {least:.3g} is too small to work with, and yet failing on that secret "
                "would cost infinity. Make it 0 or larger, or give failure a finite cost."
            )
        return InfiniteFailure(ensemble, costs, tol, seed, budget)
    return Assembly(Objective.of(ensemble, costs), tol, seed, budget)


class InfiniteFailure(Assembly):
    """The blocks, and beside them the least chance of failure."""

    # A split must not pass over a chance that would count.
    MOST_DROPPED = IMPOSSIBLE / 10

    def __init__(
        self, ensemble: Ensemble, costs: Costs, tol: float, seed: int, budget: Budget
    ) -> None:
        self._ensemble = ensemble
        super().__init__(Objective.of(ensemble, costs), tol, seed, budget)
        self._risky = [solver for solver in self.solvers if isinstance(solver, NoFailure)]
        self._chance = cache(partial(FailureChance, ensemble, costs.guesses, seed, budget))
        self._chance_is_open = False
        # The dual and the recipes that prove the value infinite, once they are found.
        self._infinity: tuple[Matrix, tuple[Recipe, ...]] | None = None

    def _solver(self, block: Block, prover: Prover, rng: np.random.Generator) -> BlockSolver:
        if block.objective.size <= self.objective.guesses:
            return super()._solver(block, prover, rng)
        states = block.objective.weighted / self._ensemble.priors[block.secrets, None, None]
        spaces, room = NullSpaces(block.objective, states), self.objective.dimension
        return NoFailure(prover, spaces, self.decomposition.dropped, room, rng)

    @property
    def lower(self) -> float:
        return math.inf if self._infinity else super().lower

    @property
    def dual(self) -> Matrix:
        return self._infinity[0] if self._infinity else super().dual

    @property
    def recipes(self) -> tuple[Recipe, ...]:
        return self._infinity[1] if self._infinity else super().recipes

    @property
    def how(self) -> str:
        return HOW_INFINITE if self._infinity else f"{super().how}; {HOW_FINITE}"

    def run(self, budget: Budget, report: Report) -> None:
        if self.upper == math.inf and not budget.expired:
            self._chance().relax(budget.share(QUICK_SHARE))
            self._accept_chance()
        for solver, share in self._in_turn(budget.share(STRATEGY_SHARE)):
            if not self._infinity:
                solver.optimise(share, report)
                if isinstance(solver, NoFailure) and solver.ray is not None:
                    self._accept_ray(solver, solver.ray)
        if not self._infinity and self.upper == math.inf and not budget.expired:
            self._chance().try_to_prove(budget.share(CHANCE_SHARE))
            self._chance_is_open = self._chance().is_unfinished
            self._accept_chance()
        if not self._infinity:
            self._certify(budget, report)

    def _accept_chance(self) -> None:
        if (chance := self._chance()).is_proven:
            self._infinity = chance.dual * IMPOSSIBLE, chance.recipes

    def _accept_ray(self, solver: NoFailure, ray: Matrix) -> None:
        self._infinity = self.blocks[self.solvers.index(solver)].lift(ray), ()

    def _prove_block(self, solver: BlockSolver, dual: Matrix, slack: float, budget: Budget) -> None:
        if isinstance(solver, NoFailure):
            solver.prove(dual, slack, budget)
        else:
            super()._prove_block(solver, dual, slack, budget)

    def prove_again(
        self, claim: float, dual: Matrix, recipes: Sequence[Recipe], budget: Budget
    ) -> None:
        if claim == math.inf:
            self._prove_infinite_again(dual, recipes, budget)
            return
        for block, solver in zip(self.blocks, self.solvers, strict=True):
            if isinstance(solver, NoFailure):
                solver.prove(block.restrict(dual), 0.0, budget.share(CHANCE_SHARE))
            else:
                solver.prover.prove_again(block.restrict(dual), block.recipes(recipes), budget)
        for block, solver in zip(self.blocks, self.solvers, strict=True):
            if isinstance(solver, NoFailure) and self.lower < claim:
                solver.prove_by_prices(block.restrict(dual), block.recipes(recipes), budget)

    def _prove_infinite_again(
        self, dual: Matrix, recipes: Sequence[Recipe], budget: Budget
    ) -> None:
        """The stored matrix is a ray, or a dual of the chance of failure."""
        chance = self._chance()
        chance.relax(budget.share(QUICK_SHARE))
        for block, solver in zip(self.blocks, self.solvers, strict=True):
            if isinstance(solver, NoFailure) and not chance.is_proven:
                ray = block.restrict(dual)
                if solver.rules_out_every_povm(ray, 0.0, budget.share(CHANCE_SHARE)):
                    self._accept_ray(solver, ray)
                    return
        chance.prove_again(1.0, dual / IMPOSSIBLE, recipes, budget.share(CHANCE_SHARE))
        if not chance.is_proven:
            chance.try_to_prove(budget)
        self._accept_chance()

    def why_open(self, gap: float, budget: Budget) -> StopReason:
        if self._chance_is_open:
            return self._chance().why_open(math.inf, budget)
        if any(solver.too_many_subspaces and not solver.closed for solver in self._risky):
            return "out-of-reach"
        reason = super().why_open(gap, budget)
        is_plain = self.is_unfinished or budget.expired or reason == "rounding"
        return reason if is_plain else "near-rank-change"

    def _orders(self, solver: BlockSolver) -> Orders:
        if isinstance(solver, NoFailure):
            return solver.spaces.orders(solver.kets)[0]
        return super()._orders(solver)

    def _strategy(self, budget: Budget) -> OrderedStrategy:
        if self._infinity or self.upper == math.inf:
            # Kets that seldom fail could pass for ones that never do. This strategy cannot.
            return blind_strategy(self._ensemble, self.objective.guesses)
        return super()._strategy(budget)
