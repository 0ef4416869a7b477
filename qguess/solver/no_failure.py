"""Limited guesses with an infinite cost of failure, solved without a stand-in for infinity.

An effect may leave states out only if it lies in their common kernel. Each such kernel, with the
states that remain on it, is a piece: a problem with finite costs. A dual is feasible when its
restriction to every piece is. If no POVM fits in the pieces, the proof is a matrix of positive
trace that is negative on all of them, and the guesswork is infinite.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qguess.linalg import Array, dagger
from qguess.solver import povm
from qguess.solver.local_search import descend
from qguess.solver.objective import Objective
from qguess.solver.proof import Prover
from qguess.solver.restricted import solve_restricted
from qguess.solver.search.base import Proof
from qguess.solver.structure.blocks import Block
from qguess.solver.task import Budget

NO_OVERLAP = 1e-13
MOST_PIECES = 20_000
HOW = "proven on the subspaces where no guess can fail"
HOW_INFINITE = "proven infinite: no measurement rules out failure"


def unweighted(objective: Objective) -> Array:
    traces = np.einsum("xii->x", objective.weighted).real
    return objective.weighted / np.where(traces > 0, traces, 1)[:, None, None]


def kernel_of(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors[:, values <= NO_OVERLAP]


def safe_orders(objective: Objective, kets: Array) -> tuple[Array, Array]:
    """For each ket, the best order that puts every possible state first, and its cost."""
    weights = objective.weights(kets)
    traces = np.einsum("xii->x", objective.weighted).real
    possible = weights > NO_OVERLAP * traces * np.linalg.norm(kets, axis=1, keepdims=True) ** 2
    orders = np.argsort(-np.where(possible & (traces > 0), weights, -1), axis=1)
    costs = np.take_along_axis(weights, orders, axis=1) @ objective.costs
    fits = (possible & (traces > 0)).sum(axis=1) <= objective.guesses
    return orders, np.where(fits, costs, math.inf)


def find_pieces(objective: Objective, budget: Budget) -> list[Block] | None:
    """Subspaces with at most K states on each, which hold every allowed ket. None if too many."""
    states, pieces = unweighted(objective), []
    pending: list[tuple[Array, list[int]]] = [(np.eye(objective.dimension), [])]
    while pending:
        if len(pieces) > MOST_PIECES or budget.expired:
            return None
        basis, guessed = pending.pop()
        restricted = dagger(basis) @ states @ basis
        present = np.linalg.eigvalsh(restricted)[:, -1] > NO_OVERLAP
        if not present[guessed].all():
            continue  # The branch that left that state out covers this subspace.
        secrets = np.flatnonzero(present)
        if len(secrets) <= objective.guesses:
            secrets = secrets if len(secrets) else np.zeros(1, dtype=int)
            weighted = dagger(basis) @ objective.weighted[secrets] @ basis
            piece = Objective(weighted, objective.costs[: len(secrets)], len(secrets))
            pieces.append(Block(basis, secrets, piece))
        elif basis.shape[1] > 1:
            for state in np.setdiff1d(secrets, guessed)[: objective.guesses - len(guessed) + 1]:
                kernel = kernel_of(restricted[state])
                if kernel.size:
                    pending.append((basis @ kernel, guessed))
                guessed = [*guessed, state]
    return pieces


class NoFailure:
    """Column generation over the pieces, with the interface of `ColumnGeneration`."""

    def __init__(
        self, objective: Objective, tol: float, rng: np.random.Generator, budget: Budget
    ) -> None:
        self.objective, self.tol, self.rng = objective, tol, rng
        self.pieces = find_pieces(objective, budget.share(0.5))
        self.prover = Prover(objective, tol, budget.share(0))
        self.kets = np.eye(objective.dimension, dtype=objective.weighted.dtype)
        self.upper = float(self._costs(self.kets).sum())
        self.dual = self.prover.best.dual
        self._penalty = 100 * max(objective.costs[-1], 1e-100)
        self._columns: dict[tuple[int, bytes], Array] = {}

    def _costs(self, kets: Array) -> Array:
        return safe_orders(self.objective, kets)[1]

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
            self.prover.relax(budget)
            return
        accuracy = self.objective.accuracy(self.objective.costs[0], self.tol)
        for _ in range(20):
            if self.prover.best.lower == math.inf or budget.expired:
                break
            kets, self.dual = self._generate(
                self.pieces, self._columns, self._penalty, accuracy / 100, budget.share(0.7)
            )
            kets = povm.simplify(kets, self._costs, accuracy / 50) if len(kets) else self.kets
            if self._costs(kets).sum() <= self.upper:
                self.kets, self.upper = kets, float(self._costs(kets).sum())
            known = len(self._columns)
            self.prove(self.dual, accuracy / (5 * len(self.dual)), budget)
            report()
            if self.upper - self.prover.best.lower <= accuracy / 2:
                break
            if len(self._columns) == known:
                if self._penalty > 1e7 * self.objective.costs[-1]:
                    break
                self._penalty *= 30

    def prove_infinite(self, ray: Array) -> bool:
        """Whether `ray`, less a multiple of I, has positive trace and is negative on each piece."""
        if self.pieces is None:
            return False
        highest = (np.linalg.eigvalsh(piece.restrict(ray))[-1] for piece in self.pieces)
        excess = max(highest, default=0) + 1e-10 * np.linalg.norm(ray)
        if np.trace(ray).real <= len(ray) * excess:
            return False
        self.prover.keep(Proof(ray, -math.inf, HOW_INFINITE))
        return True

    def prove(self, dual: Array, slack: float, budget: Budget) -> None:
        """Lower `dual` by the most that any piece needs."""
        if not self.pieces:
            return
        drop, margin = -math.inf, 0.0
        for index, piece in enumerate(self.pieces):
            part = piece.restrict(dual)
            prover = Prover(piece.objective, self.tol, budget.share(0))
            proof = prover.prove(part, slack, budget) or prover.best
            drop = max(drop, np.linalg.eigvalsh(part - proof.dual)[-1])
            margin = max(margin, proof.margin)
            if len(proof.hints):
                _add_violated(self._columns, index, piece, part, proof.hints, slack, budget)
        margin += self.objective.rounding(dual)
        self.prover.keep(Proof(dual - drop * np.eye(len(dual)), margin, HOW))

    def _generate(
        self,
        pieces: list[Block],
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
    piece: Block,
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
