"""Where effects may lie when there are too few guesses and failure costs infinity.

An effect may leave states out only if it lies in their common kernel. Each such kernel, with the
states that remain on it, is a piece: a problem with finite costs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qguess.numerics import povm
from qguess.numerics.linalg import Array, dagger, psd_sqrt
from qguess.numerics.rounding import ROUNDOFF
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.structure.blocks import Block

ZERO_EIGENVALUE = 1e-13
# A leak lowers the cost in proportion to its amplitude, so it is the amplitude that must be small.
LARGEST_LEAK = 1e-10
MOST_PIECES = 5000


def _kernel(roots: Array) -> tuple[Array, float]:
    """The common kernel of `roots`, and their least singular value outside it."""
    _, values, rows = np.linalg.svd(roots.reshape(-1, roots.shape[-1]), full_matrices=False)
    zero = values**2 <= ZERO_EIGENVALUE
    return dagger(rows[zero]), values[~zero].min(initial=1)


@dataclass(frozen=True)
class Piece(Block):
    """`tilt` bounds the sine of the angle by which rounding has turned the subspace."""

    tilt: float


class Kernels:
    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        traces = np.einsum("xii->x", objective.weighted).real
        self._states = objective.weighted / np.where(traces > 0, traces, 1)[:, None, None]
        self._roots = psd_sqrt(self._states, ZERO_EIGENVALUE)
        # Rounding in a state moves its root by this much on the kernel.
        values = np.linalg.eigvalsh(self._states)
        least = np.where(values > ZERO_EIGENVALUE, values, 1).min(axis=1)
        self._noise = 4 * objective.dimension * ROUNDOFF / np.sqrt(least)

    def allowed(self, order: Sequence[int]) -> Array:
        """An orthonormal basis of the subspace on which the first K guesses cannot fail."""
        guessed = list(order[: self.objective.guesses])
        return _kernel(np.delete(self._roots, guessed, axis=0))[0]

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

    def _piece(self, basis: Array, present: Array) -> Piece:
        secrets = np.flatnonzero(present) if present.any() else np.zeros(1, dtype=int)
        weighted = dagger(basis) @ self.objective.weighted[secrets] @ basis
        objective = Objective(weighted, self.objective.costs[: len(secrets)], len(secrets))
        left_out = self._roots[~present]
        error = np.linalg.norm(left_out @ basis) + np.linalg.norm(self._noise[~present])
        return Piece(basis, secrets, objective, min(1.0, float(error / _kernel(left_out)[1])))

    def pieces(self, budget: Budget) -> list[Piece] | None:
        """Subspaces with at most K states on each, holding every allowed ket. None if too many."""
        objective, states = self.objective, self._states
        pieces: list[Piece] = []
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
                pieces.append(self._piece(basis, present))
            elif basis.shape[1] > 1:
                for state in np.setdiff1d(secrets, guessed)[: objective.guesses - len(guessed) + 1]:
                    kernel = _kernel(self._roots[state] @ basis)[0]
                    if kernel.size:
                        pending.append((basis @ kernel, guessed))
                    guessed = [*guessed, state]
        return pieces
