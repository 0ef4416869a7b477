"""The test of every order that can be the best one near a ket. Importing this loads numba."""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Integers, Matrices, Reals
from qguess.solver.proof.search.jit import add_scaled, helper, is_positive
from qguess.solver.proof.search.lanes import Test

MOST_OPEN_ORDERS = 128
# Listing the open orders costs as much as many cells. Its credit rises and falls by these.
REWARD, PENALTY = 2000, 500
# A margin, not tuning: above the rounding of a weight, for each dimension and unit of norm.
WEIGHT_ERROR = 1e-13


@helper
def open_orders_pass(
    test: Test, centre: Reals, squared_radius: float, level: float, credit: Integers
) -> bool:
    """Whether the best order of each ket within that distance of `centre` passes at `level`.

    This is slow, so `credit[0]` keeps account of how it has paid. Try it only while in credit.
    """
    states, state_rows, costs, offset, margin, _, spreads = test
    if not len(spreads):
        return False
    weights, norm = _weights(state_rows, centre, len(centre) // states.shape[1])
    sine, shift = np.sqrt(squared_radius / norm), offset + level - 2 * margin
    passes = _arrangements_pass(weights, sine, spreads, states, costs, shift)
    credit[0] += REWARD if passes else -PENALTY
    return passes


@helper
def _weights(state_rows: Reals, centre: Reals, parts: int) -> tuple[Reals, float]:
    """The states' weights at the unit ket along `centre`, and its squared length."""
    dimension = len(centre) // parts
    features, row = np.zeros(state_rows.shape[1]), dimension
    for i in range(dimension):
        a, b = centre[parts * i], centre[2 * i + 1] if parts == 2 else 0.0
        features[i] = a * a + b * b
        for j in range(i):
            c, d = centre[parts * j], centre[2 * j + 1] if parts == 2 else 0.0
            features[row] = a * c + b * d
            if parts == 2:
                features[row + 1] = b * c - a * d
            row += parts
    norm = features[:dimension].sum()
    return np.dot(state_rows, features) / norm, norm


@helper
def _next_arrangement(values: Reals, start: int, stop: int) -> bool:
    """The next permutation of values[start:stop]; after the last, the first again and False."""
    pivot = stop - 2
    while pivot >= start and values[pivot] >= values[pivot + 1]:
        pivot -= 1
    if pivot >= start:
        larger = stop - 1
        while values[larger] <= values[pivot]:
            larger -= 1
        values[pivot], values[larger] = values[larger], values[pivot]
    low, high = pivot + 1, stop - 1
    while low < high:
        values[low], values[high] = values[high], values[low]
        low, high = low + 1, high - 1
    return pivot >= start


@helper
def _arrangements_pass(
    weights: Reals, sine: float, spreads: Reals, states: Matrices, costs: Reals, shift: float
) -> bool:
    """Whether few orders can be best anywhere in a cell, and each of them passes by Cholesky.

    Within the cell, weights[x] - weights[y] moves by at most sine * spreads[x, y].
    """
    size, dimension = len(costs), states.shape[1]
    order = np.argsort(-weights, kind="mergesort")
    noise = WEIGHT_ERROR * dimension * spreads[size, 0]
    # Each unsettled position, in runs that no unsettled pair and no equal costs straddle.
    reach = np.full(size, -1)
    for i in range(size):
        for j in range(i + 1, size):
            gap = weights[order[i]] - weights[order[j]] - noise
            if gap > sine * spreads[size, 1]:
                break
            spread = spreads[order[i], order[j]]
            if costs[i] != costs[j] and spread > 0 and gap <= sine * spread:
                reach[i], reach[j] = max(reach[i], j), max(reach[j], j)
    unsettled = np.flatnonzero(reach >= 0)
    paid = costs[unsettled]
    starts = np.zeros(len(unsettled) + 1, dtype=np.int64)
    runs, end, repeats, arrangements = 0, -1, 0, 1.0
    for k, position in enumerate(unsettled):
        if end < 0 or costs[position] > costs[end]:
            starts[runs], runs, repeats = k, runs + 1, 0
        repeats = repeats + 1 if repeats and paid[k] == paid[k - 1] else 1
        arrangements *= (k - starts[runs - 1] + 1) / repeats
        end = max(end, reach[position])
        if arrangements > MOST_OPEN_ORDERS:
            return False
    starts[runs] = len(unsettled)

    settled = np.zeros((dimension, dimension), dtype=np.complex128)
    total, factor = np.empty_like(settled), np.empty_like(settled)
    for i in range(size):
        if reach[i] < 0:
            add_scaled(settled, settled, costs[i], states[order[i]])
    while True:
        add_scaled(total, settled, 0.0, settled)
        for k, position in enumerate(unsettled):
            add_scaled(total, total, paid[k], states[order[position]])
        if not is_positive(total, shift, factor):
            return False
        run = 0
        while run < runs and not _next_arrangement(paid, starts[run], starts[run + 1]):
            run += 1
        if run == runs:
            return True
