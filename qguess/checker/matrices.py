"""Matrices of rational numbers.

A complex matrix is held as a real one of twice the size, in which each entry a + ib becomes the
block [[a, -b], [b, a]]. That keeps sums, products and positivity, turns the adjoint into the
transpose, and doubles the trace.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from operator import mul
from typing import TypeAlias

Stored: TypeAlias = Sequence[Sequence[complex]]
Matrix: TypeAlias = list[list[Fraction]]
IntegerMatrix: TypeAlias = list[list[int]]

# Most matrices are shown positive by their leading bits. This sets the speed, not the answer.
LEADING_BITS = 48


def exact(stored: Stored, parts: int) -> Matrix:
    """The stored numbers, unrounded. With 1 part in place of 2, only their real parts."""
    return [
        [Fraction(part) for z in row for part in ((z.real, -z.imag), (z.imag, z.real))[i][:parts]]
        for row in stored
        for i in range(parts)
    ]


def identity(size: int) -> Matrix:
    return [[Fraction(i == j) for j in range(size)] for i in range(size)]


def transpose(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def trace(matrix: Matrix) -> Fraction:
    return sum((row[i] for i, row in enumerate(matrix)), Fraction(0))


def combination(weights: Sequence[Fraction | int], matrices: Sequence[Matrix]) -> Matrix:
    """The sum of weights[k] * matrices[k]."""
    return [
        [sum(map(mul, weights, entries), Fraction(0)) for entries in zip(*rows, strict=True)]
        for rows in zip(*matrices, strict=True)
    ]


def shifted(matrix: Matrix, shift: Fraction) -> Matrix:
    """matrix + shift * I."""
    return combination([1, shift], [matrix, identity(len(matrix))])


def hermitian_part(matrix: Matrix) -> Matrix:
    return combination([Fraction(1, 2)] * 2, [matrix, transpose(matrix)])


def over_one_denominator(matrices: Sequence[Matrix]) -> tuple[list[IntegerMatrix], int]:
    """The numerators of all the entries, and their common denominator."""
    common = lcm(*{entry.denominator for matrix in matrices for row in matrix for entry in row})
    numerators = [
        [[entry.numerator * (common // entry.denominator) for entry in row] for row in matrix]
        for matrix in matrices
    ]
    return numerators, common


def congruence(matrix: Matrix, change: Matrix) -> Matrix:
    """change^dagger * matrix * change, which is positive if `matrix` is."""
    (rows, columns), common = over_one_denominator([matrix, transpose(change)])
    images = [[dot(row, column) for row in rows] for column in columns]
    return [[Fraction(dot(left, image), common**3) for image in images] for left in columns]


def dot(first: Iterable[int], second: Iterable[int]) -> int:
    return sum(map(mul, first, second))


def is_positive(matrix: Matrix) -> bool:
    """Whether a symmetric matrix is positive semidefinite."""
    return is_positive_integer(over_one_denominator([matrix])[0][0])


def is_positive_integer(matrix: IntegerMatrix) -> bool:
    """Whether a symmetric matrix of integers is positive semidefinite."""
    size = len(matrix)
    dropped = max(0, max(row[i] for i, row in enumerate(matrix)).bit_length() - LEADING_BITS)
    # Dropping the low bits moves each entry by under 1, and so the matrix by under size * I.
    below = [[entry >> dropped for entry in row] for row in matrix]
    for i, row in enumerate(below):
        row[i] -= size
    return _has_no_negative_pivot(below) or _has_no_negative_pivot(matrix)


def _has_no_negative_pivot(matrix: IntegerMatrix) -> bool:
    """LDL factorisation without fractions, on the lower triangle, from the last row up.

    Each step leaves a positive multiple of the Schur complement. Bareiss showed that the division
    by the previous pivot is exact.
    """
    rows, previous = [row[: i + 1] for i, row in enumerate(matrix)], 1
    while rows:
        *last, pivot = rows.pop()
        if pivot < 0 or (pivot == 0 and any(last)):
            return False
        if pivot > 0:
            rows = [
                [(pivot * a - factor * b) // previous for a, b in zip(row, last, strict=False)]
                for row, factor in zip(rows, last, strict=True)
            ]
            previous = pivot
    return True
