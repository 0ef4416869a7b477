"""A cheap product of one-copy measurements.

Most copies do best with the measurement of least entropy, but not all: a few that are measured
otherwise break the ties among the secrets. So each step finds the best measurement of one copy,
given all the others, and tries it on one copy and on several.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qguess.copies.measurements import Slopes, best_measurement
from qguess.copies.product_cost import Bins, Spectrum, chances, product
from qguess.numerics.arrays import Kets, Matrices, Reals
from qguess.runtime.budget import Budget

BINS = 2**14
MOST_GROUPS = 8
MOST_STEPS = 40
SDP_ROUNDS = 2
# A change must lower the cost by this share. Less would not show in the bracket.
LEAST_GAIN = 1e-5
# The slope at a chance of zero is infinite. Chances are raised to this share of the largest.
LEAST_CHANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Group:
    """`count` copies that are measured alike."""

    kets: Kets
    count: int
    spectrum: Spectrum


def tuned_product(
    states: Matrices, start: Kets, copies: int, rng: np.random.Generator, budget: Budget
) -> list[tuple[Kets, int]]:
    """POVMs and their numbers of copies, found by descent from `start` on every copy."""
    bins = Bins.fitting([(chances(states, start), copies)], BINS)

    def group(kets: Kets, count: int) -> Group:
        return Group(kets, count, bins.ranked(chances(states, kets)))

    groups = [group(start, copies)]
    cost, idle, turn = bins.log_cost(groups[0].spectrum ** copies), 0, 0
    for _ in range(MOST_STEPS):
        if idle > len(groups) or budget.expired:
            break
        turn = (turn + 1) % len(groups)
        old, others = groups[turn], groups[:turn] + groups[turn + 1 :]
        rest = product(other.spectrum**other.count for other in others)
        slopes = _slopes(bins, rest * old.spectrum ** (old.count - 1))
        new = group(best_measurement(states, slopes, old.kets, SDP_ROUNDS, rng, budget)[0], 0)
        counts = {old.count}
        if len(groups) < MOST_GROUPS:
            counts |= {1, (old.count + 1) // 2, (old.count + 7) // 8}
        # Moving only some copies adds a group, so that must gain more.
        trials = {
            moved: bins.log_cost(rest * old.spectrum ** (old.count - moved) * new.spectrum**moved)
            for moved in counts
        }
        moved = min(counts, key=lambda moved: trials[moved] + LEAST_GAIN * (moved < old.count))
        idle += 1
        if trials[moved] < cost - LEAST_GAIN:
            parts = [replace(old, count=old.count - moved), replace(new, count=moved)]
            groups[turn : turn + 1] = [part for part in parts if part.count]
            cost, idle = trials[moved], 0
    return [(part.kets, part.count) for part in sorted(groups, key=lambda part: -part.count)]


def _slopes(bins: Bins, rest: Spectrum) -> Slopes:
    """The gradient of the cost in one copy's chances, when the other copies have `rest`."""
    reached = min(bins.size // 2 - 1, int(-2 * np.log(LEAST_CHANCE) / bins.step))
    places = np.arange(-reached, reached + 1)
    ratios = places * bins.step
    masses = bins.weights(Spectrum(np.resize(rest.values, bins.size // 2 + 1), 0.0))[places]
    masses = masses.clip(min=0) * np.exp(ratios / 2)
    # The mass of the others' pairs that a lead of -ratio in this copy does not make up for.
    behind = masses.cumsum() - masses / 2
    behind /= behind[reached]

    def slopes(table: Reals) -> Reals:
        floors = LEAST_CHANCE * table.max(axis=1, keepdims=True) + np.finfo(float).tiny
        logs = np.log(np.maximum(table, floors))
        return np.interp(logs[:, None, :] - logs[:, :, None], ratios, behind).sum(axis=2)

    return slopes
