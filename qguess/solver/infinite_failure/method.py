"""Limited guesses with an infinite cost of failure, solved without a stand-in for infinity.

A dual is feasible when its restriction to every piece is. If no POVM fits in the pieces, the proof
is a matrix of positive trace that is negative on all of them, and the guesswork is infinite.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qguess.numerics import povm
from qguess.numerics.interior_point import solve_restricted
from qguess.numerics.linalg import Array
from qguess.runtime.budget import Budget
from qguess.solver.column_generation.method import ColumnGeneration
from qguess.solver.infinite_failure.subspaces import Kernels, Piece
from qguess.solver.local_search import descend
from qguess.solver.proof.prover import Prover
from qguess.solver.proof.search.base import Proof

HOW = "lower bound proven on the subspaces where no guess can fail"
HOW_INFINITE = "proven infinite: no measurement rules out failure"


class NoFailure:
    """Column generation over the pieces, with the interface of `ColumnGeneration`."""

    def __init__(self, prover: Prover, rng: np.random.Generator, budget: Budget) -> None:
        self.prover, self.objective, self.tol, self.rng = prover, prover.objective, prover.tol, rng
        self.kernels = Kernels(self.objective)
        self.pieces = self.kernels.pieces(budget.share(0.4))
        self.kets = np.eye(self.objective.dimension, dtype=self.objective.weighted.dtype)
        self.upper = float(self.kernels.costs(self.kets).sum())
        self._penalty = 100 * max(self.objective.costs[-1], 1e-100)
        self._columns: dict[tuple[int, bytes], Array] = {}

    def optimise(self, budget: Budget, report: Callable[[], None]) -> None:
        """Decide whether any POVM fits."""
        if self.pieces is None:
            return
        costless = [
            replace(piece, objective=replace(piece.objective, costs=0 * piece.objective.costs))
            for piece in self.pieces
        ]
        _, ray = self._generate(costless, {}, 1.0, 1e-12, budget)
        if self.prove_infinite(ray):
            self.upper = math.inf

    def certify(self, budget: Budget, report: Callable[[], None]) -> None:
        if self.pieces is None:
            # Too many pieces. A finite cost of failure still bounds the guesswork from below.
            relaxed = ColumnGeneration(self.prover, self.rng)
            relaxed.optimise(budget.share(0.5), report)
            relaxed.certify(budget, report)
            return
        while self.prover.best.lower < math.inf and not budget.expired:
            known = self.upper if self.upper < math.inf else self.objective.costs[0]
            accuracy = self.objective.accuracy(known, self.tol)
            kets, dual = self._generate(
                self.pieces, self._columns, self._penalty, accuracy / 100, budget.share(0.6)
            )
            self._offer(kets, accuracy / 50, budget)
            columns = len(self._columns)
            self.prove(dual, accuracy / (5 * len(dual)), budget)
            report()
            if self.upper - self.prover.best.lower <= accuracy / 2:
                return
            if len(self._columns) == columns:
                if self._penalty > 1e7 * self.objective.costs[-1]:
                    break
                self._penalty *= 30
        self.prover.relax(budget)

    def _offer(self, kets: Array, allowance: float, budget: Budget) -> None:
        if len(kets):
            kets = povm.simplify(kets, self.kernels.costs, allowance, budget, self.kernels.complete)
            cost = float(self.kernels.costs(kets).sum())
            if cost <= self.upper:
                self.kets, self.upper = kets, cost

    def prove_infinite(self, ray: Array) -> bool:
        """Whether `ray`, less a multiple of I, has positive trace and is negative on each piece."""
        if self.pieces is None:
            return False
        highest = (
            np.linalg.eigvalsh(piece.restrict(ray))[-1] + 2 * piece.tilt * np.linalg.norm(ray)
            for piece in self.pieces
        )
        excess = max(highest, default=0) + 1e-10 * np.linalg.norm(ray)
        if np.trace(ray).real <= len(ray) * excess:
            return False
        self.prover.keep(Proof(ray, -math.inf, HOW_INFINITE))
        return True

    def prove(self, dual: Array, slack: float, budget: Budget) -> None:
        """Lower `dual` by the most that any piece needs."""
        if not self.pieces:
            self.prover.prove(dual, slack, budget)
            return
        drop, margin = -math.inf, 0.0
        for index, piece in enumerate(self.pieces):
            if budget.expired:
                return
            part = piece.restrict(dual)
            many = len(self.pieces) > 20
            prover = Prover(piece.objective, self.tol, budget.share(0), one_of_many=many)
            proof = prover.prove(part, slack, budget) or prover.best
            drop = max(drop, np.linalg.eigvalsh(part - proof.dual)[-1])
            scale = float(np.linalg.norm(dual)) + self.objective.norm_bound
            margin = max(margin, proof.margin + 2 * piece.tilt * scale)
            if len(proof.hints):
                _add_violated(self._columns, index, piece, part, proof.hints, slack, budget)
        margin += self.objective.rounding(dual)
        self.prover.keep(Proof(dual - drop * np.eye(len(dual)), margin, HOW))

    def _generate(
        self,
        pieces: list[Piece],
        columns: dict[tuple[int, bytes], Array],
        penalty: float,
        gap: float,
        budget: Budget,
    ) -> tuple[Array, Array]:
        """(kets, dual). The bound Y <= penalty * I keeps each SDP bounded, and is no outcome."""
        dimension, dtype = self.objective.dimension, self.objective.weighted.dtype
        identity = np.eye(dimension, dtype=dtype)
        while True:
            operators = np.repeat(penalty * identity[None], len(columns) + 1, axis=0)
            frames = np.zeros_like(operators)
            frames[-1] = identity
            for slot, ((index, _), operator) in enumerate(columns.items()):
                rank = len(operator)
                operators[slot, :rank, :rank] = operator
                frames[slot, :, :rank] = pieces[index].basis
            effects, dual = solve_restricted(operators, gap=gap, frames=frames, budget=budget)
            known = len(columns)
            for index in self.rng.permutation(len(pieces)).tolist():
                if budget.expired or len(columns) > known + 4 * dimension**2:
                    break
                piece = pieces[index]
                starts = piece.objective.random_kets(4 * piece.basis.shape[1] - 3, self.rng)
                _add_violated(columns, index, piece, piece.restrict(dual), starts, gap, budget)
            if len(columns) == known or budget.expired:
                return povm.kets_of(effects[:-1]), dual


def _add_violated(
    columns: dict[tuple[int, bytes], Array],
    index: int,
    piece: Piece,
    dual: Array,
    starts: Array,
    threshold: float,
    budget: Budget,
) -> None:
    values, _, orders = descend(piece.objective, dual, starts, 8, budget)
    if values.min() < -threshold:
        worst = orders[values.argmin()][None]
        key = piece.objective.state_costs(worst).tobytes()
        columns[index, key] = piece.objective.operators(worst)[0]
