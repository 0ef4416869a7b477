"""The inner loop of every recursion over the copies. Importing this loads numba."""

from __future__ import annotations

import numba
import numpy as np
from numpy.typing import NDArray

from qguess.numerics.arrays import Integers, Reals

_SIGNATURE = "void(f8[::1], i8[::1], i8[::1], f8[::1], f8[::1], i2[::1])"


def _least_sums(
    values: Reals,
    starts: Integers,
    offsets: Integers,
    weights: Reals,
    least: Reals,
    chosen: NDArray[np.int16],
) -> None:
    """least[p] = min over the rows of sum_e weights[e] * values[p + offsets[e]].

    Row r has the entries from starts[r] up to starts[r + 1]. chosen[p] is the row that wins.
    """
    size = len(least)
    sums = np.empty(size)
    least[:] = np.inf
    for row in range(len(starts) - 1):
        sums[:] = 0.0
        for entry in range(starts[row], starts[row + 1]):
            weight, shifted = weights[entry], values[offsets[entry] : offsets[entry] + size]
            for point in range(size):
                sums[point] += weight * shifted[point]
        for point in range(size):
            chosen[point] = row if sums[point] < least[point] else chosen[point]
        for point in range(size):
            least[point] = min(least[point], sums[point])


def _pass_on(
    counts: Reals,
    starts: Integers,
    offsets: Integers,
    weights: Reals,
    children: Reals,
    chosen: NDArray[np.int16],
) -> None:
    """The transpose of `least_sums`: each point hands its count on along its chosen row."""
    for point in range(len(counts)):
        row = chosen[point]
        if counts[point] > 1e-100:  # Smaller ones would become subnormal, which is slow.
            for entry in range(starts[row], starts[row + 1]):
                children[point + offsets[entry]] += weights[entry] * counts[point]


try:
    _compile = numba.njit(_SIGNATURE, cache=True, nogil=True)
    least_sums, pass_on = _compile(_least_sums), _compile(_pass_on)
except (RuntimeError, OSError):  # There is no folder that the cache may be written to.
    _compile = numba.njit(_SIGNATURE, nogil=True)
    least_sums, pass_on = _compile(_least_sums), _compile(_pass_on)
