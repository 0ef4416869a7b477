"""Hermitian matrices as real vectors, for solvers that know only real numbers."""

from __future__ import annotations

from qguess.numerics.arrays import Matrices, Numbers, Reals


def to_vectors(matrices: Matrices) -> Reals:
    """d^2 real coordinates for each matrix, such that tr(A B) is the dot product."""
    return (matrices.real + matrices.imag).reshape(*matrices.shape[:-2], -1)


def to_matrices(vectors: Numbers, dimension: int) -> Matrices:
    """The inverse of `to_vectors`: the symmetric part is real, and the rest imaginary."""
    mixed = vectors.reshape(*vectors.shape[:-1], dimension, dimension)
    return ((1 + 1j) * mixed + (1 - 1j) * mixed.swapaxes(-1, -2)) / 2
