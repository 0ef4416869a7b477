"""A matrix S with |a(psi)|_2 <= <psi|S|psi> for every ket, where a_x(psi) = <psi|A_x|psi>.

For any Hermitian F_j, sum_x <A_x>^2 <= <psi psi| sum_x A_x (x) A_x + sum_j F_j (x) F_j |psi psi>,
and an eigenvalue on the symmetric subspace bounds that. ADMM looks for good F_j and a good shape of
S. It only proposes: `_proven_matrix` is the whole proof, and holds for whatever it is given.

Nothing here is random or depends on the basis, so the same number of steps gives the same S.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Numbers, Reals
from qguess.numerics.coordinates import to_matrices, to_vectors
from qguess.numerics.linalg import dagger, hermitian_part, psd_sqrt
from qguess.numerics.rounding import ROUNDOFF

# A step diagonalises a d^2 x d^2 matrix, which takes about a second at this dimension.
LARGEST_DIMENSION = 40
STEPS_BETWEEN_PROOFS = 10
# After these steps the coordinates are changed, so that the best S so far is the identity.
RESCALING_STEPS, RECOVERY_STEPS = (10, 30), 70
# ADMM's settings, found by trial on random, pure and coherent states.
PENALTY = 0.7
OVER_RELAXATION = 1.7
# Directions in which S is tiny get this share of the mean weight, or ADMM would neglect them.
LEAST_WEIGHT = 0.1
SMALLEST_SCALE = 1e-7


class CollisionNorm:
    """Tightens `matrix`, a proven S, step by step."""

    def __init__(self, weighted: Matrices) -> None:
        self._weighted, self._pairs = weighted, _SymmetricPairs(weighted.shape[1])
        self.steps = 0
        self.matrix: Matrix | None = None
        # This S is the best one for states that commute, and has a good shape for others.
        self._scales, self._basis = _floored(psd_sqrt((weighted @ weighted).sum(axis=0)))
        self._start()

    @property
    def has_final_scale(self) -> bool:
        """Whether the steps have recovered from the last change of coordinates."""
        return self.steps >= RESCALING_STEPS[-1] + RECOVERY_STEPS

    def advance(self) -> Matrix:
        """Take `STEPS_BETWEEN_PROOFS` steps, and keep the S that they prove if it is smaller."""
        for _ in range(STEPS_BETWEEN_PROOFS):
            shape, values, vectors = self._step()
        self.steps += STEPS_BETWEEN_PROOFS
        factors = (vectors * np.sqrt(-self._penalty * values.clip(max=0))).T[values < 0]
        extras = to_matrices(factors, len(shape))
        proven = _proven_matrix(self._weighted, self._basis, self._scales, extras, shape)
        if self.matrix is None or np.trace(proven).real < np.trace(self.matrix).real:
            self.matrix = proven
        if self.steps in RESCALING_STEPS:
            self._scales, self._basis = _floored(self.matrix)
            self._start()
        return self.matrix

    def _start(self) -> None:
        pairs = self._pairs
        rows = to_vectors(_scaled(self._weighted, self._basis, self._scales))
        self._goal = pairs.from_form(rows.T @ rows)
        weights = self._scales + LEAST_WEIGHT * self._scales.mean()
        self._marginal = np.diag(weights / weights.sum())
        spread = np.linalg.norm(self._goal - pairs.lift(pairs.unlift(pairs.marginal(self._goal))))
        self._penalty = PENALTY * max(float(spread), 1e-6) * len(weights) ** 0.5
        # Each iterate is a point of its cone plus a scaled multiplier, which is negative.
        self._state = np.eye(pairs.size, dtype=complex) / pairs.size
        self._form = pairs.to_form(self._state)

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


def _proven_matrix(
    weighted: Matrices, basis: Matrix, scales: Reals, extras: Matrices, shape: Matrix
) -> Matrix:
    """A true S, from any Hermitian `extras` F_j and `shape` X in the scaled coordinates."""
    dimension = weighted.shape[1]
    pairs, identity = _SymmetricPairs(dimension), np.eye(dimension)
    rows = to_vectors(np.concatenate([_scaled(weighted, basis, scales), extras]))
    excess = np.linalg.eigvalsh(pairs.from_form(rows.T @ rows) - pairs.lift(shape))[-1]
    magnitude = np.linalg.norm(rows) ** 2 + dimension * np.linalg.norm(shape)
    excess += 8 * (len(rows) + dimension**3 + 8) * ROUNDOFF * magnitude
    # Now |a|^2 <= <X> <I>, and the root of a product is at most the mean of its factors.
    shape = shape + excess * identity
    root = math.sqrt(max(scales @ shape.diagonal().real / scales.sum(), ROUNDOFF))
    frame = basis * np.sqrt(scales)
    matrix = hermitian_part(frame @ (shape / root + root * identity) @ dagger(frame)) / 2
    # The two changes of basis round, and `basis` is unitary only to rounding.
    magnitude = np.linalg.norm(weighted) + np.linalg.norm(matrix) + root * np.linalg.norm(scales)
    matrix = matrix + 32 * (dimension + 2) ** 2 * ROUNDOFF * magnitude * identity
    # For real states, conjugating a ket leaves a as it is, so the conjugate of S holds too.
    return matrix if np.iscomplexobj(weighted) else matrix.real


def _floored(matrix: Matrix) -> tuple[Reals, Matrix]:
    values, basis = np.linalg.eigh(matrix)
    return np.maximum(values, SMALLEST_SCALE * values[-1]), basis


def _scaled(weighted: Matrices, basis: Matrix, scales: Reals) -> Matrices:
    roots = np.sqrt(scales)
    return hermitian_part(dagger(basis) @ weighted @ basis) / np.outer(roots, roots)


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
