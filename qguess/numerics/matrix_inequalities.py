"""Small SDPs with any linear unknowns, by a primal-dual interior-point method.

    maximise gains . z  subject to  sum_i z_i terms[g, i] <= ceilings[g]  for each g

`interior_point` is much faster where the only unknown is one matrix below all the ceilings. This
takes the problems that have more: a dual that must be positive, or a prior that is free.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Matrices, Numbers, Reals
from qguess.numerics.coordinates import to_matrices, to_vectors
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.runtime.budget import Budget

MOST_STEPS = 80
# The share of the way to the boundary of the cone that a step may go.
DAMPING = 0.95


def hermitian_basis(dimension: int, is_real: bool) -> Matrices:
    """An orthonormal basis of the Hermitian matrices, or of the real symmetric ones."""
    basis = to_matrices(np.eye(dimension**2), dimension)
    if not is_real:
        return basis
    symmetric = basis.real[np.triu(np.ones((dimension, dimension), dtype=bool)).ravel()]
    return symmetric / np.linalg.norm(symmetric, axis=(1, 2), keepdims=True)


def maximise(
    gains: Reals, terms: Numbers, ceilings: Matrices, start: Reals, gap: float, budget: Budget
) -> tuple[Reals, Matrices]:
    """(z, the multiplier of each inequality), from a `start` that satisfies them all strictly.

    It stops at the absolute duality `gap`, or where rounding stalls. Callers prove their own
    bounds from the answer.
    """
    count, unknowns, dimension = terms.shape[:3]
    rows = to_vectors(terms).swapaxes(0, 1).reshape(unknowns, -1)
    basis = to_matrices(np.eye(dimension**2), dimension)
    point = start
    multipliers = np.repeat(np.eye(dimension, dtype=terms.dtype)[None] / count, count, axis=0)
    best = np.inf, point, multipliers
    for _ in range(MOST_STEPS):
        slacks = ceilings - _combined(point, rows, multipliers)
        residual = gains - rows @ to_vectors(multipliers).ravel()
        error = abs(np.vdot(multipliers, slacks)) + np.abs(residual) @ (1 + np.abs(point))
        if error < best[0]:
            best = error, point, multipliers
        if error <= gap or budget.expired:
            break
        try:
            change, multipliers = _step(gains, basis, rows, slacks, multipliers)
        except np.linalg.LinAlgError:
            break
        point = point + change
    return best[1:]


def _combined(point: Reals, rows: Reals, like: Matrices) -> Matrices:
    """sum_i point[i] terms[g, i] for each g."""
    sums = to_matrices((point @ rows).reshape(len(like), -1), like.shape[1])
    return sums if np.iscomplexobj(like) else sums.real


def _step(
    gains: Reals, basis: Matrices, rows: Reals, slacks: Matrices, multipliers: Matrices
) -> tuple[Reals, Matrices]:
    """Mehrotra's predictor and corrector: the change of z, and the new multipliers."""
    whiten = np.linalg.inv(np.linalg.cholesky(np.stack([multipliers, slacks])))
    inverse = dagger(whiten[1]) @ whiten[1]
    # For each inequality, the matrix of X -> (M X S^-1 + S^-1 X M) / 2 in real coordinates.
    maps = to_vectors(hermitian_part(multipliers[:, None] @ basis @ inverse[:, None]))
    pushed = rows.reshape(len(rows), len(slacks), -1).swapaxes(0, 1) @ maps
    schur = rows @ pushed.swapaxes(0, 1).reshape(len(rows), -1).T

    def newton(target: Matrices) -> tuple[Reals, Numbers, Reals]:
        """The change of z, those of the multipliers and the slacks, and the lengths they allow."""
        residual = gains - rows @ to_vectors(hermitian_part(target)).ravel()
        change = np.linalg.solve(schur, residual).astype(float)
        rise = _combined(change, rows, slacks)
        pull = hermitian_part(target + multipliers @ rise @ inverse) - multipliers
        moves = np.stack([pull, -rise])
        lowest = np.linalg.eigvalsh(whiten @ moves @ dagger(whiten)).min(axis=(1, 2))
        return change, moves, DAMPING / np.maximum(-lowest, DAMPING)

    gap = np.vdot(multipliers, slacks).real
    _, moves, lengths = newton(np.zeros_like(inverse))
    reached = np.vdot(multipliers + lengths[0] * moves[0], slacks + lengths[1] * moves[1]).real
    centring = min(1, max(reached / gap, 0)) ** max(1, 3 * lengths.min() ** 2)
    barrier = centring * gap / (len(slacks) * slacks.shape[1])
    change, moves, lengths = newton(barrier * inverse - moves[0] @ moves[1] @ inverse)
    return lengths[1] * change, multipliers + lengths[0] * moves[0]
