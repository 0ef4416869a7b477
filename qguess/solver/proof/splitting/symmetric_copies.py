"""Operators on two or three copies of one ket, which lie in the symmetric subspace.

Each space has a second cone, of forms. The operator of a positive form need not be positive, but
its mean is never negative on copies of one ket.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy.sparse import csr_array

from qguess.numerics.arrays import Matrices, Matrix, Numbers, Reals
from qguess.numerics.coordinates import to_vectors


class Pairs:
    """Operators on the symmetric subspace of two copies, in the basis of the pairs i <= k.

    A form is a real d^2 x d^2 matrix, sum_j f_j f_j^T for the coordinates f_j of matrices F_j.
    Its operator is sum_j F_j (x) F_j. `to_form` keeps lengths, and `from_form` is its adjoint.
    """

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._first, self._second = np.triu_indices(dimension)
        self.size, self.copies = len(self._first), 2
        self._slots = np.empty((dimension, dimension), dtype=np.int64)
        self._slots[self._first, self._second] = np.arange(self.size)
        self._slots[self._second, self._first] = np.arange(self.size)
        lengths = np.where(self._first == self._second, 1, math.sqrt(2))
        self._lengths = np.outer(lengths, lengths)

    def compress(self, tensor: Numbers) -> Matrix:
        """The restriction of a T with <ik|T|jl> = tensor[i, k, j, l] that commutes with swaps."""
        rows = tensor[self._first, self._second]
        both = rows[:, self._first, self._second] + rows[:, self._second, self._first]
        return both * self._lengths / 2

    def _expand(self, operator: Matrix) -> Numbers:
        return (operator / self._lengths)[self._slots][:, :, self._slots]

    def from_form(self, form: Matrix) -> Matrix:
        mixed = form.reshape((self._dimension,) * 4)
        real = mixed.swapaxes(0, 1) + mixed.swapaxes(2, 3)
        imaginary = mixed - mixed.transpose(1, 0, 3, 2)
        return self.compress((real + 1j * imaginary).transpose(0, 2, 1, 3)) / 2

    def to_form(self, operator: Matrix) -> Matrix:
        tensor = self._expand(operator).transpose(0, 2, 1, 3)
        return (tensor.real.swapaxes(0, 1) + tensor.imag).reshape(self._dimension**2, -1)

    def lift(self, matrix: Matrix) -> Matrix:
        """The restriction of X (x) I."""
        one = np.einsum("ij,kl->ikjl", matrix, np.eye(self._dimension))
        return self.compress(one + one.transpose(1, 0, 3, 2)) / 2

    def marginal(self, operator: Matrix) -> Matrix:
        return np.einsum("ikjk->ij", self._expand(operator))

    def polynomial(self, matrices: Matrices) -> Matrix:
        """The operator whose mean is sum_x <M_x>^2."""
        rows = to_vectors(matrices)
        return self.from_form(rows.T @ rows)

    def moments(self, matrices: Matrices, state: Matrix) -> Reals:
        """One row, with the mean of each <M_x>^2 in `state`."""
        rows = to_vectors(matrices)
        return np.einsum("xi,xi->x", rows @ self.to_form(state), rows)[None]


class Triples:
    """Operators on the symmetric subspace of three copies, in the basis of i <= j <= k.

    That subspace lies inside the product of one copy and a pair. A form is an operator on this
    product, and is transposed on the single copy. `to_form` keeps lengths, as for `Pairs`.
    """

    def __init__(self, dimension: int) -> None:
        self._pairs = Pairs(dimension)
        basis = itertools.combinations_with_replacement(range(dimension), 3)
        numbers: dict[tuple[int, ...], int] = {
            triple: number for number, triple in enumerate(basis)
        }
        self.size, self.copies = len(numbers), 3
        pairs = list(itertools.combinations_with_replacement(range(dimension), 2))
        products = [(i, *pair) for i in range(dimension) for pair in pairs]
        self._slots = np.array([numbers[tuple(sorted(product))] for product in products])
        self._amplitudes = np.sqrt([product.count(product[0]) / 3 for product in products])
        self._projection = csr_array((self._amplitudes, (self._slots, np.arange(len(products)))))
        self._shape = (dimension, len(pairs)) * 2

    def _compress(self, tensor: Numbers) -> Matrix:
        half = self._projection @ tensor.reshape(len(self._slots), -1)
        return (self._projection @ half.T).T

    def _expand(self, operator: Matrix) -> Numbers:
        rows = operator[self._slots] * self._amplitudes[:, None]
        return (rows[:, self._slots] * self._amplitudes).reshape(self._shape)

    def from_form(self, form: Matrix) -> Matrix:
        return self._compress(form.reshape(self._shape).transpose(2, 1, 0, 3))

    def to_form(self, operator: Matrix) -> Matrix:
        return self._expand(operator).transpose(2, 1, 0, 3).reshape(len(self._slots), -1)

    def lift(self, matrix: Matrix) -> Matrix:
        """The restriction of X (x) I (x) I."""
        return self._compress(np.kron(matrix, np.eye(self._pairs.size)))

    def marginal(self, operator: Matrix) -> Matrix:
        return np.einsum("iaja->ij", self._expand(operator))

    def polynomial(self, matrices: Matrices, skews: Reals) -> Matrix:
        """The operator whose mean is sum_x <M_x>^2 + skews[x] <M_x>^3."""
        factors = np.eye(matrices.shape[1]) + skews[:, None, None] * matrices
        return self._compress(np.tensordot(factors, self._squares(matrices), (0, 0)).swapaxes(1, 2))

    def moments(self, matrices: Matrices, state: Matrix) -> Reals:
        """Two rows, with the means of each <M_x>^2 and of each <M_x>^3 in `state`."""
        singles = np.tensordot(self._squares(matrices), self._expand(state), ((2, 1), (1, 3)))
        return np.real([np.einsum("xii->x", singles), np.einsum("xij,xji->x", singles, matrices)])

    def _squares(self, matrices: Matrices) -> Matrices:
        return np.array([self._pairs.compress(np.einsum("ij,kl->ikjl", m, m)) for m in matrices])
