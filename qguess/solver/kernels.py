"""Where effects may lie when there are too few guesses and failure costs infinity.

An effect may leave states out only if it lies in their common kernel. Each such kernel, with the
states that remain on it, is a piece: a problem with finite costs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from qguess.linalg import Array, dagger, psd_sqrt
from qguess.solver import povm
from qguess.solver.objective import Objective
from qguess.solver.structure.blocks import Block
from qguess.solver.task import Budget

ZERO_EIGENVALUE = 1e-13
# A leak lowers the cost in proportion to its amplitude, so it is the amplitude that must be small.
LARGEST_LEAK = 1e-10
MOST_PIECES = 5000


def _kernel(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors[:, values <= ZERO_EIGENVALUE]


class Kernels:
    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        traces = np.einsum("xii->x", objective.weighted).real
        self._states = objective.weighted / np.where(traces > 0, traces, 1)[:, None, None]
        self._roots = psd_sqrt(self._states, ZERO_EIGENVALUE)

    def allowed(self, order: Sequence[int]) -> Array:
        """An orthonormal basis of the subspace on which the first K guesses cannot fail."""
        guessed = list(order[: self.objective.guesses])
        return _kernel(np.delete(self._states, guessed, axis=0).sum(axis=0))

    def orders(self, kets: Array) -> tuple[Array, Array]:
        """For each ket, the best order that fails least, and its cost: infinite if it can fail."""
        guesses, weights = self.objective.guesses, self.objective.weights(kets)
        amplitudes = np.linalg.norm(kets.conj() @ self._roots, axis=2).T
        orders = np.argsort(-amplitudes, axis=1)
        leaks = np.take_along_axis(amplitudes, orders[:, guesses:], axis=1).max(axis=1, initial=0)
        guessed = orders[:, :guesses]
        likeliest = np.argsort(-np.take_along_axis(weights, guessed, axis=1), axis=1)
        orders[:, :guesses] = np.take_along_axis(guessed, likeliest, axis=1)
        costs = np.take_along_axis(weights, orders, axis=1) @ self.objective.costs
        return orders, np.where(leaks <= LARGEST_LEAK, costs, math.inf)

    def costs(self, kets: Array) -> Array:
        return self.orders(kets)[1]

    def complete(self, kets: Array) -> Array:
        """A POVM near `kets`, with each ket in its kernel if alternating projections get there."""
        kets = povm.complete(kets)
        bases = map(self.allowed, self.orders(kets)[0])
        projectors = np.array([basis @ dagger(basis) for basis in bases])
        leak = math.inf
        for _ in range(2000):
            inside = (projectors @ kets[:, :, None])[:, :, 0]
            before, leak = leak, np.abs(kets - inside).max()
            if leak < 1e-15 or leak > 0.999 * before:
                break
            kets = povm.complete(inside)
        return kets

    def pieces(self, budget: Budget) -> list[Block] | None:
        """Subspaces with at most K states on each, holding every allowed ket. None if too many."""
        objective, states = self.objective, self._states
        pieces: list[Block] = []
        pending: list[tuple[Array, list[int]]] = [(np.eye(objective.dimension), [])]
        while pending:
            if len(pieces) > MOST_PIECES or budget.expired:
                return None
            basis, guessed = pending.pop()
            restricted = dagger(basis) @ states @ basis
            present = np.linalg.eigvalsh(restricted)[:, -1] > ZERO_EIGENVALUE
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
                    kernel = _kernel(restricted[state])
                    if kernel.size:
                        pending.append((basis @ kernel, guessed))
                    guessed = [*guessed, state]
        return pieces
