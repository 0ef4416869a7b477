"""Small matrix helpers. Each works on one matrix or on a stack of them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def dagger(matrix: Array) -> Array:
    return matrix.conj().swapaxes(-1, -2)


def hermitian_part(matrix: Array) -> Array:
    return (matrix + dagger(matrix)) / 2


def projectors(kets: Array) -> Array:
    """|k><k| for each ket along the last axis."""
    return kets[..., :, None] * kets[..., None, :].conj()


def psd_sqrt(matrix: Array, zero_below: float = 0.0) -> Array:
    """The positive square root. Eigenvalues that rounding made negative count as zero."""
    values, vectors = np.linalg.eigh(matrix)
    roots = np.sqrt(np.where(values > zero_below, values, 0))
    return (vectors * roots[..., None, :]) @ dagger(vectors)


def polar(matrix: Array) -> tuple[Array, Array]:
    """(W, M) with matrix = W M, M positive and W an isometry, even at deficient rank."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right, hermitian_part((dagger(right) * values[..., None, :]) @ right)


def overlaps(first: Array, second: Array) -> Array:
    """The table of tr(first[i] second[j]) for two stacks of Hermitian matrices."""
    return (first.reshape(len(first), -1) @ second.reshape(len(second), -1).conj().T).real


def random_isometry(rows: int, columns: int, rng: np.random.Generator) -> Array:
    """A Haar-random isometry; a unitary when it is square."""
    gaussian = rng.normal(size=(rows, columns)) + 1j * rng.normal(size=(rows, columns))
    return polar(gaussian)[0]


def qubits_for(dimension: int) -> int:
    """The fewest qubits with `dimension` basis states."""
    return (dimension - 1).bit_length()


def frozen(array: Array) -> Array:
    """A read-only copy."""
    copy = np.array(array, order="C")
    copy.flags.writeable = False
    return copy


def tensor_product(stacks: Iterable[Array]) -> Array:
    """Every product of one ket or effect from each stack, in ``np.kron`` order."""
    return reduce(np.kron, stacks)
