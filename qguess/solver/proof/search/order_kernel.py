"""The compiled walk over the prefix tree of orders."""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Integers, Mask, Matrices, Matrix, Orders, Reals
from qguess.solver.proof.search.base import LEVEL_GROWTH
from qguess.solver.proof.search.jit import add_scaled, helper, is_positive, kernel


@helper
def _next_state(prefix: Integers, depth: int, costs: Reals, used: Mask, before: Integers) -> int:
    """The next state after prefix[depth] that may take this position, or -1."""
    first = prefix[depth] + 1
    if depth and costs[depth] == costs[depth - 1]:
        first = max(first, prefix[depth - 1] + 1)
    for state in range(first, len(used)):
        free = not used[state]
        for superior in before[state]:
            if superior < 0 or not free:
                break
            free = used[superior]
        if free:
            return state
    return -1


@kernel(
    "Tuple((i8, f8, i8))(c16[:,:,::1], f8[::1], c16[:,::1], i8[:,::1], i4[::1], c16[:,:,::1],"
    " f8, i8, i8, i8[::1], i8, f8, i8[:,::1], i8)"
)
def search(
    weighted: Matrices,
    costs: Reals,
    base: Matrix,
    before: Integers,
    tail_index: Integers,
    tails: Matrices,
    smallest_level: float,
    work: int,
    root_depth: int,
    prefix: Integers,
    depth: int,
    level: float,
    findings: Orders,
    found: int,
) -> tuple[int, float, int]:
    """Test base + sum_k costs[k] * weighted[g[k]] + level * I for the orders g below one root.

    `prefix` and `depth` hold the place, and the walk is over when depth < root_depth. Returns
    (depth, level, found) after at most `work` steps.
    """
    size, dimension, length = len(weighted), len(base), len(prefix)
    sums = np.empty((length + 1, dimension, dimension), dtype=np.complex128)
    bound = np.empty((dimension, dimension), dtype=np.complex128)
    factor = np.empty((dimension, dimension), dtype=np.complex128)
    used = np.zeros(size, dtype=np.bool_)
    tabled = len(tail_index) > 1
    rest = len(tail_index) - 1
    add_scaled(sums[0], base, 0.0, base)
    for k in range(depth):
        add_scaled(sums[k + 1], sums[k], costs[k], weighted[prefix[k]])
        used[prefix[k]] = True
        rest ^= 1 << prefix[k] if tabled else 0

    for _ in range(work):
        state = _next_state(prefix, depth, costs, used, before)
        prefix[depth] = state
        if state < 0:
            depth -= 1
            if depth < root_depth:
                break
            used[prefix[depth]] = False
            rest ^= 1 << prefix[depth] if tabled else 0
            continue
        total = sums[depth + 1]
        add_scaled(total, sums[depth], costs[depth], weighted[state])
        if depth + 1 == length:
            if not is_positive(total, level, factor):
                for k in range(length):
                    findings[found % len(findings), k] = prefix[k]
                found += 1
                while not is_positive(total, level, factor):
                    level = LEVEL_GROWTH * level + smallest_level
                    if not level < np.inf:
                        raise FloatingPointError("A matrix holds a number that is not finite.")
            continue
        if tabled:
            tail = tail_index[rest ^ (1 << state)]
            if tail >= 0:
                add_scaled(bound, total, 1.0, tails[tail])
                if is_positive(bound, level, factor):
                    continue
            rest ^= 1 << state
        used[state] = True
        depth += 1
        prefix[depth] = -1
    return depth, level, found
