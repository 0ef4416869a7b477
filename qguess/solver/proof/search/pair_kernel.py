"""The compiled test of every sum of one matrix from each of two tables.

Many sums are factorised side by side, without branches, so that the processor's vector units work
on them together. A matrix is a row of its lower triangle: the real parts, then the imaginary ones.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Reals
from qguess.solver.proof.search.base import LEVEL_GROWTH
from qguess.solver.proof.search.jit import helper, kernel

LANES = 64


@helper
def _all_positive(block: Reals, single: Reals, dimension: int, shift: float, factor: Reals) -> bool:
    """Whether block[:, lane] + single + shift * I has a Cholesky factor in every lane."""
    half = len(single) // 2
    real, imaginary, pivots = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    failures = 0
    for i in range(dimension):
        row = i * (i + 1) // 2
        for lane in range(LANES):
            pivots[lane] = block[row + i, lane] + single[row + i] + shift
        for j in range(i):
            other = j * (j + 1) // 2
            for lane in range(LANES):
                real[lane] = block[row + j, lane] + single[row + j]
                imaginary[lane] = block[half + row + j, lane] + single[half + row + j]
            for k in range(j):
                a, b = factor[row + k], factor[half + row + k]
                c, d = factor[other + k], factor[half + other + k]
                for lane in range(LANES):
                    real[lane] = real[lane] - a[lane] * c[lane] - b[lane] * d[lane]
                    imaginary[lane] = imaginary[lane] - b[lane] * c[lane] + a[lane] * d[lane]
            a, b, inverse = factor[row + j], factor[half + row + j], factor[other + j]
            for lane in range(LANES):
                a[lane] = real[lane] * inverse[lane]
            for lane in range(LANES):
                b[lane] = imaginary[lane] * inverse[lane]
            for lane in range(LANES):
                pivots[lane] = pivots[lane] - a[lane] * a[lane] - b[lane] * b[lane]
        for lane in range(LANES):
            failures += not pivots[lane] > 0
        if failures:
            return False
        inverse = factor[row + i]
        for lane in range(LANES):
            inverse[lane] = 1 / np.sqrt(pivots[lane])
    return True


@kernel("f8(f8[:,:,::1], f8[:,::1], i8, f8, f8)")
def search(
    blocks: Reals, singles: Reals, dimension: int, level: float, smallest_level: float
) -> float:
    """A level, no less than the one given, at which every sum plus level * I is positive."""
    factor = np.empty((singles.shape[1], LANES))
    for block in blocks:
        for single in singles:
            while not _all_positive(block, single, dimension, level, factor):
                level = LEVEL_GROWTH * level + smallest_level
                if not level < np.inf:
                    raise FloatingPointError("A matrix holds a number that is not finite.")
    return level
