"""The compiled search over cells of pure states."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from qguess.numerics.arrays import Integers, Reals
from qguess.solver.proof.search.base import LEVEL_GROWTH
from qguess.solver.proof.search.jit import helper, kernel
from qguess.solver.proof.search.lanes import (
    BATCH,
    TEST,
    Test,
    fill_features,
    least_costs,
    opaque_zero,
)
from qguess.solver.proof.search.open_orders import open_orders_pass

# A cell with a smaller squared radius has long been tested against the walls of the symmetry.
WALLS_MATTER_ABOVE = 1e-4

Walls: TypeAlias = tuple[Reals, Reals, float]
"""The rows that give the overlaps with the walls' kets, the walls' spreads, and their gain."""
Geometry: TypeAlias = tuple[Reals, Reals, Reals, float]
"""The half widths, squared radii and hulls of the `Cover`, and the ceiling."""
Place: TypeAlias = tuple[Reals, int, float, Integers, Reals, int]
"""The stack of cells, its top, the level, each depth's credit, the findings and their number."""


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


_WALLS = "Tuple((f8[:,::1], f8[::1], f8))"
_GEOMETRY = "Tuple((f8[:,::1], f8[::1], f8[:,:,::1], f8))"
_PLACE = "Tuple((f8[:,::1], i8, f8, i8[::1], f8[:,::1], i8))"


@kernel(f"Tuple((i8, f8, i8))({TEST}, {_WALLS}, {_GEOMETRY}, i8, {_PLACE})")
def search(
    test: Test, walls: Walls, geometry: Geometry, batches: int, place: Place
) -> tuple[int, float, int]:
    """Clear the cells stack[:top], for at most `batches`. Returns (top, level, found).

    It applies the trace test if `hulls` are given, and otherwise the ceiling test.
    """
    _, state_rows, costs, offset, margin, network, _ = test
    wall_rows, wall_spreads, wall_gain = walls
    half_widths, squared_radii, hulls, ceiling = geometry
    stack, top, level, credit, findings, found = place
    width, free = stack.shape[1] - 2, half_widths.shape[1]
    parts, by_trace = width - free, len(hulls) > 0
    zero, nothing = opaque_zero(costs), np.zeros(BATCH)
    centres = np.ones((width, BATCH))
    charts, depths = np.zeros(BATCH, dtype=np.int64), np.zeros(BATCH, dtype=np.int64)
    features = np.empty((state_rows.shape[1], BATCH))
    weights, overlaps = np.empty((len(costs), BATCH)), np.empty((len(wall_rows), BATCH))
    norms, totals, sines = np.empty(BATCH), np.empty(BATCH), np.empty(BATCH)
    outside, shrunk, traces = np.zeros(BATCH), np.zeros(BATCH), np.zeros(BATCH)

    for _ in range(batches):
        count = min(top, BATCH)
        if not count:
            break
        top -= count
        for lane in range(count):
            for i in range(width):
                centres[i, lane] = stack[top + lane, i]
            charts[lane], depths[lane] = stack[top + lane, width], stack[top + lane, width + 1]
        fill_features(centres, parts, features, norms)
        np.dot(state_rows, features, weights)
        least_costs(weights, network, costs, totals)
        for lane in range(BATCH):
            sines[lane] = np.sqrt(squared_radii[depths[lane]] / norms[lane])
            totals[lane] = totals[lane] / norms[lane] + offset - margin
            outside[lane] = 0
        if len(wall_rows) and squared_radii[depths[0]] > WALLS_MATTER_ABOVE:
            np.dot(wall_rows, centres, overlaps)
            for wall in range(len(wall_spreads)):
                spread, real = wall_spreads[wall], overlaps[parts * wall]
                imaginary = overlaps[2 * wall + 1] if parts == 2 else nothing
                for lane in range(BATCH):
                    gain = real[lane] ** 2 + imaginary[lane] ** 2 - features[0, lane]
                    gain -= norms[lane] * (sines[lane] * spread + wall_gain)
                    best = outside[lane] + zero
                    outside[lane] = gain if gain > best else best
        if by_trace:
            for lane in range(BATCH):
                traces[lane] = norms[lane]
                for i in range(hulls.shape[2]):
                    features[i, lane] -= hulls[charts[lane], depths[lane], i]
                    traces[lane] -= hulls[charts[lane], depths[lane], i]
            np.dot(state_rows, features, weights)
            least_costs(weights, network, costs, shrunk)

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
                clear = squared < 0.5 and height + level * (1 - 2 * squared) > ceiling * squared
            if clear or outside[lane] > 0:
                continue
            if depth + 1 == len(half_widths):
                raise FloatingPointError("A cell is too small to halve.")
            credit[depth] += 1
            if credit[depth] > 0 and depth % free == 0:
                centre = centres[:, lane].copy()
                if open_orders_pass(test, centre, squared_radii[depth], level, credit[depth:]):
                    continue
            top = _push_halves(stack, top, centres, lane, charts[lane], depth, half_widths)
    return top, level, found
