"""A whole problem as its blocks: from their kets and proofs to one strategy and one bound."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from qguess.numerics.linalg import Array
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import risks_infinity
from qguess.runtime.budget import Budget
from qguess.solver.column_generation.method import ColumnGeneration
from qguess.solver.infinite_failure.method import NoFailure
from qguess.solver.objective import Objective
from qguess.solver.proof.posteriors import collision_bound
from qguess.solver.proof.prover import Prover
from qguess.solver.proof.search.base import Proof
from qguess.solver.structure.blocks import decompose
from qguess.strategies import OrderedStrategy
from qguess.strategies.ordered import merge_equal_orders


class Assembly:
    """One solver for each independent block of a problem."""

    def __init__(
        self, ensemble: Ensemble, costs: Costs, tol: float, seed: int, budget: Budget
    ) -> None:
        self.objective, self.tol = Objective.of(ensemble, costs), tol
        self.decomposition = decompose(self.objective, tol)
        self.blocks = self.decomposition.blocks
        self.solvers: list[ColumnGeneration | NoFailure] = []
        rng = np.random.default_rng(seed)
        collision = cache(partial(collision_bound, self.objective.weighted))
        for block in self.blocks:
            may_fail = risks_infinity(costs, block.objective.size)
            prover = Prover(block.objective, tol, budget, collision)
            solver = NoFailure(prover, rng, budget) if may_fail else ColumnGeneration(prover, rng)
            self.solvers.append(solver)

    @property
    def proofs(self) -> list[Proof]:
        return [solver.prover.best for solver in self.solvers]

    @property
    def lower(self) -> float:
        return math.fsum(proof.lower for proof in self.proofs) - self.decomposition.defect

    @property
    def headroom(self) -> float:
        """What a claim gives up, so that a later proof with other rounding still reaches it."""
        return sum(len(proof.dual) * max(proof.margin, 0) for proof in self.proofs) / 8

    @property
    def dual(self) -> Array:
        """The blocks' duals joined, or only the proofs of infinity if there are any."""
        infinite = self.lower == math.inf
        duals = [p.dual * (p.lower == math.inf or not infinite) for p in self.proofs]
        return self.decomposition.join(duals)

    @property
    def how(self) -> str:
        proofs = [p for p in self.proofs if p.lower == math.inf] or self.proofs
        return "; ".join(sorted({proof.how for proof in proofs}))

    def solve(self, budget: Budget) -> OrderedStrategy:
        def report() -> None:
            upper = sum(solver.upper for solver in self.solvers)
            budget.report(min(self.lower, upper), upper)

        smallest_first = sorted(self.solvers, key=lambda solver: solver.objective.dimension)
        # Every block has a good strategy before any waits for its proof.
        searching = budget.share(0.6)
        for done, solver in enumerate(smallest_first):
            solver.optimise(searching.share(1 / (len(self.solvers) - done)), report)
        for done, solver in enumerate(smallest_first):
            if self.lower < math.inf:
                solver.certify(budget.share(1 / (len(self.solvers) - done)), report)
        return self._strategy()

    def prove(self, dual: Array, slack: float, budget: Budget, infinite: bool = False) -> None:
        """Prove what the blocks of someone else's `dual` allow, lowering it by `slack` at most."""
        for done, (block, solver) in enumerate(zip(self.blocks, self.solvers, strict=True)):
            part, share = block.restrict(dual), budget.share(1 / (len(self.solvers) - done))
            if not isinstance(solver, NoFailure):
                solver.prover.prove(part, slack, share)
            elif not (infinite and solver.prove_infinite(part)):
                solver.prove(part, slack, share)

    def _strategy(self) -> OrderedStrategy:
        everyone = np.arange(self.objective.size)
        orders, kets = [], []
        for block, solver in zip(self.blocks, self.solvers, strict=True):
            if isinstance(solver, NoFailure):
                local = solver.kernels.orders(solver.kets)[0]
            else:
                local = block.objective.best_orders(solver.kets)
            absent = np.setdiff1d(everyone, block.secrets)
            orders += [np.append(block.secrets[order], absent) for order in local]
            kets += list(solver.kets @ block.basis.T)
        return strategy_from_kets(self.objective, orders, np.array(kets))


def strategy_from_kets(
    objective: Objective, orders: Sequence[Array], kets: Array
) -> OrderedStrategy:
    """One effect for each distinct order. The first also takes the space that no state reaches."""
    members: dict[tuple[int, ...], list[int]] = {}
    for index, order in enumerate(orders):
        # Among equal costs the order is immaterial, and one fixed choice merges outcomes.
        tidy = order[np.lexsort((order, _cost_classes(objective)))][: objective.guesses]
        members.setdefault(tuple(tidy.tolist()), []).append(index)
    effects = np.array([kets[rows].T @ kets[rows].conj() for rows in members.values()])
    unreached = np.eye(objective.dimension) - effects.sum(axis=0)
    if np.trace(unreached).real > 0.5:
        effects[0] += unreached
    return merge_equal_orders(members, effects)


def _cost_classes(objective: Objective) -> Array:
    steps = np.diff(objective.costs, prepend=0) > 0
    return np.cumsum(steps | (np.arange(objective.size) == objective.guesses))
