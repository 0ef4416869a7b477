"""The problem in the coordinates that suit the search over pure states."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals
from qguess.numerics.coordinates import to_vectors
from qguess.numerics.linalg import dagger, hermitian_part, projectors
from qguess.numerics.rounding import ROUNDOFF
from qguess.numerics.symmetry import Group
from qguess.solver.objective import Objective

MOST_WALLS = 96
# A margin, not tuning: far above the relative rounding of a norm.
NORM_ERROR = 1e-9


class Whitened:
    """M_g = Q^(-1/2) (R_g - Y) Q^(-1/2) = objective's operator for g + `offset` * I.

    Q is (mean R_g - Y) / offset. Then M_g <= I for all g is the lower side of `mirrored`. With
    costs in equal steps and offset = 1/2, reversing an order turns M_g into I - M_g, so the two
    sides are one.
    """

    def __init__(self, original: Objective, dual: Matrix, offset: float) -> None:
        values, self.basis = np.linalg.eigh(original.mean_operator - dual)
        # A dual far too high is lowered to a small one, but keeps the rounding of its size.
        self.rounding = original.rounding(dual)
        floor = self.rounding + 1e-300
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
        self._rotation: Matrix = np.eye(len(dual))
        # A fixed ket z, and then the kets that some symmetries send to it.
        self.wall_kets, self.wall_gain = np.empty((0, len(dual)), dual.dtype), 0.0

    @property
    def walls(self) -> Matrices:
        """For each of those symmetries, the matrix by which it raises |<z|ket>|^2."""
        kets = projectors(self.wall_kets)
        return kets[1:] - kets[:1]

    @property
    def top_when_violated(self) -> float:
        """At least the largest eigenvalue of any M_g that has a negative one.

        The traceless part of M_g has a bounded norm. The negative eigenvalue uses up some of it,
        and nearly all of it when the states are spread as evenly as unbiased bases are.
        """
        states, costs, dimension = self.objective.weighted, self.objective.costs, len(self.dual)
        means = np.einsum("xii->x", states).real / dimension
        shift = max(costs @ np.sort(means), costs @ np.sort(-means)) + self.margin
        traceless = to_vectors(states - means[:, None, None] * np.eye(dimension))
        norm = np.linalg.norm(costs) * np.linalg.norm(traceless, 2) * (1 + NORM_ERROR) + self.margin
        others = dimension - 1
        # The bound below is concave in the depth, and greatest at the second of these.
        depth = max(self.offset - shift, norm / math.sqrt(dimension * others))
        spare = max(norm**2 - depth**2 * dimension / others, 0)
        top = depth / others + math.sqrt(spare * (others - 1) / others)
        return float(self.offset + shift + top + self.margin)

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
        kets = (kets @ self._rotation.T / np.sqrt(self.scales)) @ self.basis.T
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
        # Cells are roundest in the middle of a chart, so z becomes the first basis ket.
        identity = np.eye(len(self.dual))
        rotation = np.linalg.qr(np.column_stack([trials[roundest], identity]))[0]
        states = hermitian_part(dagger(rotation) @ self.objective.weighted @ rotation)
        used = elements[nearest].in_basis(rotation).polished(states)
        error = max(map(self.objective.sensitivity, used.errors(states))) + self.margin / 4
        gain = max(error * self.scales.sum() / accuracy, 1e-6)
        if gain < 0.05:
            sources = used.unitaries[:, 0].conj()
            sources = np.where(used.conjugates[:, None], sources.conj(), sources)
            self.wall_kets, self.wall_gain = np.vstack([identity[0], sources]), gain
            self.objective, self._rotation = replace(self.objective, weighted=states), rotation
            # The rotation rounds less than an evaluation does, and is charged as much.
            self.margin += self.margin + error / gain


def spreads(matrices: Matrices) -> Reals:
    """Upper bounds on the largest eigenvalue less the smallest."""
    values = np.linalg.eigvalsh(matrices)
    return values[..., -1] - values[..., 0] + 1e-12 * np.abs(values).max(axis=-1)
