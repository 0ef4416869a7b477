"""Splitting a problem into independent smaller ones.

Zero priors and the kernel of the average state drop out. Common invariant subspaces become
separate blocks, of dimension 1 when the states commute. A block that is real in some basis is
written in that basis. Whatever this neglects is measured, and charged to the lower bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qguess.numerics.alignment import aligned_basis
from qguess.numerics.linalg import Array, dagger, hermitian_part
from qguess.solver.objective import Objective

NEGLIGIBLE = 1e-12
ABSENT = 1e-14


@dataclass(frozen=True)
class Block:
    """The problem on the columns of `basis`, among the `secrets` that can occur there."""

    basis: Array
    secrets: Array
    objective: Objective

    def restrict(self, matrix: Array) -> Array:
        part = hermitian_part(dagger(self.basis) @ matrix @ self.basis)
        return part.real if self.objective.is_real else part


@dataclass(frozen=True)
class Decomposition:
    """The guesswork is at least the sum over the blocks, less `defect`."""

    blocks: list[Block]
    defect: float

    def join(self, matrices: Sequence[Array]) -> Array:
        """The block-diagonal matrix with these blocks, in the original basis."""
        basis = np.hstack([block.basis for block in self.blocks])
        rows = [m @ dagger(block.basis) for block, m in zip(self.blocks, matrices, strict=True)]
        return hermitian_part(basis @ np.vstack(rows))


def decompose(objective: Objective, tol: float) -> Decomposition:
    traces = np.trace(objective.weighted, axis1=1, axis2=2).real
    secrets = np.flatnonzero(traces > 0)
    weighted = objective.weighted[secrets]
    weighted = weighted if weighted.imag.any() else np.ascontiguousarray(weighted.real)
    whole = _block(objective, np.eye(objective.dimension), secrets, weighted)

    # Structure is read off the unweighted states, so that a tiny prior still counts.
    priors = traces[secrets, None, None]
    states = weighted / priors
    basis = _adapted_basis(states)
    states = hermitian_part(dagger(basis) @ states @ basis)
    kept = np.zeros_like(states)
    blocks = []
    for members in _connected_sets(np.abs(states).max(axis=0) > NEGLIGIBLE):
        part = states[:, members[:, None], members]
        part = part.real if np.abs(part.imag).max() <= NEGLIGIBLE else part
        present = np.abs(part).max(axis=(1, 2)) > ABSENT
        kept[np.ix_(present, members, members)] = part[present]
        if present.any():
            part = (priors * part)[present]
            blocks.append(_block(objective, basis[:, members], secrets[present], part))

    first = blocks[0].objective
    smaller = first.dimension < objective.dimension or first.is_real > whole.objective.is_real
    if smaller:
        neglected = weighted - priors * (basis @ kept @ dagger(basis))
        defect = objective.dimension * whole.objective.sensitivity(neglected)
        blind_cost = float(np.sort(traces)[::-1] @ objective.costs)
        if defect <= max(objective.accuracy(blind_cost, tol) / 100, objective.rounding(0 * basis)):
            return Decomposition(blocks, defect)
    return Decomposition([whole], 0.0)


def _block(objective: Objective, basis: Array, secrets: Array, weighted: Array) -> Block:
    size = len(secrets)
    reduced = Objective(weighted, objective.costs[:size], min(objective.guesses, size))
    return Block(basis, secrets, reduced)


def _adapted_basis(states: Array) -> Array:
    """Orthonormal columns that span the support, in which the blocks show."""
    dimension = states.shape[1]
    if np.count_nonzero(states) == np.count_nonzero(states.diagonal(axis1=1, axis2=2)):
        return np.eye(dimension)
    # Singular values of the stacked states resolve angles whose squares would be lost.
    _, values, rows = np.linalg.svd(states.reshape(-1, dimension), full_matrices=False)
    support = dagger(rows[values > ABSENT * values[0]])
    return support @ aligned_basis(dagger(support) @ states @ support)


def _connected_sets(linked: Array) -> list[Array]:
    linked = linked | np.eye(len(linked), dtype=bool)
    labels = np.arange(len(linked))
    while True:
        lowest = np.where(linked, labels, len(linked)).min(axis=1)
        if np.array_equal(lowest, labels):
            return [np.flatnonzero(labels == label) for label in np.unique(labels)]
        labels = lowest
