"""An array of numbers under each layout, and how far the result is from being physical."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from qguess.files.layout_names import LAYOUTS
from qguess.files.layouts.arrangements import ARRANGEMENTS, Arrangement, Entries, Kind
from qguess.files.layouts.formulas import bloch_from_stokes, joined, kets_from_angles
from qguess.numerics.arrays import Numbers, Reals
from qguess.numerics.linalg import dagger
from qguess.problem.entries import complex_values
from qguess.problem.repairs import TRACE_ENTRIES, beyond_tolerance

_SAME_ENTRY = 1e-9
# Rounding carries an angle a little past the end of its range.
_ANGLE_SLACK = 1.002


@dataclass(frozen=True)
class StateArray:
    """The numbers in a file, and what the file says about them."""

    entries: Entries
    claim: Literal["none", "list", "header"] = "none"
    """What says that each row is one state: a key such as "states", or the columns' names."""
    count: int | None = None
    """How many states the labels or priors call for."""
    one_a_row: bool = False
    """Whether each row has its own prior or name, and so must be one state."""
    block_height: int | None = None
    """The rows in each block, if blank lines or titles cut a table into equal blocks."""
    named_kind: Kind | None = None
    """What the array's name suggests, as "rhos" does. It only settles ties."""

    @cached_property
    def values(self) -> Numbers:
        return complex_values(self.entries, "The array of states")

    @cached_property
    def is_real(self) -> bool:
        return not self.values.imag.any()

    def readings(self, layout: str | None = None) -> Iterator[Reading]:
        """Each arrangement that the shape allows, of one layout or of all."""
        shapes = [self.entries.shape]
        if self.block_height:
            shapes.insert(0, (-1, self.block_height, self.entries.shape[1]))
        for arrangement in ARRANGEMENTS:
            needs_real = arrangement.split or arrangement.kind not in ("kets", "matrices")
            if layout not in (None, arrangement.layout) or (needs_real and not self.is_real):
                continue
            for shape in shapes:
                if arrangement.parts(self.values.reshape(shape)):
                    yield Reading(self, arrangement, shape)


@dataclass(frozen=True, eq=False)
class Reading:
    """The states that an array holds under one arrangement."""

    array: StateArray
    arrangement: Arrangement
    shape: tuple[int, ...]
    """The array's own shape, or that of its blocks."""

    @property
    def layout(self) -> str:
        return self.arrangement.layout

    @property
    def kind(self) -> Kind:
        return self.arrangement.kind

    @property
    def follows_blocks(self) -> bool:
        return self.shape != self.array.entries.shape

    @property
    def is_one_a_row(self) -> bool:
        """Whether state k is made from row k of the array alone."""
        size = len(self.array.entries)
        rows = np.arange(size).repeat(self.array.entries.size // size).reshape(self.shape)
        parts = self.arrangement.parts(rows)
        return len(self) == size and all(
            (np.arange(size) == part.reshape(size, -1).T).all() for part in parts
        )

    @cached_property
    def _parts(self) -> list[Numbers]:
        return self.arrangement.parts(self.array.values.reshape(self.shape))  # type: ignore[return-value]

    @property
    def values(self) -> Numbers:
        real, *imaginary = self._parts
        return real + 1j * imaginary[0] if imaginary else real

    def __len__(self) -> int:
        return len(self._parts[0])

    @property
    def dimension(self) -> int:
        return self._parts[0].shape[1] if self.kind in ("kets", "matrices", "joint") else 2

    @cached_property
    def misfits(self) -> Reals:
        """For each state, its distance from a physical one, on the scale of the repairs."""
        return np.nan_to_num(_misfits(self.kind, self.values), nan=math.inf, posinf=math.inf)

    @property
    def misfit(self) -> float:
        return float(self.misfits.max())

    @property
    def fits(self) -> bool:
        return not beyond_tolerance(self.misfit)

    def gives_same_states(self, other: Reading) -> bool:
        first, second = self.values, other.values
        if self.kind != other.kind or first.shape != second.shape:
            return False
        if self.kind == "kets":
            overlaps = np.einsum("xi,xi->x", second.conj(), first)
            second = second * np.exp(1j * np.angle(overlaps))[:, None]
        return bool(np.abs(first - second).max() <= _SAME_ENTRY)

    def entries(self) -> Entries:
        real, *imaginary = self.arrangement.parts(self.array.entries.reshape(self.shape))
        return joined(real, imaginary[0]) if imaginary else real

    def content(self) -> tuple[str, Entries]:
        """The states as written, and the key that a file would give them."""
        entries = self.entries()
        if self.kind == "stokes":
            return "bloch", bloch_from_stokes(entries)
        if self.kind in ("degrees", "radians"):
            return "states", kets_from_angles(entries, degrees=self.kind == "degrees")
        return self.kind if self.kind in ("bloch", "joint") else "states", entries

    def __str__(self) -> str:
        states = f"{len(self):,} state{'s' * (len(self) > 1)} in dimension {self.dimension}"
        return f"--layout {self.layout} ({LAYOUTS[self.layout]}: {states})"


def _misfits(kind: Kind, values: Numbers) -> Reals:
    if kind == "kets":
        return np.abs(np.linalg.norm(values, axis=1) - 1)
    if kind == "matrices":
        # Eigenvalues are left to the ensemble, which names the state that has a negative one.
        asymmetry = np.abs(values - dagger(values)).max(axis=(1, 2))
        return np.maximum(asymmetry, np.abs(np.einsum("xii->x", values) - 1) / TRACE_ENTRIES)
    real = values.real
    if kind == "bloch":
        return (np.linalg.norm(real, axis=1) - 1).clip(min=0) / 2
    if kind == "stokes":
        excess = (polarisations(real) - 1).clip(min=0) / 2
        return np.where(real[:, 0] > 0, excess, math.inf)
    if kind == "joint":
        return np.where(real.min(axis=1) >= 0, distance_from_whole(real), math.inf)
    half_turn = _ANGLE_SLACK * (180 if kind == "degrees" else math.pi)
    theta, phi = real.T
    inside = (theta >= 0) & (theta <= half_turn) & (np.abs(phi) <= 2 * half_turn)
    return np.where(inside, 0, math.inf)


def polarisations(stokes: Numbers) -> Reals:
    """The lengths of the Bloch vectors that Stokes vectors stand for."""
    return np.linalg.norm(stokes[:, 1:], axis=1) / stokes[:, 0].real


def distance_from_whole(probabilities: Numbers) -> float:
    """How far the sum is from 1, or from 100%."""
    total = probabilities.real.sum()
    return float(min(abs(total - 1), abs(total / 100 - 1)))
