"""The problem in the coordinates that suit the search over pure states."""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, hermitian_part, projectors
from qguess.numerics.rounding import ROUNDOFF
from qguess.numerics.symmetry import Group
from qguess.solver.objective import Objective

MOST_WALLS = 96


class Whitened:
    """M_g = Q^(-1/2) (R_g - Y) Q^(-1/2) = objective's operator for g + `offset` * I.

    Q is (mean R_g - Y) / offset. Then M_g <= I for all g is the lower side of `mirrored`. With
    costs in equal steps and offset = 1/2, reversing an order turns M_g into I - M_g, so the two
    sides are one.
    """

    def __init__(self, original: Objective, dual: Matrix, offset: float) -> None:
        values, self.basis = np.linalg.eigh(original.mean_operator - dual)
        floor = original.rounding(dual) + 1e-300
        lift = max(floor - values[0], 0)
        self.dual = dual - lift * np.eye(len(dual))
        self.scales = np.maximum(values + lift, floor) / offset
        deviations = original.weighted - original.weighted.mean(axis=0)
        rotated = hermitian_part(dagger(self.basis) @ deviations @ self.basis)
        roots = np.sqrt(self.scales)
        costs = original.costs - original.costs[0]
        costs -= costs.mean()
        self.objective = Objective(rotated / np.outer(roots, roots), costs, original.size)
        self.offset = offset
        terms = original.size + 4 * original.dimension**2 + 16
        self.margin = 2 * terms * ROUNDOFF * (self.objective.norm_bound + 1)
        self.walls, self.wall_gain = np.empty((0, *dual.shape), dual.dtype), 0.0

    @property
    def mirrored(self) -> Objective:
        objective = self.objective
        return Objective(objective.weighted, -objective.costs[::-1], objective.size)

    @property
    def is_own_mirror(self) -> bool:
        costs = self.objective.costs
        symmetric = np.abs(costs + costs[::-1]).max() <= 4 * ROUNDOFF * costs[-1]
        return bool(symmetric and self.offset == 0.5)

    def lowered_dual(self, level: float) -> Matrix:
        """Y - level * Q, which is feasible when every M_g is at least -level."""
        return self.dual - level * hermitian_part((self.basis * self.scales) @ dagger(self.basis))

    def original_kets(self, kets: Kets) -> Kets:
        kets = (kets / np.sqrt(self.scales)) @ self.basis.T
        return kets / np.linalg.norm(kets, axis=1, keepdims=True)

    def use_symmetry(self, group: Group, accuracy: float) -> None:
        """Confine the search to the kets that no symmetry brings nearer to a fixed ket z.

        A cell may go when one symmetry raises |<z|ket>|^2 by `wall_gain` all over it. At most
        1 / wall_gain such moves follow one another, which bounds the error that they gather.
        """
        elements = group.elements(20_000).in_basis(self.basis)
        trials = self.objective.random_kets(24, np.random.default_rng(0))
        images = elements.on_kets(trials)
        nearness = np.abs(np.einsum("eki,ki->ek", images, trials.conj()))
        roundest = np.sort(nearness, axis=0)[-2].argmin()
        nearest = np.argsort(-nearness[:, roundest])[1 : MOST_WALLS + 1]
        states, z = self.objective.weighted, trials[roundest]
        used = elements[nearest].polished(states)
        error = max(map(self.objective.sensitivity, used.errors(states))) + self.margin / 4
        gain = max(error * self.scales.sum() / accuracy, 1e-6)
        if gain < 0.05:
            sources = dagger(used.unitaries) @ z
            sources = np.where(used.conjugates[:, None], sources.conj(), sources)
            self.walls, self.wall_gain = projectors(sources) - projectors(z), gain
            self.margin += error / gain


def spreads(matrices: Matrices) -> Reals:
    """Upper bounds on the largest eigenvalue less the smallest."""
    values = np.linalg.eigvalsh(matrices)
    return values[..., -1] - values[..., 0] + 1e-12 * np.abs(values).max(axis=-1)
