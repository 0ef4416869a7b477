"""Column generation in which each effect is confined to one of the listed subspaces."""

from __future__ import annotations

import math

import numpy as np

from qguess.numerics import povm
from qguess.numerics.arrays import Kets, Matrix
from qguess.numerics.interior_point import solve_restricted
from qguess.numerics.rounding import positivity_error
from qguess.runtime.budget import Budget
from qguess.solver.infinite_failure.subspaces import Subspaces
from qguess.solver.local_search import descend
from qguess.solver.proof.prover import Prover
from qguess.solver.proof.search.base import Proof

HOW = "lower bound proven on the subspaces where no guess can fail"
# With more subspaces than this, compiling the search kernels pays.
MANY_SUBSPACES = 20
DESCENT_STEPS = 8
# For each dimension of a subspace, and for each unknown of the dual.
STARTS, NEW_COLUMNS = 4, 4


class ConfinedProgram:
    """The program over the subspaces. A dual is feasible when its restriction to each one is."""

    def __init__(
        self, prover: Prover, subspaces: Subspaces, leak: float, rng: np.random.Generator
    ) -> None:
        """Bounds go to `prover`. They allow for kets that `leak` into the states left out."""
        self.prover, self.objective = prover, prover.objective
        self.subspaces, self.leak, self.rng = subspaces, leak, rng
        self.columns: dict[tuple[int, bytes], Matrix] = {}

    def solve(self, ceiling: float, gap: float, budget: Budget) -> tuple[Kets, Matrix]:
        """(kets, dual). The bound Y <= ceiling * I keeps each SDP bounded, and is no outcome."""
        dimension, parts = self.objective.dimension, self.subspaces.parts
        identity = np.eye(dimension, dtype=self.objective.weighted.dtype)
        while True:
            known = len(self.columns)
            operators = np.repeat(ceiling * identity[None], known + 1, axis=0)
            frames = np.zeros_like(operators)
            frames[-1] = identity
            for slot, ((index, _), operator) in enumerate(self.columns.items()):
                rank = len(operator)
                operators[slot, :rank, :rank] = operator
                frames[slot, :, :rank] = parts[index].basis
            effects, dual = solve_restricted(operators, gap=gap, frames=frames, budget=budget)
            for index in self.rng.permutation(len(parts)).tolist():
                if budget.expired or len(self.columns) > known + NEW_COLUMNS * dimension**2:
                    break
                part = parts[index].objective
                starts = part.random_kets(1 + STARTS * (part.dimension - 1), self.rng)
                self._add_violated(index, dual, starts, gap, budget)
            if len(self.columns) == known or budget.expired:
                return povm.kets_of(effects[:-1]), dual

    def prove(self, dual: Matrix, slack: float, budget: Budget) -> None:
        """Lower `dual` by the most that any subspace needs."""
        parts, drop, margin = self.subspaces.parts, -math.inf, 0.0
        for index, part in enumerate(parts):
            if budget.expired:
                self.prover.stopped_by = "time"
                return
            restricted, many = part.restrict(dual), len(parts) > MANY_SUBSPACES
            prover = Prover(part.objective, self.prover.tol, budget.share(0), one_of_many=many)
            proof = prover.prove(restricted, slack, budget) or prover.best
            self.prover.stopped_by = prover.stopped_by or self.prover.stopped_by
            drop = max(drop, np.linalg.eigvalsh(restricted - proof.dual)[-1])
            margin = max(margin, proof.margin)
            if len(proof.hints):
                self._add_violated(index, dual, proof.hints, slack, budget)
        lowered = dual - drop * np.eye(len(dual))
        # What R_g - Y can lose on a ket that lies only near the subspaces.
        size = self.objective.norm_bound + float(np.linalg.norm(lowered, 2))
        margin += self.objective.rounding(lowered) + self.subspaces.slip(self.leak) * size
        self.prover.keep(Proof(lowered, margin, HOW))

    def rules_out_every_povm(self, ray: Matrix, more_leak: float) -> bool:
        """Whether `ray` has a trace that no POVM near the subspaces could give it."""
        tops = (np.linalg.eigvalsh(part.restrict(ray))[-1] for part in self.subspaces.parts)
        top, size = max(tops, default=0.0), float(np.linalg.norm(ray, 2))
        slip = self.subspaces.slip(self.leak + more_leak) + 2 * positivity_error(len(ray))
        return bool(np.trace(ray).real > len(ray) * (top + slip * (size + abs(top))))

    def _add_violated(
        self, index: int, dual: Matrix, starts: Kets, threshold: float, budget: Budget
    ) -> None:
        part = self.subspaces.parts[index]
        objective = part.objective
        values, _, orders = descend(objective, part.restrict(dual), starts, DESCENT_STEPS, budget)
        if values.min() < -threshold:
            worst = orders[values.argmin()][None]
            key = objective.state_costs(worst).tobytes()
            self.columns[index, key] = objective.operators(worst)[0]
