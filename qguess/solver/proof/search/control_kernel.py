"""The compiled search over control points. `control_points` has the idea.

A point is a row: the middles of its pairs of knots, their half gaps, its depth and its height.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from qguess.numerics.arrays import Integers, Reals
from qguess.solver.proof.search.base import LEVEL_GROWTH
from qguess.solver.proof.search.jit import helper, kernel
from qguess.solver.proof.search.lanes import BATCH, TEST, Test, fill_features, least_costs
from qguess.solver.proof.search.open_orders import open_orders_pass

# A point has at most four children, and fewer than a batch wait when more are made.
MOST_CANDIDATES = 5 * BATCH

Grid: TypeAlias = tuple[Reals, Reals, Reals, Reals, float, float]
"""Each depth's half widths, squared radius, bias and allowance; a height's error; the curvature."""
Place: TypeAlias = tuple[Reals, Reals, Reals, Integers, float, Integers, Reals]
"""The open points, the candidates, the next root, the counts, the level, credits and findings."""
OPEN, CANDIDATES, ROOTS, FOUND = range(4)
Scratch: TypeAlias = tuple[Reals, Reals, Reals, Reals]


@helper
def _column(axis: int, chart: int, parts: int) -> int:
    return axis + parts if axis >= parts * chart else axis


@helper
def _find_heights(test: Test, lanes: Reals, parts: int, scratch: Scratch, heights: Reals) -> None:
    """H(V) / tr V, for the matrix V of the point in each lane."""
    _, state_rows, costs, offset, _, network, _ = test
    features, weights, traces, _ = scratch
    width = len(lanes) // 2
    fill_features(lanes[:width], parts, features, traces)
    for i in range(width):
        gaps, diagonal = lanes[width + i], features[i // parts]
        for lane in range(BATCH):
            diagonal[lane] -= gaps[lane] ** 2
        for lane in range(BATCH):
            traces[lane] -= gaps[lane] ** 2
    np.dot(state_rows, features, weights)
    least_costs(weights, network, costs, heights)
    for lane in range(BATCH):
        heights[lane] = heights[lane] / traces[lane] + offset


@helper
def _advance(root: Reals, chart: int, half_widths: Reals) -> None:
    """Move to the next control point of the same depth, as an odometer does."""
    width, free = len(root) // 2 - 1, half_widths.shape[1]
    for axis in range(free):
        column = _column(axis, chart, width - free)
        if root[column] < 1:
            low = root[column] + root[width + column]
            high = min(low + 2 * half_widths[int(root[2 * width]), axis], 1)
            root[column], root[width + column] = (low + high) / 2, (high - low) / 2
            return
        root[column] = -1


@helper
def _add_child(
    parent: Reals, chart: int, low: float, high: float, half_widths: Reals, child: Reals
) -> bool:
    """Write the child with these knots, and say whether its support reaches the unit disc."""
    width, free = len(parent) // 2 - 1, half_widths.shape[1]
    parts, depth = width - free, int(parent[2 * width])
    axis = depth % free
    column = _column(axis, chart, parts)
    if parts == 2:
        along = max(low, -high) - half_widths[depth, axis]
        other = column ^ 1
        across = abs(parent[other]) - parent[width + other] - 2 * half_widths[depth, axis ^ 1]
        if max(along, 0) ** 2 + max(across, 0) ** 2 > 1:
            return False
    for i in range(2 * width):
        child[i] = parent[i]
    child[column], child[width + column] = (low + high) / 2, (high - low) / 2
    child[2 * width] = depth + 1
    return True


@helper
def _refine(
    test: Test, grid: Grid, chart: int, points: Reals, lanes: Reals, scratch: Scratch, new: Reals
) -> int:
    """Write the children that `points` own into `new`, and count them.

    Two children lie between each point and its neighbour, and belong to the lower of the two.
    Near a tie, both points make them. The bias keeps exact ties, which are common, clear of that.
    """
    half_widths, _, biases, _, error, _ = grid
    width, free = len(lanes) // 2, half_widths.shape[1]
    heights, count = scratch[3], 0
    for lane in range(len(points)):
        for i in range(2 * width):
            lanes[i, lane] = points[lane, i]
    for sign in (-1.0, 1.0):
        for lane in range(len(points)):
            depth = int(points[lane, 2 * width])
            column = _column(depth % free, chart, width - free)
            shared = points[lane, column] + sign * points[lane, width + column]
            far = min(max(shared + 2 * sign * half_widths[depth, depth % free], -1), 1)
            lanes[column, lane] = (shared + far) / 2
            lanes[width + column, lane] = abs(far - shared) / 2
        _find_heights(test, lanes, width - free, scratch, heights)
        for lane in range(len(points)):
            point = points[lane]
            depth = int(point[2 * width])
            column = _column(depth % free, chart, width - free)
            middle = point[column]
            if sign * middle == 1:  # The end of the axis has no neighbour.
                continue
            if point[2 * width + 1] - heights[lane] > sign * biases[depth] + 2 * error:
                continue
            shared = middle + sign * point[width + column]
            for knot in (middle, lanes[column, lane]):
                low, high = min(knot, shared), max(knot, shared)
                count += _add_child(point, chart, low, high, half_widths, new[count])
    return count


_GRID = "Tuple((f8[:,::1], f8[::1], f8[::1], f8[::1], f8, f8))"
_PLACE = "Tuple((f8[:,::1], f8[:,::1], f8[::1], i8[::1], f8, i8[::1], f8[:,::1]))"


@kernel(f"f8({TEST}, {_GRID}, i8, i8, {_PLACE})")
def search(test: Test, grid: Grid, batches: int, chart: int, place: Place) -> float:
    """Go on for at most `batches`, or until the open points lack room. Returns the level."""
    state_rows, costs = test[1], test[2]
    half_widths, squared_radii, _, allowances, error, curvature = grid
    stack, candidates, root, counts, level, credit, findings = place
    width, free = stack.shape[1] // 2 - 1, half_widths.shape[1]
    lanes, heights = np.zeros((2 * width, BATCH)), np.empty(BATCH)
    lanes[:width] = 1
    features, weights = np.empty((state_rows.shape[1], BATCH)), np.empty((len(costs), BATCH))
    scratch = features, weights, np.empty(BATCH), heights

    for _ in range(batches):
        top, waiting = counts[OPEN], counts[CANDIDATES]
        has_roots = counts[ROOTS] > 0
        if waiting < BATCH and (top >= BATCH or (top and not has_roots)):
            counts[OPEN] = max(top - BATCH, 0)
            points, new = stack[counts[OPEN] : top], candidates[waiting:]
            counts[CANDIDATES] += _refine(test, grid, chart, points, lanes, scratch, new)
            continue
        if top + BATCH > len(stack) or not (waiting or has_roots):
            break
        while waiting < BATCH and counts[ROOTS]:
            for i in range(len(root)):
                candidates[waiting, i] = root[i]
            _advance(root, chart, half_widths)
            counts[ROOTS] -= 1
            waiting += 1
        counts[CANDIDATES] = max(waiting - BATCH, 0)
        points = candidates[counts[CANDIDATES] : waiting]
        for lane in range(len(points)):
            for i in range(2 * width):
                lanes[i, lane] = points[lane, i]
        _find_heights(test, lanes, width - free, scratch, heights)

        for lane in range(len(points)):
            depth = int(points[lane, 2 * width])
            lowest = heights[lane] - error - allowances[depth]
            if lowest + level > 0:
                continue
            point = points[lane]
            # The ket at the point's middle is no higher than this. The last depth must pass.
            is_last = depth + 1 == len(half_widths)
            height = lowest if is_last else heights[lane] + curvature * squared_radii[depth]
            if not height + level > 0:
                level = LEVEL_GROWTH * (error - height)
                if not level < np.inf:
                    raise FloatingPointError("A matrix holds a number that is not finite.")
                for i in range(width):
                    findings[counts[FOUND] % len(findings), i] = point[i]
                counts[FOUND] += 1
                if is_last:
                    continue
            credit[depth] += 1
            if credit[depth] > 0 and depth % free == 0:
                # A point's support reaches three half widths from its middle.
                reach = 9 * squared_radii[depth]
                if open_orders_pass(test, point[:width], reach, level, credit[depth:]):
                    continue
            for i in range(2 * width + 1):
                stack[top, i] = point[i]
            stack[top, 2 * width + 1] = heights[lane]
            top += 1
        counts[OPEN] = top
    return level
