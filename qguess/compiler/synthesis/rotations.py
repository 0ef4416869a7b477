"""Rotations of one qubit whose angle depends on other qubits.

Each is a chain of plain rotations, one for each term of the angles' Walsh series, with
two-qubit gates between them that flip the sign of the next (Mottonen et al., quant-ph/0407010).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates, Y, Z, rotation
from qguess.numerics.arrays import Reals


class Multiplexor:
    """Turns `target` by ``angles[x]`` about the y or z `axis` when `controls` hold x.

    Angles that are NaN or missing at the end are chosen to save gates. A chain leaves the
    target flipped (by Z for the y axis, by X for the z axis) where `signs` is -1. Undoing that
    takes a last gate, which the caller can often merge elsewhere.
    """

    def __init__(
        self, axis: Literal["y", "z"], angles: Reals, controls: Sequence[int], target: int
    ) -> None:
        self._axis, self._controls, self._target = axis, controls, target
        values = np.arange(2 ** len(controls))
        series = _walsh_series(_with_free_angles_chosen(angles, len(values)))
        masks = values ^ (values >> 1)
        if (np.abs(series) > NEGLIGIBLE).all():
            # Any Gray code will do. On a line of qubits, the last control is the nearest.
            masks = values.reshape([2] * len(controls)).T.ravel()[masks]
        self._terms = [(0, series[0])]
        self._terms += [(m, series[m]) for m in masks[1:].tolist() if abs(series[m]) > NEGLIGIBLE]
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


def _walsh_series(values: Reals) -> Reals:
    series = values
    for bit in range(len(values).bit_length() - 1):
        low, high = series.reshape(-1, 2, 2**bit).swapaxes(0, 1)
        series = np.stack([low + high, low - high], axis=1).ravel() / 2
    return series


def _with_free_angles_chosen(angles: Reals, size: int) -> Reals:
    """`size` angles that agree with those given, and depend on few controls."""
    if len(angles) == size and not np.isnan(angles).any():
        return angles
    angles = np.pad(angles, (0, size - len(angles)), constant_values=np.nan)
    for bit in reversed(range(size.bit_length() - 1)):
        low, high = angles.reshape(-1, 2, 2**bit).swapaxes(0, 1)
        if not (np.abs(low - high) > NEGLIGIBLE).any():
            merged = _with_free_angles_chosen(np.where(np.isnan(low), high, low).ravel(), size // 2)
            return np.repeat(merged.reshape(-1, 1, 2**bit), 2, axis=1).ravel()
    needed = np.flatnonzero(~np.isnan(angles))[-1] + 1
    return _extended(np.nan_to_num(angles[:needed]), size)


def _extended(angles: Reals, size: int) -> Reals:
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
