"""Linear algebra on stacks of matrices whose entries are mpmath numbers."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from qguess.numerics.arrays import Precise

Context: TypeAlias = Any  # an mpmath context, which holds the working precision


def identity(dimension: int) -> Precise:
    return np.eye(dimension, dtype=int).astype(object)


def real_part(array: Precise) -> Precise:
    return np.frompyfunc(lambda entry: entry.real, 1, 1)(array)


def largest(array: Precise) -> Any:
    return max(map(abs, array.flat))


def product(first: Precise, second: Precise, context: Context) -> Precise:
    """``first @ second``, but with one rounding for each entry, which is quicker."""
    rows, columns = np.broadcast_arrays(
        first[..., :, None, :], second.swapaxes(-1, -2)[..., None, :, :]
    )
    pairs = (factor.reshape(-1, rows.shape[-1]).tolist() for factor in (rows, columns))
    return np.fromiter(map(context.fdot, *pairs), object).reshape(rows.shape[:-1])


def inner(first: Precise, second: Precise, context: Context) -> Any:
    """The sum of tr(first[g] second[g]) over two stacks of Hermitian matrices."""
    return context.fdot(first.ravel().tolist(), second.ravel().tolist(), conjugate=True).real


def cholesky(stack: Precise, context: Context) -> tuple[Precise, Precise]:
    """Lower triangular factors, and which matrices are positive definite and so have one."""
    rest, factors = stack.copy(), np.zeros(stack.shape, dtype=object)
    positive = np.ones(len(stack), dtype=bool)
    for k in range(stack.shape[1]):
        pivots = real_part(rest[:, k, k])
        positive &= pivots > 0
        roots = np.frompyfunc(context.sqrt, 1, 1)(np.where(positive, pivots, 1))
        column = rest[:, k + 1 :, k] * (positive.astype(int) / roots)[:, None]
        factors[:, k, k], factors[:, k + 1 :, k] = roots, column
        for j in range(column.shape[1]):
            rest[:, k + 1 + j :, k + 1 + j] -= column[:, j:] * column[:, j, None].conj()
    return factors, positive


def whitening(stack: Precise, context: Context) -> Precise:
    """W with W M W^dagger = I for each matrix M, which must be positive definite."""
    factors, positive = cholesky(stack, context)
    if not positive.all():
        raise np.linalg.LinAlgError("not positive definite")
    inverse = np.zeros(stack.shape, dtype=object)
    for k in range(stack.shape[1]):
        inverse[:, k, k] = 1 / factors[:, k, k]
        if k:
            row = product(factors[:, k : k + 1, :k], inverse[:, :k, :k], context)
            inverse[:, k, :k] = -row[:, 0] * inverse[:, k, k, None]
    return inverse


def congruence(outer: Precise, middle: Precise, context: Context) -> Precise:
    """outer middle outer^dagger."""
    return product(product(outer, middle, context), outer.conj().swapaxes(-1, -2), context)
