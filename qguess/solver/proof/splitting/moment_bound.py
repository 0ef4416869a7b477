"""A matrix X with sum_x <M_x>^2 + k_x <M_x>^3 <= <X> for every unit ket.

The sum is the mean of one operator on two copies of the ket, or on three if there are cubes. Adding
the operator of a positive form can only raise it, and then an eigenvalue bounds it. ADMM looks for
a good form and a good shape of X. It only proposes: `proven` holds for whatever it is given.

Nothing here is random or depends on the basis, so the same number of steps gives the same X.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.numerics.rounding import ROUNDOFF
from qguess.solver.proof.splitting.symmetric_copies import Pairs, Triples

# ADMM's settings, found by trial on random, pure and coherent states.
PENALTY, LEAST_PENALTY, OVER_RELAXATION = 0.7, 1e-6, 1.7


class MomentBound:
    """Seeks the X with the least tr(`weight` X), step by step, for a positive `weight`.

    The M_x have a norm of about 1. The k_x are the `skews`, and are 0 if there are none.
    """

    def __init__(self, matrices: Matrices, weight: Matrix, skews: Reals | None = None) -> None:
        dimension, norms = len(weight), np.linalg.norm(matrices, axis=(1, 2))
        self._matrices, self._marginal = matrices, weight / np.trace(weight).real
        self._space: Pairs | Triples
        if skews is None:
            self._space = Pairs(dimension)
            self._goal, self._goal_size = self._space.polynomial(matrices), norms @ norms
        else:
            self._space = Triples(dimension)
            self._goal = self._space.polynomial(matrices, skews)
            self._goal_size = norms**2 @ (dimension**0.5 + np.abs(skews) * norms)
        space = self._space
        spread = np.linalg.norm(self._goal - space.lift(self._unlift(space.marginal(self._goal))))
        self._penalty = PENALTY * max(float(spread), LEAST_PENALTY) * dimension**0.5
        # Each iterate is a point of its cone plus a scaled multiplier, which is negative.
        self._state = np.eye(space.size, dtype=self._goal.dtype) / space.size
        self._form = space.to_form(self._state)
        self._shape: Matrix = np.zeros((dimension, dimension))
        self._form_root: Matrix = self._form[:, :0]

    def step(self) -> None:
        """One step towards the largest tr(goal sigma), over sigma >= 0 on the symmetric subspace
        that have the given marginal and a positive form."""
        space, state = self._space, _positive_part(self._state)[0]
        form, negative_root = _positive_part(self._form)
        pull = 2 * state - self._state + space.from_form(2 * form - self._form)
        pull = (pull + self._goal / self._penalty) / 2
        excess = self._unlift(space.marginal(pull) - self._marginal)
        feasible = pull - space.lift(excess)
        self._state = self._state + OVER_RELAXATION * (feasible - state)
        self._form = self._form + OVER_RELAXATION * (space.to_form(feasible) - form)
        self._shape = hermitian_part(2 * self._penalty * excess)
        self._form_root = self._penalty**0.5 * negative_root

    def proven(self) -> Matrix:
        """A true X, from where the steps have ended. This is the whole proof."""
        space, root, shape = self._space, self._form_root, self._shape
        raised = self._goal + space.from_form(root @ dagger(root))
        excess = np.linalg.eigvalsh(raised - space.lift(shape))[-1]
        dimension, terms = len(shape), len(self._matrices) + len(root)
        sizes = self._goal_size + np.linalg.norm(root) ** 2 + dimension * np.linalg.norm(shape)
        excess += 8 * (terms + dimension**3 + 8) * ROUNDOFF * sizes
        return shape + excess * np.eye(dimension)

    def moments(self) -> Reals:
        """About the means of the <M_x>^2, and of the cubes, over the POVM with the greatest sum."""
        return self._space.moments(self._matrices, _positive_part(self._state)[0])

    def _unlift(self, marginal: Matrix) -> Matrix:
        """The X whose lift has this marginal. The two maps scale I, and the traceless matrices."""
        d, copies = len(marginal), self._space.copies
        scalar = np.trace(marginal) / d * np.eye(d)
        return (
            (scalar + (marginal - scalar) * copies * (d + 1) / (d + copies)) * d / self._space.size
        )


def _positive_part(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """The positive part P, and a W for which `matrix` is P - W W^dagger."""
    values, vectors = np.linalg.eigh(matrix)
    roots = vectors * np.sqrt(np.abs(values))
    positive = roots[:, values > 0]
    return positive @ dagger(positive), roots[:, values < 0]
