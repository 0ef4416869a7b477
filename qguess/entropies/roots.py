"""The weighted states as p_x rho_x = B_x B_x^dagger, the form that entropies of order 1/2 need.

These entropies sum square roots of probabilities. Computed as sqrt(<v|A|v>), a rounding error of
1e-16 would grow to 1e-8; computed as the length of B^dagger v, it stays 1e-16. What the roots
leave out of the states is measured and charged: see `margins`.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.linalg import get_lapack_funcs

from qguess.entropies.margins import rounding_share
from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger

# Relative to a state's norm, an eigenvalue below this is probably a rounded zero. To drop it keeps
# the rank low.
DROPPED_EIGENVALUE = 1e-14
# A state of a smaller norm would underflow, and adds less than the last bit of any result.
LEAST_NORM = 1e-60
# Above this dimension, Cholesky's factor of each state is far quicker than its eigenvectors.
MOST_DIAGONALISED_DIMENSIONS = 64
ENTRIES_IN_A_BATCH = 1 << 19


def matrix_roots(weighted: Matrices, scales: Reals) -> Matrices:
    """B_x of shape (n, d, r), with r the largest rank. `scales` are the norms of the states."""
    floors = DROPPED_EIGENVALUE * scales
    if weighted.shape[1] > MOST_DIAGONALISED_DIMENSIONS:
        roots = np.array([_cholesky_root(*pair) for pair in zip(weighted, floors, strict=True)])
    else:
        values, vectors = np.linalg.eigh(weighted)
        roots = vectors * np.sqrt(np.where(values > floors[:, None], values, 0))[:, None, :]
    used = roots.any(axis=(0, 1))
    used = np.asarray(used)
    used[0] |= not used.any()
    return roots[:, :, used]


def _cholesky_root(matrix: Matrix, floor: float) -> Matrix:
    (pivoted_cholesky,) = get_lapack_funcs(("pstrf",), (matrix,))
    factor, pivots, rank, _ = pivoted_cholesky(matrix, tol=floor, lower=True)
    root = np.zeros_like(matrix)
    root[pivots - 1, :rank] = np.tril(factor)[:, :rank]
    return root


def amplitudes(roots: Matrices, kets: Kets) -> Reals:
    """sqrt(<v_y| p_x rho_x |v_y>) at [y, x]."""
    return np.linalg.norm(np.tensordot(kets, dagger(roots), (1, 2)), axis=2)


def outcome_costs(roots: Matrices, kets: Kets) -> Reals:
    """(sum_x sqrt p(x, y))^2 for each ket. Over a POVM these add up to exp H_1/2(X|Y)."""
    return np.concatenate(
        [amplitudes(roots, part).sum(axis=1) ** 2 for part in _batches(roots, kets)]
    )


def proven_cost(roots: Matrices, residual: Reals, kets: Kets) -> float:
    """At least the cost of an exact POVM near `kets`, on any states within `residual`."""
    share, total = rounding_share(roots), 0.0
    sizes = np.linalg.norm(roots, axis=(1, 2))
    for part in _batches(roots, kets):
        lengths = np.linalg.norm(part, axis=1, keepdims=True)
        heights = amplitudes(roots, part) + share * sizes * lengths
        total += (np.sqrt(heights**2 + residual * lengths**2).sum(axis=1) ** 2).sum()
    # Shrunk by their defect, the effects leave a positive rest, which is one more outcome.
    dimension = kets.shape[1]
    defect = np.linalg.norm(kets.T @ kets.conj() - np.eye(dimension))
    defect += 2 * len(kets) * dimension * np.finfo(float).eps
    blind = np.sqrt(sizes**2 + dimension * residual).sum() ** 2
    return float(total * (1 + share) + 2 * defect * blind)


def _batches(roots: Matrices, kets: Kets) -> Iterator[Kets]:
    yield from np.array_split(kets, 1 + len(kets) * roots[:, 0].size // ENTRIES_IN_A_BATCH)
