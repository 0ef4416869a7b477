"""A matrix S with |a(psi)|_2 <= <psi|S|psi> for every ket, where a_x(psi) = <psi|A_x|psi>."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, hermitian_part, psd_sqrt
from qguess.numerics.rounding import ROUNDOFF
from qguess.solver.proof.splitting.moment_bound import MomentBound

# A step diagonalises a d^2 x d^2 matrix, which takes about a second at this dimension.
LARGEST_DIMENSION = 40
# A step takes about this long for each d^6. Steps go in tens, or in twos where they are slow.
STEP_SECONDS, LARGEST_QUICK_DIMENSION = 1e-9, 20
# After these steps the coordinates are changed, so that the best S so far is the identity.
RESCALING_STEPS, RECOVERY_STEPS = (10, 30), 70
# Directions in which S is tiny get this share of the mean weight, or ADMM would neglect them.
LEAST_WEIGHT = 0.1
SMALLEST_SCALE = 1e-7


@dataclass(frozen=True)
class Scaling:
    """The coordinates in which a positive matrix is the identity, unless it is nearly singular."""

    scales: Reals
    basis: Matrix

    @classmethod
    def of(cls, matrix: Matrix) -> Scaling:
        values, basis = np.linalg.eigh(matrix)
        return cls(np.maximum(values, SMALLEST_SCALE * values[-1]), basis)

    @property
    def weight(self) -> Matrix:
        """About the matrix whose product with one in these coordinates has its original trace."""
        return np.diag(self.scales + LEAST_WEIGHT * self.scales.mean())

    def apply(self, matrices: Matrices) -> Matrices:
        roots = np.sqrt(self.scales)
        return hermitian_part(dagger(self.basis) @ matrices @ self.basis) / np.outer(roots, roots)

    def undo(self, matrices: Matrices) -> Matrices:
        frame = self.basis * np.sqrt(self.scales)
        return hermitian_part(frame @ matrices @ dagger(frame))


class CollisionNorm:
    """Tightens `matrix`, a proven S, step by step."""

    def __init__(self, weighted: Matrices) -> None:
        self._weighted, self.steps = weighted, 0
        self.matrix: Matrix | None = None
        # This S is the best one for states that commute, and has a good shape for others.
        self._start(psd_sqrt((weighted @ weighted).sum(axis=0)))

    @property
    def has_final_scale(self) -> bool:
        """Whether the steps have recovered from the last change of coordinates."""
        return self.steps >= RESCALING_STEPS[-1] + RECOVERY_STEPS

    @staticmethod
    def stride(dimension: int) -> int:
        """The number of steps between proofs."""
        return 10 if dimension <= LARGEST_QUICK_DIMENSION else 2

    def advance(self) -> Matrix:
        """Take some steps, and keep the S that they prove if it is smaller."""
        for _ in range(self.stride(self._weighted.shape[1])):
            self._square.step()
            self.steps += 1
        proven = self._root_of(self._square.proven())
        if self.matrix is None or np.trace(proven).real < np.trace(self.matrix).real:
            self.matrix = proven
        if self.steps in RESCALING_STEPS:
            self._start(self.matrix)
        return self.matrix

    def _start(self, guess: Matrix) -> None:
        self._scaling = Scaling.of(guess)
        self._square = MomentBound(self._scaling.apply(self._weighted), self._scaling.weight)

    def _root_of(self, square: Matrix) -> Matrix:
        """|a|^2 <= <X> <I>, and the root of a product is at most the mean of its factors."""
        scales, identity = self._scaling.scales, np.eye(len(square))
        root = math.sqrt(max(scales @ square.diagonal().real / scales.sum(), ROUNDOFF))
        matrix = self._scaling.undo(square / root + root * identity) / 2
        # The two changes of basis round, and the basis is unitary only to rounding.
        sizes = (
            np.linalg.norm(self._weighted) + np.linalg.norm(matrix) + root * np.linalg.norm(scales)
        )
        matrix = matrix + 32 * (len(square) + 2) ** 2 * ROUNDOFF * sizes * identity
        # For real states, conjugating a ket leaves a as it is, so the conjugate of S holds too.
        return matrix if np.iscomplexobj(self._weighted) else matrix.real
