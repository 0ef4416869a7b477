"""One copy's step of a recursion on a geometric grid of masses.

A node of mass m has children of masses m q_x, for a vertex q. On the grid, each child lies a fixed
number of points from its parent, so the step is a short weighted sum of shifted arrays: a stencil.
Values are stored divided by m^power, which keeps them near 1 for any number of copies.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.special import logsumexp, softmax

from qguess.numerics.arrays import Integers, Reals

# A window spans this many standard deviations of the walk of ln m, on each side.
DEVIATIONS = 4.5
# A vertex is expected to be used until its uses cost this much, in the logarithm of the value.
AFFORDABLE_LOSS = 2.0

Choices = NDArray[np.int16]


@dataclass(frozen=True)
class Stencils:
    """Rows of shifts and weights, for arrays of `size` points with `margin` more on each side."""

    starts: Integers
    offsets: Integers
    weights: Reals
    size: int
    margin: int

    @classmethod
    def of(cls, shifts: Integers, weights: Reals, size: int) -> Stencils:
        """A row for each row of the tables. Shifts are clipped to `size`, past the whole window."""
        used = weights != 0
        shifts = shifts[used].clip(-size, size)
        margin = int(np.abs(shifts).max(initial=0))
        places = np.nonzero(used)[0], shifts + margin
        rows = coo_array((weights[used], places), (len(weights), 2 * margin + 1)).tocsr()
        return cls(
            rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data, size, margin
        )

    def least(self, padded: Reals) -> tuple[Reals, Choices]:
        """At each point, the least of the rows' sums, and the row that gives it."""
        from qguess.copies.kernel import least_sums

        least, chosen = np.empty(self.size), np.zeros(self.size, np.int16)
        least_sums(padded, self.starts, self.offsets, self.weights, least, chosen)
        return least, chosen

    def greatest(self, values: Reals, below: float, above: float) -> Reals:
        """At each point, the greatest of the rows' sums, given the values beyond the window."""
        return -self.least(-np.pad(values, self.margin, constant_values=(below, above)))[0]

    def passed_on(self, counts: Reals, chosen: Choices) -> Reals:
        """The padded counts of the children, when each point uses its `chosen` row."""
        from qguess.copies.kernel import pass_on

        children = np.zeros(self.size + 2 * self.margin)
        pass_on(counts, self.starts, self.offsets, self.weights, children, chosen)
        return children


def logarithms(values: Reals) -> Reals:
    """Natural logarithms, with -inf for zero."""
    return np.log(values, out=np.full(values.shape, -np.inf), where=values > 0)


def log_power_sums(points: Reals, power: float) -> Reals:
    """ln sum_x q_x^power for each row q."""
    return logsumexp(power * logarithms(points), axis=-1)


def interpolation(
    vertices: Reals, power: float, drift: float, step: float, log_scale: float
) -> tuple[Integers, Reals]:
    """The shifts and weights that interpolate linearly in m, between a child's two neighbours.

    Points are `step` apart in ln m, and the children's grid is the parents' moved by `drift`.
    Each step divides the values by exp(`log_scale`).
    """
    occurs = vertices > 0
    places = (np.log(np.where(occurs, vertices, 1)) - drift) / step
    below = np.floor(places)
    upper_share = (np.expm1((places - below) * step) / math.expm1(step)).clip(0, 1)
    shifts = np.hstack([below, below + 1])
    exponents = np.where(np.tile(occurs, 2), power * (drift + shifts * step) - log_scale, -np.inf)
    return shifts.astype(np.int64), np.hstack([1 - upper_share, upper_share]) * np.exp(exponents)


def walk_moments(points: Reals, power: float) -> tuple[Reals, Reals]:
    """The mean and variance of ln q_x for each row q, when x has a weight of q_x^power."""
    logs = logarithms(points)
    shares = softmax(power * logs, axis=1)
    logs = np.where(points > 0, logs, 0)
    means = (shares * logs).sum(axis=1)
    return means, (shares * (logs - means[:, None]) ** 2).sum(axis=1)


def reach(vertices: Reals, power: float, losses: Reals, drift: float, copies: int) -> float:
    """How far ln m is likely to stray from its drift, if each use of a vertex has that loss.

    This only sizes the window: what lies outside it is replaced by a safe bound.
    """
    means, variances = walk_moments(vertices, power)
    uses = AFFORDABLE_LOSS / np.maximum(losses, AFFORDABLE_LOSS / copies)
    spread = np.sqrt(uses * variances + (copies - uses) * variances[losses.argmin()])
    return float((uses * np.abs(means - drift) + DEVIATIONS * spread).max())
