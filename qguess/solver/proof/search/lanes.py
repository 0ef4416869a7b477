"""The cheapest order for many kets at once, as both searches over pure states need it.

Each ket has a lane. The weights are sorted by a network, which has no branches, so that the
processor's vector units work on many lanes together. Importing this loads numba.
"""

from __future__ import annotations

from typing import TypeAlias

from qguess.numerics.arrays import Integers, Matrices, Reals
from qguess.solver.proof.search.jit import helper

BATCH = 64

Test: TypeAlias = tuple[Matrices, Reals, Reals, float, float, Integers, Reals]
"""The states, their `Cover.rows`, the costs, offset, margin, sorting network and pair spreads."""
TEST = "Tuple((c16[:,:,::1], f8[:,::1], f8[::1], f8, f8, u4[:,::1], f8[:,::1]))"


@helper
def opaque_zero(numbers: Reals) -> float:
    """A zero that the compiler cannot see through, to add to a value that may be stored again.

    Otherwise it stores only the lanes that change, which is three times slower on AMD processors.
    """
    return numbers[0] - numbers[0]


@helper
def fill_features(centres: Reals, parts: int, features: Reals, norms: Reals) -> None:
    """The terms of <v|M|v>, in the order that `Cover.rows` expects, and |v|^2."""
    dimension = len(centres) // parts
    norms[:] = 0
    for i in range(dimension):
        for lane in range(BATCH):
            features[i, lane] = centres[parts * i, lane] ** 2
        if parts == 2:
            for lane in range(BATCH):
                features[i, lane] += centres[2 * i + 1, lane] ** 2
        for lane in range(BATCH):
            norms[lane] += features[i, lane]
    row = dimension
    for i in range(0, len(centres), parts):
        for j in range(0, i, parts):
            if parts == 1:
                for lane in range(BATCH):
                    features[row, lane] = centres[i, lane] * centres[j, lane]
            else:
                for lane in range(BATCH):
                    a, b = centres[i, lane], centres[i + 1, lane]
                    c, d = centres[j, lane], centres[j + 1, lane]
                    features[row, lane] = a * c + b * d
                    features[row + 1, lane] = b * c - a * d
            row += parts


@helper
def least_costs(weights: Reals, network: Integers, costs: Reals, totals: Reals) -> None:
    """Sort each lane of `weights`, largest first, and price it."""
    zero = opaque_zero(costs)
    for pair in range(len(network)):
        first, second = weights[network[pair, 0]], weights[network[pair, 1]]
        for lane in range(BATCH):
            a, b = first[lane] + zero, second[lane] + zero
            first[lane], second[lane] = (a if a > b else b), (a if a < b else b)
    totals[:] = 0
    for k in range(len(costs)):
        cost = costs[k]
        for lane in range(BATCH):
            totals[lane] += cost * weights[k, lane]
