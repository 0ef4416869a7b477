"""An upper bound on Bob's chance within K guesses, whatever he measures.

For any m, the K largest entries of a posterior a add up to at most (K + sum_x (m a_x - 1)_+) / m.
That sum is convex in each entry, so a recursion over the copies bounds it for every m at once.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.copies.margins import log_margin
from qguess.copies.recursion import Effort
from qguess.copies.splits import SAME_WEIGHT, Splits
from qguess.copies.stencils import Stencils, interpolation, log_power_sums
from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.runtime.budget import Budget

EFFORT = Effort(vertices=1500, points=16_000, work=5e9)
# Hoelder's inequality bounds the chance by K^(1 - 1/s) |a|_s, for each of these powers s.
HOELDER_POWERS = 1 + np.geomspace(1e-2, 1e3, 200)
# The polytope is refined where each of these power sums is greatest.
REFINING_POWERS = (1.3, 2.0, 4.0, 16.0)
# The grid goes this far, in ln m, past the point at which an even posterior is all counted.
OVERHANG = 8.0
# Every value is raised to this, so that none underflows.
FLOOR = 1e-280


class SuccessBound:
    """The bound for every number of guesses."""

    def __init__(
        self, states: Matrices, copies: int, weights: list[tuple[Matrix, float]], budget: Budget
    ) -> None:
        """Each of the `weights` is good for Hoelder's inequality at about its power."""
        self._copies = copies
        self._log_masses = self._log_excess = np.empty(0)
        # No posterior is sharper than a certain one.
        self._log_norms = np.zeros(len(HOELDER_POWERS))
        if not Splits.within_reach(states):
            return
        most, average = EFFORT.most_vertices(len(states), copies), states.sum(axis=0)
        splits = Splits(states, average)
        for done, power in enumerate(REFINING_POWERS, 1):
            splits.refine(power, copies, most * done // len(REFINING_POWERS), budget)
        self._add_norms(vertices := splits.from_above())
        self._recur(vertices, budget)
        for weight, power in weights:
            trace = np.trace(weight).real
            if trace > 0 and np.linalg.norm(weight / trace - average) > SAME_WEIGHT:
                splits = Splits(states, weight)
                splits.refine(power, copies, most // len(REFINING_POWERS), budget)
                self._add_norms(splits.from_above())

    def _add_norms(self, vertices: Reals) -> None:
        norms = [log_power_sums(vertices, power).max() / power for power in HOELDER_POWERS]
        self._log_norms = np.minimum(self._log_norms, norms)

    def _recur(self, vertices: Reals, budget: Budget) -> None:
        """The values are the sums over m. The grid moves with the largest entry of any split.

        So a mass below the grid never reaches 1, and no child lies above the grid.
        """
        copies, points = self._copies, EFFORT.grid_points(vertices, self._copies)
        drift = math.log(vertices.max())
        step = (copies * max(drift + math.log(vertices.shape[1]), 0) + OVERHANG) / points
        stencils = Stencils.of(*interpolation(vertices, 1, drift, step, 0), points)
        places = step * np.arange(points)
        values = -np.expm1(-places)
        # Rounding may give the point above the grid a tiny weight. Its value is at most this.
        growth = copies * math.log(max(1.0, vertices.sum(axis=1).max()))
        if growth > -math.log(FLOOR):
            return
        ceiling = math.exp(growth)
        for _ in range(copies):
            if budget.expired:
                return
            values = stencils.greatest(values + FLOOR, FLOOR, ceiling)
        self._log_masses, self._log_excess = places - copies * drift, np.log(values + FLOOR)

    def log_chance(self, log_guesses: float) -> float:
        """At least ln of the best chance within exp(`log_guesses`) guesses."""
        bounds = [
            (1 - 1 / HOELDER_POWERS) * log_guesses + self._copies * self._log_norms,
            np.logaddexp(log_guesses - self._log_masses, self._log_excess),
        ]
        return min(0.0, float(np.concatenate(bounds).min()) + log_margin(self._copies))
