"""Where kets may lie when there are too few guesses and failure costs infinity.

A ket v may leave the secret x unguessed only if it lies in the null space of x's state. The stored
state rho is known to within `error`, so the test is whether its leak |rho v| is that small.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qguess.numerics import povm
from qguess.numerics.arrays import Integers, Kets, Matrices, Matrix, Orders, Reals
from qguess.numerics.coordinates import to_matrices, to_vectors
from qguess.numerics.linalg import dagger, hermitian_part, projectors
from qguess.numerics.rounding import ROUNDOFF, state_error
from qguess.solver.objective import Objective

# A leak of up to this many times `error` counts as zero.
ZERO_OVER_ERROR = 4
# Above this dimension a linear system in d^2 unknowns is too large.
LARGEST_DIMENSION = 40
# A state's weak directions fix its null space only roughly. So to complete a POVM, kets may also
# move along directions with singular values up to each of these in turn.
WEAK_DIRECTIONS = (0.0, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3)
# A ket that has to vanish is halved by each of Newton's steps, and its effect is quartered.
MOST_NEWTON_STEPS, SLOWEST_GAIN = 40, 0.7


@dataclass(frozen=True)
class Directions:
    """The singular values of some states stacked, largest first, and their directions as columns.

    The last `nullity` of them count as the states' common null space.
    """

    values: Reals
    vectors: Matrix
    nullity: int

    @property
    def null_space(self) -> Matrix:
        return self.vectors[:, len(self.values) - self.nullity :]

    def projector(self, weak: float) -> Matrix:
        """On the null space and the directions up to `weak`, or else on the weakest one."""
        count = max(1, self.nullity, int((self.values <= weak).sum()))
        return self.vectors[:, -count:] @ dagger(self.vectors[:, -count:])


class NullSpaces:
    """The null spaces of a problem's states, and the kets that respect them."""

    def __init__(self, objective: Objective, states: Matrices | None = None) -> None:
        """`states` are those of `objective` without their priors. In a block they may be light."""
        if states is None:
            traces = np.einsum("xii->x", objective.weighted).real
            states = objective.weighted / np.where(traces > 0, traces, 1)[:, None, None]
        self.objective, self.states = objective, states

    @cached_property
    def error(self) -> float:
        """Rounding, and any further error that a negative eigenvalue gives away."""
        lowest = float(np.linalg.eigvalsh(self.states).min())
        return state_error(self.objective.dimension) + max(-lowest, 0)

    @property
    def zero(self) -> float:
        """The largest leak that counts as none."""
        return ZERO_OVER_ERROR * self.error

    def directions(self, left_out: Integers | Sequence[int]) -> Directions:
        dimension = self.objective.dimension
        if not len(left_out):
            return Directions(np.zeros(dimension), np.eye(dimension), dimension)
        stack = self.states[np.asarray(left_out)].reshape(-1, dimension)
        _, values, rows = np.linalg.svd(stack, full_matrices=False)
        nullity = int((values <= self.zero * math.sqrt(len(left_out))).sum())
        return Directions(values, dagger(rows), nullity)

    def allowed(self, order: Sequence[int]) -> Matrix:
        """An orthonormal basis of the subspace on which the first K guesses cannot fail."""
        guessed = list(order[: self.objective.guesses])
        return self.directions(np.delete(np.arange(self.objective.size), guessed)).null_space

    def orders(self, kets: Kets) -> tuple[Orders, Reals]:
        """For each ket, the best order that fails least, and its cost: infinite if it can fail."""
        guesses, weights = self.objective.guesses, self.objective.weights(kets)
        leaks = np.linalg.norm(kets.conj() @ self.states, axis=2).T
        orders = np.argsort(-leaks, axis=1)
        worst = np.take_along_axis(leaks, orders[:, guesses:], axis=1).max(axis=1, initial=0)
        guessed = orders[:, :guesses]
        likeliest = np.argsort(-np.take_along_axis(weights, guessed, axis=1), axis=1)
        orders[:, :guesses] = np.take_along_axis(guessed, likeliest, axis=1)
        costs = np.take_along_axis(weights, orders, axis=1) @ self.objective.costs
        return orders, np.where(worst <= self.zero, costs, math.inf)

    def costs(self, kets: Kets) -> Reals:
        return self.orders(kets)[1]

    def complete(self, kets: Kets) -> Kets:
        """A POVM near `kets`, which never fails if Newton's method finds such a one."""
        dimension = self.objective.dimension
        if len(kets) < dimension or dimension > LARGEST_DIMENSION:
            return povm.complete(kets)
        left_out = self.orders(kets)[0][:, self.objective.guesses :]
        directions = [self.directions(secrets) for secrets in left_out]
        tried = np.array([each.projector(0.0) for each in directions])
        inside = (tried @ kets[:, :, None])[:, :, 0]
        for weak in WEAK_DIRECTIONS:
            free = np.array([each.projector(weak) for each in directions])
            if not weak or not np.array_equal(free, tried):
                tried, moved = free, povm.complete(_completed_within(inside, free))
                if self.costs(moved).sum() < math.inf:
                    return moved
        return povm.complete(kets)


def _completed_within(kets: Kets, free: Matrices) -> Kets:
    """Newton's method for sum |v><v| = I, where each ket v moves within its projector P.

    The shortest step that mends the sum to first order is P X v, for one Hermitian X.
    """
    dimension = kets.shape[1]
    best, least = kets, math.inf
    for _ in range(MOST_NEWTON_STEPS):
        effects = projectors(kets)
        missing = np.eye(dimension) - hermitian_part(effects.sum(axis=0))
        size = float(np.linalg.norm(missing))
        if not size < SLOWEST_GAIN * least:
            break
        best, least = kets, size
        if size < dimension * ROUNDOFF:
            break
        # The matrix of X -> sum (P X E + E X P), in the real coordinates of Hermitian matrices.
        outer = free.reshape(len(kets), -1).T @ effects.reshape(len(kets), -1)
        outer = outer.reshape((dimension,) * 4)
        system = outer.transpose(0, 3, 1, 2) + outer.transpose(2, 1, 3, 0)
        system = (system.real + system.imag.swapaxes(2, 3)).reshape(dimension**2, -1)
        step = to_matrices(np.linalg.lstsq(system, to_vectors(missing), rcond=None)[0], dimension)
        step = step if np.iscomplexobj(outer) else step.real
        kets = kets + (free @ step @ kets[:, :, None])[:, :, 0]
    return best
