"""The ways in which one copy can split a node's mass among its children.

For a weight matrix Y, these are the points (tr B_x s)_x of the states s, with
B_x = Y^(-1/2) A_x Y^(-1/2). The recursions treat all children alike, so only sorted points matter.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from qguess.copies.margins import MATRIX_ERROR
from qguess.copies.polytope import MOST_BODY_DIMENSIONS, Body, Polytope
from qguess.copies.stencils import log_power_sums
from qguess.numerics.alignment import invariant_blocks
from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.runtime.budget import Budget

# Larger ensembles get the bounds that need no recursion.
MOST_SECRETS, MOST_DIMENSIONS = 256, 32
# Up to this many secrets, a block without a polytope tries every subset of them.
MOST_SECRETS_FOR_SUBSETS = 12
# The weight's eigenvalues are raised to this, because rounding grows with their inverse.
LEAST_WEIGHT = 1e-8
# Weights that differ by less give the same bound, to the width of any bracket.
SAME_WEIGHT = 1e-4
# Sorted vertices that agree this well are merged into one that is safe for all of them.
SAME_VERTEX = 1e-8
# Qhull needs about a tenth of a second for this many.
MOST_VERTICES = 20_000

# A vertex is good enough when it sticks out by less than EXCESS, and when its error in the
# exponent is less than EXPONENT_ERROR over all the copies, plus a share of its distance from the
# best vertex, since a poor vertex is used on few copies.
EXCESS, EXPONENT_ERROR, SHARE_OF_DISTANCE = 5e-4, 3e-4, 1e-3
# Each round cuts the vertices within this ratio of the worst. It is no ratio that a symmetric
# polytope is likely to have, so vertices that are alike are cut together.
CUT_TOGETHER = 1.83


class Splits:
    """The splits of the weighted `states` for a `weight` of any trace, block by block."""

    def __init__(self, states: Matrices, weight: Matrix) -> None:
        values, vectors = np.linalg.eigh(weight)
        values = np.maximum(values, LEAST_WEIGHT * values[-1])
        values /= values.sum()
        whitening = vectors / np.sqrt(values)
        operators = hermitian_part(dagger(whitening) @ states @ whitening)
        frames = invariant_blocks(operators)
        self._blocks = [dagger(frame) @ operators @ frame for frame in frames]
        kept = sum(f @ block @ dagger(f) for f, block in zip(frames, self._blocks, strict=True))
        self._bodies = [Body(block) for block in self._blocks]
        largest = np.linalg.norm(states, axis=(1, 2)).max() / values[0]
        self._error = float(
            MATRIX_ERROR * len(weight) * largest
            + np.linalg.norm(operators - kept, axis=(1, 2)).max()
            + max(body.error for body in self._bodies)
        )
        self._polytopes = [Polytope(body) for body in self._bodies if _has_polytope(body)]
        if sum(frame.shape[1] for frame in frames) < len(weight):
            self._polytopes.append(Polytope(Body(np.zeros((len(states), 1, 1)))))

    @staticmethod
    def within_reach(states: Matrices) -> bool:
        return len(states) <= MOST_SECRETS and states.shape[1] <= MOST_DIMENSIONS

    @property
    def has_polytopes(self) -> bool:
        """Whether `from_below` may be used."""
        return all(map(_has_polytope, self._bodies))

    def refine(self, power: float, copies: int, most: int, budget: Budget) -> None:
        """Cut where sum_x q_x^power is least (power < 1) or greatest, to about `most` vertices."""
        sign = 1 if power < 1 else -1

        def exponents(points: Reals) -> Reals:
            return sign * log_power_sums(points.clip(min=1e-300), power) / power

        while self._polytopes and not budget.expired:
            outer = np.vstack([polytope.outer for polytope in self._polytopes])
            if len(outer) > MOST_VERTICES or len(_merged(outer, np.minimum)) >= most:
                return
            inner = exponents(np.vstack([polytope.inner for polytope in self._polytopes]))
            allowed = EXPONENT_ERROR / copies + SHARE_OF_DISTANCE * (inner - inner.min())
            excess = np.concatenate([polytope.excess for polytope in self._polytopes])
            need = np.maximum((inner - exponents(outer)) / allowed, excess / EXCESS)
            ends = np.cumsum([len(polytope.outer) for polytope in self._polytopes])
            chosen = np.split(need > max(1, need.max() / CUT_TOGETHER), ends[:-1])
            cuts = [part.cut(own) for part, own in zip(self._polytopes, chosen, strict=True)]
            if not any(cuts) or sum(len(part.outer) for part in self._polytopes) <= len(outer):
                return

    def from_below(self) -> Reals:
        """Vertices such that every split is, up to order, at least a mix of them in each entry."""
        vertices = np.vstack([polytope.outer for polytope in self._polytopes])
        lowered = vertices - self._error
        near_zero = lowered.min(axis=0) < 0
        if near_zero.any():
            # Raising a negative entry to 0 is not safe by itself. But a split is a mix of few
            # vertices: drop those with a share below `light`, and each one that is left can pay
            # for the whole error.
            error = self._error - min(0.0, vertices.min())
            light = math.sqrt(error)
            lowered[:, near_zero] = (vertices[:, near_zero] - error / light).clip(min=0)
            lowered *= max(0.0, 1 - MOST_BODY_DIMENSIONS * light)
        return _merged(lowered, np.minimum)

    def from_above(self) -> Reals:
        """Vertices that give a convex, increasing function a greater sum than any split does."""
        vertices = [polytope.outer for polytope in self._polytopes]
        for block, body in zip(self._blocks, self._bodies, strict=True):
            if not _has_polytope(body):
                vertices.append(_majorant(block)[None])
        return _merged((np.vstack(vertices) + self._error).clip(min=self._error), np.maximum)

    def greatest_collision(self) -> float:
        """A bound on sum_x q_x^2 over the splits. It is exact for 2-designs."""
        greatest = 0.0
        for block, body in zip(self._blocks, self._bodies, strict=True):
            radius = math.sqrt(1 - 1 / block.shape[1])
            cross = np.linalg.norm(body.centre @ body.axes) * radius
            stretch = body.lengths.max(initial=0) * radius
            greatest = max(greatest, body.centre @ body.centre + 2 * cross + stretch**2)
        return (math.sqrt(greatest) + 2 * self._error * math.sqrt(len(self._blocks[0]))) ** 2


def _has_polytope(body: Body) -> bool:
    return body.dimension <= MOST_BODY_DIMENSIONS


def _merged(vertices: Reals, safer: np.ufunc) -> Reals:
    """The distinct sorted vertices. Those that nearly agree are replaced by a `safer` one."""
    vertices = np.sort(vertices, axis=1)
    # Rounding the vertices themselves would part equal ones that lie on the edge of a bin.
    keys = vertices @ np.cos(np.arange(vertices.shape[1]))
    order = np.argsort(keys)
    vertices = vertices[order]
    steps = np.abs(np.diff(vertices, axis=0, prepend=np.inf)).max(axis=1)
    return safer.reduceat(vertices, np.flatnonzero(steps > SAME_VERTEX), axis=0)


def _majorant(operators: Matrices) -> Reals:
    """A point whose j largest entries sum to at least those of any split, for each j."""
    size = len(operators)
    if size <= MOST_SECRETS_FOR_SUBSETS:
        subsets = np.array(list(itertools.product((0, 1), repeat=size)))
        tops = np.linalg.eigvalsh(np.tensordot(subsets, operators, 1))[:, -1]
        sums = np.array([tops[subsets.sum(axis=1) == count].max() for count in range(1, size + 1)])
    else:
        sums = np.sort(np.linalg.eigvalsh(operators)[:, -1])[::-1].cumsum()
        sums = np.minimum(sums, np.linalg.eigvalsh(operators.sum(axis=0))[-1])
    rounding = MATRIX_ERROR * (operators.shape[1] + size) * sums[-1]
    return np.diff(np.maximum.accumulate(sums) + rounding, prepend=0)
