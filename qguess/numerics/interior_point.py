"""The SDP over a working set of orders, by a batched primal-dual interior-point method.

    minimise sum_g tr(R_g E_g) over POVMs  =  maximise tr Y subject to Y <= R_g for each g

There are many small blocks and only d^2 dual unknowns, so a Newton step is one small linear
system. General conic solvers are far slower on this shape: see benchmarks/interior_point.py. The
steps are Mehrotra's predictor and corrector, in the Helmberg-Kojima-Monteiro direction.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Numbers, Reals
from qguess.numerics.coordinates import to_matrices, to_vectors
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.runtime.budget import Budget

MOST_STEPS = 80


def solve_restricted(
    operators: Matrices,
    *,
    gap: float = 1e-10,
    frames: Matrices | None = None,
    budget: Budget | None = None,
) -> tuple[Matrices, Matrix]:
    """(effects, dual), stopping at the absolute duality `gap` or where rounding stalls.

    Neither is exact: callers repair the effects and prove their own bound from the dual.

    With `frames` T_g, block g reads T_g^dagger Y T_g <= operators[g], which confines its effect
    to the range of T_g.
    """
    return RestrictedProblem(operators, frames=frames).solve(gap, budget)


class RestrictedProblem:
    """As `solve_restricted`, but a call for a smaller gap goes on from where the last stopped.

    With `basis`, an orthonormal stack of Hermitian matrices whose span holds the identity, Y stays
    in that span and the effects sum to the identity within it.
    """

    def __init__(
        self, operators: Matrices, *, frames: Matrices | None = None, basis: Matrix | None = None
    ) -> None:
        self._point = point = _Iterate(operators, frames, basis)
        self._best = point.gap, point.effects, point.dual
        self._steps_left = MOST_STEPS

    def solve(self, gap: float, budget: Budget | None) -> tuple[Matrices, Matrix]:
        point = self._point
        while self._steps_left and point.gap > 0 and self._best[0] > gap:
            if budget is not None and budget.expired:
                break
            self._steps_left -= 1
            try:
                point.step()
            except np.linalg.LinAlgError:
                break
            if 0 < point.gap < self._best[0]:
                self._best = point.gap, point.effects, point.dual
        return point.lift(self._best[1]), self._best[2]


class _Iterate:
    """Positive effects E_g, and a dual Y whose slacks S_g = R_g - Y are positive."""

    def __init__(self, operators: Matrices, frames: Matrices | None, basis: Matrix | None) -> None:
        self.operators, self.frames = operators, frames
        self.count, self.dimension = operators.shape[:2]
        self.basis = None if basis is None else to_vectors(basis)
        self.identity = np.eye(self.dimension, dtype=operators.dtype)
        centre = operators.mean(axis=0) if frames is None else 0 * self.identity
        if self.basis is not None:
            centre = self._matrix(self.basis @ to_vectors(centre) @ self.basis)
        radius = np.linalg.norm(operators - centre, axis=(1, 2)).max()
        floor = 1e-13 * np.linalg.norm(centre) + 1e-100
        self.dual = centre - (1.1 * radius + floor) * self.identity
        self.effects = np.repeat(self.identity[None] / self.count, self.count, axis=0)
        self._measure()

    def lift(self, blocks: Matrices) -> Matrices:
        return blocks if self.frames is None else self.frames @ blocks @ dagger(self.frames)

    def _restrict(self, matrix: Matrix) -> Matrices:
        return matrix if self.frames is None else dagger(self.frames) @ matrix @ self.frames

    def _measure(self) -> None:
        self.slacks = self.operators - self._restrict(self.dual)
        self.gap = float(np.vdot(self.effects, self.slacks).real)

    def step(self) -> None:
        effects, count = self.effects, self.count
        whiten = np.linalg.inv(np.linalg.cholesky(np.concatenate([effects, self.slacks])))
        adjoint = dagger(whiten)
        inverse = adjoint[count:] @ whiten[count:]
        schur = self._schur(self.lift(effects), self.lift(inverse))
        moves = np.empty_like(whiten)

        def newton(target: Matrices | None) -> tuple[Matrix, float, float]:
            """Fills `moves` with the changes to E and S; gives that of Y and the longest steps."""
            residual = self.identity
            if target is not None:
                residual = residual - hermitian_part(self.lift(target).sum(axis=0))
            change = self._solve(schur, residual)
            moves[count:] = -self._restrict(change)
            pull = effects @ moves[count:] @ inverse
            moves[:count] = hermitian_part(-pull if target is None else target - pull) - effects
            lowest = np.linalg.eigvalsh(whiten @ moves @ adjoint)[:, 0].reshape(2, -1).min(axis=1)
            primal, dual = 1 / np.maximum(-lowest, 1e-3)
            return change, primal, dual

        _, primal, dual = newton(None)
        primal, dual = min(primal, 1), min(dual, 1)
        reached = np.vdot(effects + primal * moves[:count], self.slacks + dual * moves[count:]).real
        shortest = min(primal, dual)
        centring = max(reached / self.gap, 0) ** max(1, 3 * shortest**2)
        barrier = min(centring, 1) * self.gap / (count * self.dimension)
        target = (barrier * self.identity - moves[:count] @ moves[count:]) @ inverse
        change, primal, dual = newton(target)
        damping = 0.9 + 0.09 * shortest
        self.effects = effects + min(1, damping * primal) * moves[:count]
        self.dual = self.dual + min(1, damping * dual) * change
        self._measure()

    def _schur(self, effects: Matrices, inverse: Matrices) -> Reals:
        """The matrix of X -> sum_g (E_g X S_g^-1 + S_g^-1 X E_g) / 2, in real coordinates."""
        d = self.dimension
        outer = effects.reshape(-1, d * d).T @ inverse.reshape(-1, d * d) / 2
        outer = outer.reshape(d, d, d, d)
        schur = outer.transpose(0, 3, 1, 2) + outer.transpose(2, 1, 3, 0)
        schur = (schur.real + schur.imag.swapaxes(2, 3)).reshape(d * d, d * d)
        return schur if self.basis is None else self.basis @ schur @ self.basis.T

    def _solve(self, schur: Reals, residual: Matrix) -> Matrix:
        if self.basis is None:
            return self._matrix(np.linalg.solve(schur, to_vectors(residual)))
        return self._matrix(np.linalg.solve(schur, self.basis @ to_vectors(residual)) @ self.basis)

    def _matrix(self, vector: Numbers) -> Matrix:
        matrix = to_matrices(vector, self.dimension)
        return matrix if np.iscomplexobj(self.identity) else matrix.real
