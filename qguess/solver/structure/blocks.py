"""Splitting a problem into independent smaller ones.

Zero priors and the kernel of the average state drop out. Common invariant subspaces become
separate blocks, of dimension 1 when the states commute. A block that is real in some basis is
written in that basis. Whatever this neglects is measured, and charged to the lower bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qguess.numerics.alignment import aligned_basis, connected_sets
from qguess.numerics.arrays import Integers, Matrices, Matrix, Numbers, Reals
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.numerics.rounding import sum_error
from qguess.runtime.budget import Budget
from qguess.solver import tolerance
from qguess.solver.objective import Objective
from qguess.solver.proof.recipe import Recipe

# A rarer secret would underflow. To leave it out can only lower the bound.
LEAST_PRIOR = 1e-200

# These only propose a split. What it drops is measured afterwards.
NEGLIGIBLE_COUPLING = 1e-12
NEGLIGIBLE_WEIGHT = 1e-14
CLEAR_WEIGHT = 1e-8

# Rotating n states from d to r dimensions and back takes about this many seconds for each n d^2 r.
SECONDS_A_PRODUCT = 1.5e-9
# So little work is done whatever the time limit, so that small results do not depend on the clock.
ALWAYS_AFFORDED_SECONDS = 0.5


@dataclass(frozen=True)
class Block:
    """The problem on the columns of `basis`, among the `secrets` that can occur there."""

    basis: Matrix
    secrets: Integers
    objective: Objective

    def restrict(self, matrix: Numbers) -> Numbers:
        """A matrix, or a stack of them, as the block sees it."""
        part = hermitian_part(dagger(self.basis) @ matrix @ self.basis)
        return part.real if self.objective.is_real else part

    def lift(self, matrix: Matrix) -> Matrix:
        """A matrix of the block, in the original basis."""
        return self.basis @ matrix @ dagger(self.basis)

    def recipes(self, recipes: Sequence[Recipe]) -> list[Recipe]:
        """The recipes as the block sees them. Those whose duals lie in it come first."""
        moved = [recipe.moved(self.restrict) for recipe in recipes]
        return sorted(moved, key=lambda own: -sum(np.linalg.norm(p.dual) for p in own.parts))


@dataclass(frozen=True)
class Decomposition:
    """Blocks, and how far they are from the problem.

    Attributes:
        defect: The most that the dropped terms can change the cost of any measurement.
        skew: The blocks' bases, side by side, miss being orthonormal by at most this.
        dropped: The largest norm that was seen to be dropped from a state of trace 1.
    """

    blocks: list[Block]
    defect: float = 0.0
    skew: float = 0.0
    dropped: float = 0.0

    def join(self, matrices: Sequence[Matrix]) -> Matrix:
        """The block-diagonal matrix with these blocks, in the original basis."""
        basis = np.hstack([block.basis for block in self.blocks])
        rows = [m @ dagger(block.basis) for block, m in zip(self.blocks, matrices, strict=True)]
        return hermitian_part(basis @ np.vstack(rows))


def decompose(
    objective: Objective, tol: float, budget: Budget | None = None, most_dropped: float = math.inf
) -> Decomposition:
    """The blocks, or the whole problem as one if a split is too inexact or takes too long."""
    traces = np.trace(objective.weighted, axis1=1, axis2=2).real
    secrets = np.flatnonzero(traces > LEAST_PRIOR)
    weighted = objective.weighted if len(secrets) == len(traces) else objective.weighted[secrets]
    weighted = weighted if weighted.imag.any() else np.ascontiguousarray(weighted.real)
    whole = _block(objective, np.eye(objective.dimension), secrets, weighted)

    seconds = max(budget.remaining if budget else math.inf, ALWAYS_AFFORDED_SECONDS)
    split = _split(whole, traces[secrets], seconds)
    if split is not None and split.dropped <= most_dropped:
        blind_cost = float(np.sort(traces)[::-1] @ objective.costs)
        allowed = objective.accuracy(blind_cost, tol) * tolerance.DROPPED_TERMS
        if split.defect <= max(allowed, objective.dimension * objective.rounding()):
            return split
    return Decomposition([whole])


def _block(objective: Objective, basis: Matrix, secrets: Integers, weighted: Matrices) -> Block:
    size = len(secrets)
    reduced = Objective(weighted, objective.costs[:size], min(objective.guesses, size))
    return Block(basis, secrets, reduced)


def _split(whole: Block, priors: Reals, seconds: float) -> Decomposition | None:
    objective, dimension = whole.objective, whole.objective.dimension
    # Structure is read off the unweighted states, so that a tiny prior still counts.
    states = objective.weighted / priors[:, None, None]
    if np.count_nonzero(states) == np.count_nonzero(states.diagonal(axis1=1, axis2=2)):
        return _split_diagonal(whole)
    support = _support(states, seconds)
    if support is None:
        return None
    basis: Matrix
    if support.shape[1] < dimension:
        basis = support @ aligned_basis(dagger(support) @ states @ support)
    else:
        basis = aligned_basis(states)
    states = hermitian_part(dagger(basis) @ states @ basis)

    blocks = []
    for members in connected_sets(np.abs(states).max(axis=0) > NEGLIGIBLE_COUPLING):
        part = states[:, members[:, None], members]
        part = part.real if np.abs(part.imag).max() <= NEGLIGIBLE_COUPLING else part
        present = np.abs(part).max(axis=(1, 2)) > NEGLIGIBLE_WEIGHT
        if len(members) == dimension and np.iscomplexobj(part) != objective.is_real:
            return None  # Nothing is gained.
        if present.any():
            part = priors[present, None, None] * part[present]
            blocks.append(_block(objective, basis[:, members], whole.secrets[present], part))
    del states
    return _measured(whole, priors, blocks)


def _split_diagonal(whole: Block) -> Decomposition:
    """Classical side information splits exactly, into one block for each observation."""
    blocks = []
    for axis, weights in enumerate(whole.objective.weighted.diagonal(axis1=1, axis2=2).real.T):
        if (present := weights > 0).any():
            basis, part = whole.basis[:, [axis]], weights[present, None, None]
            blocks.append(_block(whole.objective, basis, whole.secrets[present], part))
    # Only weights that rounding made negative are dropped.
    negative = whole.objective.weighted.diagonal(axis1=1, axis2=2).real.clip(max=0)
    return Decomposition(blocks, defect=float(-negative.sum() * whole.objective.costs[-1]))


def _measured(whole: Block, priors: Reals, blocks: list[Block]) -> Decomposition:
    """Rebuild the states from the blocks, and charge the difference and its own rounding."""
    objective = whole.objective
    basis = np.hstack([block.basis for block in blocks])
    rank, sizes = basis.shape[1], np.abs(basis)
    kept = np.zeros((objective.size, rank, rank), dtype=objective.weighted.dtype)
    start = 0
    for block in blocks:
        span = slice(start, start := start + block.objective.dimension)
        kept[np.searchsorted(whole.secrets, block.secrets), span, span] = block.objective.weighted
    seen = np.linalg.norm(objective.weighted - basis @ kept @ dagger(basis), axis=(1, 2))
    unseen = 2 * sum_error(rank) * np.linalg.norm(sizes @ np.abs(kept) @ sizes.T, axis=(1, 2))
    defect = objective.dimension * float(objective.costs @ np.sort(seen + unseen))
    skew = np.linalg.norm(dagger(basis) @ basis - np.eye(rank))
    skew += sum_error(objective.dimension) * np.linalg.norm(sizes.T @ sizes)
    return Decomposition(blocks, defect, float(skew), float((seen / priors).max()))


def _support(states: Matrices, seconds: float) -> Matrix | None:
    """Orthonormal columns that span the states. None if there is no time to work with them."""
    count, dimension, _ = states.shape
    one_column = SECONDS_A_PRODUCT * count * dimension**2
    if one_column * dimension > ALWAYS_AFFORDED_SECONDS:
        values, vectors = np.linalg.eigh(states.sum(axis=0))
        inside = values > NEGLIGIBLE_WEIGHT * values[-1]
        if one_column * inside.sum() > seconds:
            return None
        if values[inside][0] > CLEAR_WEIGHT * values[-1] or one_column * dimension > seconds:
            return vectors[:, inside]
    # Singular values of the stacked states resolve angles whose squares would be lost.
    _, values, rows = np.linalg.svd(np.linalg.qr(states.reshape(-1, dimension), mode="r"))
    return dagger(rows[values > NEGLIGIBLE_WEIGHT * values[0]])
