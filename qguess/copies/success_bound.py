"""An upper bound on Bob's chance within K guesses, whatever he measures.

For any m, the K largest entries of a posterior a add up to at most (K + sum_x (m a_x - 1)_+) / m.
That sum is convex in each entry, so a recursion over the copies bounds it for every m at once.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.copies.margins import log_margin
from qguess.copies.recursion import Effort
from qguess.copies.splits import Splits
from qguess.copies.stencils import Stencils, interpolation, log_power_sums
from qguess.numerics.arrays import Matrices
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

    def __init__(self, states: Matrices, copies: int, budget: Budget) -> None:
        self._copies = copies
        most = EFFORT.most_vertices(len(states), copies)
        self._log_masses = self._log_excess = np.empty(0)
        if not Splits.within_reach(states):
            # No posterior is sharper than a certain one.
            self._vertices = np.ones((1, 1))
            return
        splits = Splits(states, states.sum(axis=0))
        for done, power in enumerate(REFINING_POWERS, 1):
            splits.refine(power, copies, most * done // len(REFINING_POWERS), budget)
        self._vertices = splits.from_above()
        self._recur(EFFORT.grid_points(self._vertices, copies), budget)

    def _recur(self, points: int, budget: Budget) -> None:
        """The values are the sums over m. The grid moves with the largest entry of any split.

        So a mass below the grid never reaches 1, and no child lies above the grid.
        """
        vertices, copies = self._vertices, self._copies
        drift = math.log(vertices.max())
        step = (copies * max(drift + math.log(vertices.shape[1]), 0) + OVERHANG) / points
        stencils = Stencils.of(*interpolation(vertices, 1, drift, step, 0), points)
        places = step * np.arange(points)
        values = -np.expm1(-places)
        # Rounding may give the point above the grid a tiny weight. Its value is at most this.
        ceiling = max(1.0, float(vertices.sum(axis=1).max())) ** copies
        for _ in range(copies):
            if budget.expired:
                return
            values = stencils.greatest(values + FLOOR, FLOOR, ceiling)
        self._log_masses, self._log_excess = places - copies * drift, np.log(values + FLOOR)

    def log_chance(self, log_guesses: float) -> float:
        """At least ln of the best chance within exp(`log_guesses`) guesses."""
        norms = [log_power_sums(self._vertices, power).max() / power for power in HOELDER_POWERS]
        bounds = [
            (1 - 1 / HOELDER_POWERS) * log_guesses + self._copies * np.array(norms),
            np.logaddexp(log_guesses - self._log_masses, self._log_excess),
        ]
        return min(0.0, float(np.concatenate(bounds).min()) + log_margin(self._copies))
