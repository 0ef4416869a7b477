"""Small matrix helpers. Each works on one matrix or on a stack of them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals

Scalar = TypeVar("Scalar", bound=np.generic)


def dagger(matrix: Matrix) -> Matrix:
    return matrix.conj().swapaxes(-1, -2)


def hermitian_part(matrix: Matrix) -> Matrix:
    return (matrix + dagger(matrix)) / 2


def projectors(kets: Kets) -> Matrices:
    """|k><k| for each ket along the last axis."""
    return kets[..., :, None] * kets[..., None, :].conj()


def psd_sqrt(matrix: Matrix, zero_below: float = 0.0) -> Matrix:
    """The positive square root. Eigenvalues that rounding made negative count as zero."""
    values, vectors = np.linalg.eigh(matrix)
    roots = np.sqrt(np.where(values > zero_below, values, 0))
    return (vectors * roots[..., None, :]) @ dagger(vectors)


def polar(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """(W, M) with matrix = W M, M positive and W an isometry, even at deficient rank."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right, hermitian_part((dagger(right) * values[..., None, :]) @ right)


def overlaps(first: Matrix, second: Matrix) -> Reals:
    """The table of tr(first[i] second[j]) for two stacks of Hermitian matrices."""
    products = first.reshape(len(first), -1) @ second.reshape(len(second), -1).conj().T
    return np.asarray(products.real)


def random_isometry(rows: int, columns: int, rng: np.random.Generator) -> Matrix:
    """A Haar-random isometry; a unitary when it is square."""
    gaussian = rng.normal(size=(rows, columns)) + 1j * rng.normal(size=(rows, columns))
    return polar(gaussian)[0]


def qubits_for(dimension: int) -> int:
    """The fewest qubits with `dimension` basis states."""
    return (dimension - 1).bit_length()


def frozen(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """A read-only copy."""
    copy = np.array(array, order="C")
    copy.flags.writeable = False
    return copy


def tensor_product(stacks: Iterable[NDArray[Scalar]]) -> NDArray[Scalar]:
    """Every product of one ket or effect from each stack, in ``np.kron`` order."""
    return reduce(np.kron, stacks)  # type: ignore[arg-type]
