"""A matrix X with sum_x <psi|M_x|psi>^2 <= <psi|X|psi> for every unit ket.

For any Hermitian F_j, the sum is at most <psi psi| sum M_x (x) M_x + sum F_j (x) F_j |psi psi>,
and an eigenvalue on the symmetric subspace bounds that. ADMM looks for good F_j and a good shape of
X. It only proposes: `_proven_square` is the whole proof, and holds for whatever it is given.

Nothing here is random or depends on the basis, so the same number of steps gives the same X.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Numbers, Reals
from qguess.numerics.coordinates import to_vectors
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.numerics.rounding import ROUNDOFF

STEPS_BETWEEN_PROOFS = 10
# ADMM's settings, found by trial on random, pure and coherent states.
PENALTY, LEAST_PENALTY, OVER_RELAXATION = 0.7, 1e-6, 1.7


class SquareBound:
    """Finds an X with sum_x <M_x>^2 <= <X> for every unit ket, step by step.

    It seeks the least tr(`weight` X), for a positive `weight`. The M_x have a norm of about 1.
    """

    def __init__(self, matrices: Matrices, weight: Matrix) -> None:
        self._pairs = pairs = _SymmetricPairs(matrices.shape[1])
        self._rows, self._marginal = to_vectors(matrices), weight / np.trace(weight).real
        self._goal = pairs.from_form(self._rows.T @ self._rows)
        spread = np.linalg.norm(self._goal - pairs.lift(pairs.unlift(pairs.marginal(self._goal))))
        self._penalty = PENALTY * max(float(spread), LEAST_PENALTY) * len(weight) ** 0.5
        # Each iterate is a point of its cone plus a scaled multiplier, which is negative.
        self._state = np.eye(pairs.size, dtype=complex) / pairs.size
        self._form = pairs.to_form(self._state)

    def advance(self) -> Matrix:
        """Take `STEPS_BETWEEN_PROOFS` steps, and prove an X from where they end."""
        for _ in range(STEPS_BETWEEN_PROOFS):
            shape, values, vectors = self._step()
        extras = (vectors * np.sqrt(-self._penalty * values.clip(max=0))).T[values < 0]
        return _proven_square(np.concatenate([self._rows, extras]), shape)

    def squares(self) -> Reals:
        """About the mean of each <M_x>^2, over the POVM that makes their sum greatest."""
        values, vectors = np.linalg.eigh(self._form)
        return (self._rows @ vectors) ** 2 @ values.clip(min=0)

    def _step(self) -> tuple[Matrix, Reals, Reals]:
        """One step towards the largest tr(goal sigma), over sigma >= 0 on the symmetric subspace
        that have the given marginal and a positive quadratic form.

        Returns the multiplier of the marginal, and the eigenvalues and vectors of the form.
        """
        pairs = self._pairs
        values, vectors = np.linalg.eigh(self._state)
        state = (vectors[:, values > 0] * values[values > 0]) @ dagger(vectors[:, values > 0])
        values, vectors = np.linalg.eigh(self._form)
        form = (vectors[:, values > 0] * values[values > 0]) @ vectors[:, values > 0].T
        pull = 2 * state - self._state + pairs.from_form(2 * form - self._form)
        pull = (pull + self._goal / self._penalty) / 2
        excess = pairs.unlift(pairs.marginal(pull) - self._marginal)
        feasible = pull - pairs.lift(excess)
        self._state = self._state + OVER_RELAXATION * (feasible - state)
        self._form = self._form + OVER_RELAXATION * (pairs.to_form(feasible) - form)
        return hermitian_part(2 * self._penalty * excess), values, vectors


def _proven_square(rows: Reals, shape: Matrix) -> Matrix:
    """A true X, from any Hermitian `shape`. The `rows` hold the M_x, and then any F_j."""
    dimension = len(shape)
    pairs = _SymmetricPairs(dimension)
    excess = np.linalg.eigvalsh(pairs.from_form(rows.T @ rows) - pairs.lift(shape))[-1]
    magnitude = np.linalg.norm(rows) ** 2 + dimension * np.linalg.norm(shape)
    excess += 8 * (len(rows) + dimension**3 + 8) * ROUNDOFF * magnitude
    return shape + excess * np.eye(dimension)


class _SymmetricPairs:
    """Operators on the symmetric subspace of two copies, in the basis of the pairs i <= k.

    A form is a real d^2 x d^2 matrix, sum_j f_j f_j^T for the coordinates f_j of matrices F_j.
    Its operator is sum_j F_j (x) F_j. `to_form` keeps lengths, and `from_form` is its adjoint.
    """

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._first, self._second = np.triu_indices(dimension)
        self.size = len(self._first)
        self._slots = np.empty((dimension, dimension), dtype=np.int64)
        self._slots[self._first, self._second] = np.arange(self.size)
        self._slots[self._second, self._first] = np.arange(self.size)
        lengths = np.where(self._first == self._second, 1, math.sqrt(2))
        self._lengths = np.outer(lengths, lengths)

    def _compress(self, tensor: Numbers) -> Matrix:
        """The restriction of a T with <ik|T|jl> = tensor[i, k, j, l] that commutes with swaps."""
        rows = tensor[self._first, self._second]
        both = rows[:, self._first, self._second] + rows[:, self._second, self._first]
        return both * self._lengths / 2

    def _expand(self, operator: Matrix) -> Numbers:
        return (operator / self._lengths)[self._slots][:, :, self._slots]

    def from_form(self, form: Reals) -> Matrix:
        mixed = form.reshape((self._dimension,) * 4)
        real = mixed.swapaxes(0, 1) + mixed.swapaxes(2, 3)
        imaginary = mixed - mixed.transpose(1, 0, 3, 2)
        return self._compress((real + 1j * imaginary).transpose(0, 2, 1, 3)) / 2

    def to_form(self, operator: Matrix) -> Reals:
        tensor = self._expand(operator).transpose(0, 2, 1, 3)
        return (tensor.real.swapaxes(0, 1) + tensor.imag).reshape(self._dimension**2, -1)

    def lift(self, matrix: Matrix) -> Matrix:
        """The restriction of X (x) I."""
        one = np.einsum("ij,kl->ikjl", matrix, np.eye(self._dimension))
        return self._compress(one + one.transpose(1, 0, 3, 2)) / 2

    def marginal(self, operator: Matrix) -> Matrix:
        return np.einsum("ikjk->ij", self._expand(operator))

    def unlift(self, marginal: Matrix) -> Matrix:
        """The X whose lift has this marginal, which is ((d + 2) X + tr(X) I) / 4."""
        d = self._dimension
        return (4 * marginal - 2 * np.trace(marginal) / (d + 1) * np.eye(d)) / (d + 2)
