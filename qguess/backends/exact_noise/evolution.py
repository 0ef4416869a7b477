"""A noisy circuit as linear steps on the density matrices of all its branches at once.

The array that they act on has an axis of length 4 for each qubit, then one for the branches, and
then one for the inputs. Each measurement doubles the branches, and a merge may add some up again.
A qubit that is measured for the last time is dropped, which leaves its axis with length 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from qiskit.circuit import Instruction

from qguess.numerics.arrays import Integers, Reals


@dataclass
class Channel:
    """A gate or a reset, followed by its error, on the `branches` that run it."""

    matrix: Reals
    axes: tuple[int, ...]
    """The axes of its qubits, the highest digit of `matrix` first."""
    branches: Integers | slice
    operation: Instruction
    error: Reals | None

    def apply(self, state: Reals) -> Reals:
        """Changes `state` in place."""
        state[..., self.branches, :] = _times(self.matrix, state[..., self.branches, :], self.axes)
        return state

    def pull_back(self, weights: Reals) -> Reals:
        """The transpose of `apply`, also in place."""
        part = weights[..., self.branches, :]
        weights[..., self.branches, :] = _times(self.matrix.T, part, self.axes)
        return weights


@dataclass(frozen=True)
class Measurement:
    """``matrices[b]`` acts on the qubit when the bit is recorded as b, rightly or not."""

    matrices: Reals
    axis: int

    def apply(self, state: Reals) -> Reals:
        return np.concatenate([_times(m, state, (self.axis,)) for m in self.matrices], axis=-2)

    def pull_back(self, weights: Reals) -> Reals:
        zero, one = np.split(weights, 2, axis=-2)
        axes = (self.axis,)
        return _times(self.matrices[0].T, zero, axes) + _times(self.matrices[1].T, one, axes)


@dataclass(frozen=True)
class Merge:
    """Branch b is added to the new branch ``groups[b]``."""

    groups: Integers

    def apply(self, state: Reals) -> Reals:
        order = np.argsort(self.groups, kind="stable")
        firsts = np.flatnonzero(np.diff(self.groups[order], prepend=-1))
        return np.add.reduceat(state[..., order, :], firsts, axis=-2)

    def pull_back(self, weights: Reals) -> Reals:
        return weights[..., self.groups, :]


Step: TypeAlias = Channel | Measurement | Merge


@dataclass(frozen=True)
class Evolution:
    """`bits` has the string of each final branch, or one of its strings if it is a merged one."""

    steps: Sequence[Step]
    bits: Integers
    work: int
    """How many numbers the steps write in all, with an allowance for Python's own time."""

    def run(self, start: Reals) -> Reals:
        state = start.copy()
        for step in self.steps:
            state = step.apply(state)
        return state


def chances_of(state: Reals) -> Reals:
    """A view of the traces, at [branch, input]."""
    return state[(0,) * (state.ndim - 2)]


def _times(matrix: Reals, state: Reals, axes: tuple[int, ...]) -> Reals:
    if len(axes) == 1:
        before, after = state.shape[: axes[0]], state.shape[axes[0] + 1 :]
        product = matrix @ state.reshape(math.prod(before), matrix.shape[1], -1)
        return product.reshape(*before, len(matrix), *after)
    order = [*axes, *(axis for axis in range(state.ndim) if axis not in axes)]
    moved = state.transpose(order)
    product = matrix @ moved.reshape(len(matrix), -1)
    return product.reshape(moved.shape).transpose(np.argsort(order))
