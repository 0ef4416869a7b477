"""The problem as the search over pure states sees it, and the cells that cover those states.

A cell is a box of kets: amplitude `chart` is 1, and the others lie in the unit disc. It is stored
as a row (centre, chart, depth), with a complex centre written as pairs of real numbers. Each
halving takes the next of the free coordinates in turn.
"""

from __future__ import annotations

import numpy as np

from qguess.linalg import Array, dagger, hermitian_part, projectors
from qguess.solver.objective import ROUNDOFF, Objective
from qguess.solver.structure.symmetry import Group

DEEPEST_OCTAVE = 32
MOST_WALLS = 96


class Cover:
    """The geometry of the cells in one dimension, for real or for complex kets."""

    def __init__(self, dimension: int, is_real: bool) -> None:
        self.dimension, self.parts = dimension, 1 if is_real else 2
        self.free = self.parts * (dimension - 1)
        depths = np.arange(self.free * DEEPEST_OCTAVE)[:, None]
        self.half_widths = 0.5 ** ((depths + np.arange(self.free)[::-1]) // self.free)
        self.squared_radii = (self.half_widths**2).sum(axis=1)

    def roots(self, at_least: int) -> Array:
        cells = np.zeros((self.dimension, self.parts * self.dimension + 2))
        cells[:, -2] = charts = np.arange(self.dimension)
        cells[charts, self.parts * charts] = 1
        while len(cells) < at_least:
            cells = self.halve(cells)
        return cells

    def halve(self, cells: Array) -> Array:
        """Both halves of cells that all have the same depth."""
        depth = int(cells[0, -1])
        axis = depth % self.free
        columns = axis + self.parts * (axis >= self.parts * cells[:, -2])
        step = np.zeros_like(cells)
        step[np.arange(len(cells)), columns] = self.half_widths[depth + 1, axis]
        halves = np.concatenate([cells - step, cells + step])
        halves[:, -1] += 1
        return halves

    def kets(self, cells: Array) -> Array:
        centres = np.ascontiguousarray(cells[:, :-2])
        return centres if self.parts == 1 else centres.view(complex)

    def rows(self, matrices: Array) -> Array:
        """Rows r with <v|M|v> = r . (|v_i|^2, then Re and Im of v_i conj(v_j) for each j < i)."""
        lower = np.ascontiguousarray(2 * matrices[:, *np.tril_indices(self.dimension, -1)])
        diagonal = matrices.diagonal(axis1=1, axis2=2).real
        return np.ascontiguousarray(np.hstack([diagonal, lower.view(float)]))


class Whitened:
    """M_g = Q^(-1/2) (R_g - Y) Q^(-1/2) = objective's operator for g + `offset` * I.

    Q is (mean R_g - Y) / offset. The search shows that every M_g lies between 0 and I. With costs
    in equal steps, reversing an order turns M_g into I - M_g when offset = 1/2, so one side
    implies the other. Otherwise the upper side is the lower side of `mirrored`.
    """

    def __init__(self, original: Objective, dual: Array, offset: float) -> None:
        values, self.basis = np.linalg.eigh(original.mean_operator - dual)
        floor = original.rounding(dual) + 1e-300
        lift = max(floor - values[0], 0)
        self.dual = dual - lift * np.eye(len(dual))
        self.scales = np.maximum(values + lift, floor) / offset
        deviations = original.weighted - original.weighted.mean(axis=0)
        rotated = hermitian_part(dagger(self.basis) @ deviations @ self.basis)
        roots = np.sqrt(self.scales)
        costs = original.costs - original.costs.mean()
        self.objective = Objective(rotated / np.outer(roots, roots), costs, original.size)
        self.offset = offset
        terms = original.size + 4 * original.dimension**2 + 16
        self.margin = 2 * terms * ROUNDOFF * (self.objective.norm_bound + 1)
        self.walls, self.wall_gain = np.empty((0, *dual.shape), dual.dtype), 0.0

    @property
    def mirrored(self) -> Objective:
        objective = self.objective
        return Objective(objective.weighted, -objective.costs[::-1], objective.size)

    def lowered_dual(self, level: float) -> Array:
        """Y - level * Q, which is feasible when every M_g is at least -level."""
        return self.dual - level * hermitian_part((self.basis * self.scales) @ dagger(self.basis))

    def original_kets(self, kets: Array) -> Array:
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


def spreads(matrices: Array) -> Array:
    """Upper bounds on the largest eigenvalue less the smallest."""
    values = np.linalg.eigvalsh(matrices)
    return values[..., -1] - values[..., 0] + 1e-12 * np.abs(values).max(axis=-1)


def sorting_network(size: int) -> Array:
    """The compare-and-swap pairs of Batcher's merge exchange sort (Knuth, Algorithm 5.2.2M)."""
    wires = np.arange(size)
    layers = [np.empty((0, 2), dtype=int)]
    top = 1 << max((size - 1).bit_length() - 1, 0)
    stride = top
    while stride:
        span, parity, distance = top, 0, stride
        while distance:
            low = wires[(wires & stride == parity) & (wires + distance < size)]
            layers.append(np.column_stack([low, low + distance]))
            span, parity, distance = span // 2, stride, span - stride
        stride //= 2
    return np.concatenate(layers).astype(np.uint32)
