"""Rotations of one qubit whose angle depends on other qubits.

Each is a chain of plain rotations, one for each term of the angles' Walsh series, with
two-qubit gates between them that flip the sign of the next (Mottonen et al., quant-ph/0407010).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates, Y, Z, rotation
from qguess.linalg import Array


class Multiplexor:
    """Turns `target` by ``angles[x]`` about the y or z `axis` when `controls` hold x.

    If there are fewer angles than values, the rest are chosen to save gates. A chain leaves the
    target flipped (by Z for the y axis, by X for the z axis) where `signs` is -1. Undoing that
    takes a last gate, which the caller can often merge elsewhere.
    """

    def __init__(self, axis: str, angles: Array, controls: Sequence[int], target: int) -> None:
        self._axis, self._controls, self._target = axis, controls, target
        values = np.arange(2 ** len(controls))
        series = _walsh_series(_extended(angles, len(values)))
        gray_code = (values ^ (values >> 1)).tolist()
        self._terms = [(0, series[0])]
        self._terms += [(m, series[m]) for m in gray_code[1:] if abs(series[m]) > NEGLIGIBLE]
        self._last = self._terms[-1][0]
        self.signs = np.where(np.bitwise_count(values & self._last) % 2, -1, 1)

    def apply(self, gates: Gates) -> None:
        """The rotations alone."""
        self.apply_then_flip(gates)
        self._flip(gates, self._last)

    def apply_then_flip(self, gates: Gates) -> None:
        self._chain(gates, self._terms)

    def flip_then_apply(self, gates: Gates) -> None:
        self._chain(gates, self._terms[::-1])

    def _chain(self, gates: Gates, terms: list[tuple[int, float]]) -> None:
        previous = terms[0][0]
        for mask, angle in terms:
            self._flip(gates, mask ^ previous)
            gates.one(rotation(Y if self._axis == "y" else Z, angle), self._target)
            previous = mask

    def _flip(self, gates: Gates, mask: int) -> None:
        for bit, control in enumerate(self._controls):
            if mask >> bit & 1:
                (gates.cz if self._axis == "y" else gates.cx)(control, self._target)


def _walsh_series(values: Array) -> Array:
    series = values
    for bit in range(len(values).bit_length() - 1):
        low, high = series.reshape(-1, 2, 2**bit).swapaxes(0, 1)
        series = np.stack([low + high, low - high], axis=1).ravel() / 2
    return series


def _extended(angles: Array, size: int) -> Array:
    """`size` angles that start with the k given, and need only the Gray code's first k terms."""
    half = size // 2
    if len(angles) == size:
        return angles
    if len(angles) <= half:
        return np.tile(_extended(angles, half), 2)
    # The code's second half is its first half with the two highest bits flipped.
    low, high = angles[:half], angles[half:]
    signs = np.repeat([1, -1], half // 2)
    difference = signs * _extended((low[: len(high)] - high) * signs[: len(high)], half)
    return np.concatenate([low, low - difference])
