"""A fixed sequence of comparisons that sorts any input."""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Integers


def sorting_network(size: int) -> Integers:
    """The compare-and-swap pairs of Batcher's merge exchange sort (Knuth, Algorithm 5.2.2M)."""
    wires = np.arange(size)
    layers = [np.empty((0, 2), dtype=int)]
    top = 1 << max((size - 1).bit_length() - 1, 0)
    stride = top
    while stride:
        span, parity, distance = top, 0, stride
        while distance:
            low = wires[(wires & stride == parity) & (wires + distance < size)]
            layers.append(np.column_stack([low, low + distance]))
            span, parity, distance = span // 2, stride, span - stride
        stride //= 2
    return np.concatenate(layers).astype(np.uint32)
