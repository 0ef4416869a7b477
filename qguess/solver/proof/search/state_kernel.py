"""The compiled search over cells of pure states.

Cells are taken a batch at a time and sorted by a network, which has no branches, so that the
processor's vector units work on many cells at once.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from qguess.numerics.arrays import Integers, Matrices, Reals
from qguess.solver.proof.search.base import LEVEL_GROWTH
from qguess.solver.proof.search.jit import add_scaled, helper, is_positive, kernel

BATCH = 64
MOST_OPEN_ORDERS = 128
# A cell with a smaller squared radius has long been tested against the walls of the symmetry.
WALLS_MATTER_ABOVE = 1e-4
# Listing a cell's open orders costs as much as many cells. Its credit rises and falls by these.
REWARD, PENALTY = 2000, 500
# A margin, not tuning: above the rounding of a weight, for each dimension and unit of norm.
WEIGHT_ERROR = 1e-13

Test: TypeAlias = tuple[Matrices, Reals, Reals, float, float, Integers, Reals]
"""The states, their `Cover.rows`, the costs, offset, margin, sorting network and pair spreads."""
Walls: TypeAlias = tuple[Reals, Reals, float]
"""The rows of the walls of the symmetry, their spreads, and the gain that puts a cell outside."""
Geometry: TypeAlias = tuple[Reals, Reals, Reals]
"""The half widths, squared radii and hulls of the `Cover`."""
Place: TypeAlias = tuple[Reals, int, float, Integers, Reals, int]
"""The stack of cells, its top, the level, each depth's credit, the findings and their number."""


@helper
def _fill_features(centres: Reals, parts: int, features: Reals, norms: Reals) -> None:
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
def _least_costs(weights: Reals, network: Integers, costs: Reals, totals: Reals) -> None:
    """Sort each lane of `weights`, largest first, and price it."""
    for pair in range(len(network)):
        first, second = weights[network[pair, 0]], weights[network[pair, 1]]
        for lane in range(BATCH):
            a, b = first[lane], second[lane]
            first[lane], second[lane] = (a if a > b else b), (b if a > b else a)
    totals[:] = 0
    for k in range(len(costs)):
        cost = costs[k]
        for lane in range(BATCH):
            totals[lane] += cost * weights[k, lane]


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
def _open_orders_pass(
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


@helper
def _push_halves(
    stack: Reals, top: int, centres: Reals, lane: int, chart: int, depth: int, half_widths: Reals
) -> int:
    """Push the halves of a cell, leaving out one that lies outside the unit disc."""
    width, free = len(centres), half_widths.shape[1]
    parts, axis = width - free, depth % free
    column = axis + parts if axis >= parts * chart else axis
    step = half_widths[depth + 1, axis]
    for sign in (-1.0, 1.0):
        moved = centres[column, lane] + sign * step
        if parts == 2:
            across = abs(centres[column ^ 1, lane]) - half_widths[depth + 1, axis ^ 1]
            if max(abs(moved) - step, 0) ** 2 + max(across, 0) ** 2 > 1:
                continue
        for i in range(width):
            stack[top, i] = centres[i, lane]
        stack[top, column], stack[top, width], stack[top, width + 1] = moved, chart, depth + 1
        top += 1
    return top


_TEST = "Tuple((c16[:,:,::1], f8[:,::1], f8[::1], f8, f8, u4[:,::1], f8[:,::1]))"
_WALLS = "Tuple((f8[:,::1], f8[::1], f8))"
_GEOMETRY = "Tuple((f8[:,::1], f8[::1], f8[:,:,::1]))"
_PLACE = "Tuple((f8[:,::1], i8, f8, i8[::1], f8[:,::1], i8))"


@kernel(f"Tuple((i8, f8, i8))({_TEST}, {_WALLS}, {_GEOMETRY}, i8, {_PLACE})")
def search(
    test: Test, walls: Walls, geometry: Geometry, batches: int, place: Place
) -> tuple[int, float, int]:
    """Clear the cells stack[:top], for at most `batches`. Returns (top, level, found).

    It applies the trace test if `hulls` are given, and otherwise the ceiling test.
    """
    states, state_rows, costs, offset, margin, network, spreads = test
    wall_rows, wall_spreads, wall_gain = walls
    half_widths, squared_radii, hulls = geometry
    stack, top, level, credit, findings, found = place
    width, free = stack.shape[1] - 2, half_widths.shape[1]
    by_trace = len(hulls) > 0
    centres = np.ones((width, BATCH))
    charts, depths = np.zeros(BATCH, dtype=np.int64), np.zeros(BATCH, dtype=np.int64)
    features = np.empty((state_rows.shape[1], BATCH))
    weights, wall_values = np.empty((len(costs), BATCH)), np.empty((len(wall_rows), BATCH))
    norms, totals, sines = np.empty(BATCH), np.empty(BATCH), np.empty(BATCH)
    outside, shrunk, traces = np.zeros(BATCH), np.zeros(BATCH), np.zeros(BATCH)
    at_centre = np.empty(len(costs))

    for _ in range(batches):
        count = min(top, BATCH)
        if not count:
            break
        top -= count
        for lane in range(count):
            for i in range(width):
                centres[i, lane] = stack[top + lane, i]
            charts[lane], depths[lane] = stack[top + lane, width], stack[top + lane, width + 1]
        _fill_features(centres, width - free, features, norms)
        np.dot(state_rows, features, weights)
        _least_costs(weights, network, costs, totals)
        for lane in range(BATCH):
            sines[lane] = np.sqrt(squared_radii[depths[lane]] / norms[lane])
            totals[lane] = totals[lane] / norms[lane] + offset - margin
            outside[lane] = 0
        if len(wall_rows) and squared_radii[depths[0]] > WALLS_MATTER_ABOVE:
            np.dot(wall_rows, features, wall_values)
            for wall in range(len(wall_rows)):
                spread = wall_spreads[wall]
                for lane in range(BATCH):
                    needed = norms[lane] * (sines[lane] * spread + wall_gain)
                    gain = wall_values[wall, lane] - needed
                    outside[lane] = gain if gain > outside[lane] else outside[lane]
        if by_trace:
            for lane in range(BATCH):
                traces[lane] = norms[lane]
                for i in range(hulls.shape[2]):
                    features[i, lane] -= hulls[charts[lane], depths[lane], i]
                    traces[lane] -= hulls[charts[lane], depths[lane], i]
            np.dot(state_rows, features, weights)
            _least_costs(weights, network, costs, shrunk)
            _fill_features(centres, width - free, features, norms)

        for lane in range(count):
            height, depth, squared = totals[lane], depths[lane], sines[lane] ** 2
            if height + level < 2 * margin:
                level = LEVEL_GROWTH * (2 * margin - height)
                for i in range(width):
                    findings[found % len(findings), i] = centres[i, lane]
                found += 1
            if by_trace:
                room = shrunk[lane] + (offset + level) * traces[lane]
                clear = traces[lane] > 0 and room > 2 * margin * norms[lane]
            else:
                clear = squared < 0.5 and height + level * (1 - 2 * squared) > squared
            if clear or outside[lane] > 0:
                continue
            if depth + 1 == len(half_widths):
                raise FloatingPointError("A cell is too small to halve.")
            # Listing the open orders is slow, so it is tried as often as it has paid at this depth.
            credit[depth] += 1
            if credit[depth] > 0 and depth % free == 0 and len(spreads):
                for x in range(len(costs)):
                    at_centre[x] = 0
                    for i in range(len(features)):
                        at_centre[x] += state_rows[x, i] * features[i, lane]
                    at_centre[x] /= norms[lane]
                shift = offset + level - 2 * margin
                if _open_orders_pass(at_centre, sines[lane], spreads, states, costs, shift):
                    credit[depth] += REWARD
                    continue
                credit[depth] -= PENALTY
            top = _push_halves(stack, top, centres, lane, charts[lane], depth, half_widths)
    return top, level, found
