"""States as they were written: kets, density matrices and Bloch vectors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qguess.errors import InputError, quoted, unknown
from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.problem.entries import Entries, as_entries, complex_values, plain_key, real_values
from qguess.problem.expressions import Number
from qguess.problem.foreign import state_array
from qguess.problem.limits import check_size
from qguess.problem.repairs import TOLERANCE, Namer, beyond_tolerance, ket_matrices, repair_matrices


@dataclass(frozen=True)
class WrittenState:
    """A state before any rounding: its entries may be numbers, fractions or expressions."""

    kind: Literal["ket", "matrix", "bloch"]
    entries: Entries

    @property
    def dimension(self) -> int:
        return 2 if self.kind == "bloch" else len(self.entries)


def written_state(state: object, name: str) -> WrittenState:
    if isinstance(state, Mapping):
        return _bloch_vector(state, name)
    entries = as_entries(state_array(state, name), name)
    if entries.size and (entries.ndim == 1 or 1 in entries.shape):
        return WrittenState("ket", entries.ravel())
    if entries.size and entries.ndim == 2 and entries.shape[0] == entries.shape[1]:
        return WrittenState("matrix", entries)
    found = f"has the shape {entries.shape}" if entries.ndim else f"is {quoted(state)}"
    raise InputError(
        f'{name} {found}, but must be a ket, a square density matrix or {{"bloch": [x, y, z]}}. '
        "The states form a list, even if there is only one."
    )


def _bloch_vector(state: Mapping[object, object], name: str) -> WrittenState:
    fields = {plain_key(key): value for key, value in state.items()}
    if len(state) == 3 and set(fields) == set("xyz"):
        entries = as_entries([fields[axis] for axis in "xyz"], name)
    elif len(state) == 1 and set(fields) <= {"bloch", "blochvector"}:
        entries = as_entries(fields.popitem()[1], name)
    else:
        stray = next((key for key in state if plain_key(key) != "bloch"), "")
        raise InputError(f"{name}: {unknown('key', stray, ['bloch'])}")
    if entries.shape != (3,):
        raise InputError(
            f"{name} needs a Bloch vector [x, y, z], but has {quoted(entries.tolist())}."
        )
    return WrittenState("bloch", entries)


def bloch_matrix(x: Number, y: Number, z: Number) -> Matrix:
    return np.array([[1 + z, x - 1j * y], [x + 1j * y, 1 - z]]) / 2


def density_matrices(states: Sequence[WrittenState], name: Namer) -> Matrices:
    """The valid density matrices that `states` stand for, shape (n, d, d)."""
    dimension = states[0].dimension
    for index, state in enumerate(states):
        if state.dimension != dimension:
            raise InputError(
                f"All states need one dimension, but {name(index)} has dimension "
                f"{state.dimension} and {name(0)} has dimension {dimension}."
            )
    check_size(len(states), dimension)
    matrices = np.empty((len(states), dimension, dimension), dtype=complex)
    kets = {}
    for index, state in enumerate(states):
        title = f"The {'Bloch vector' if state.kind == 'bloch' else state.kind} of {name(index)}"
        if state.kind == "ket":
            kets[index] = complex_values(state.entries, title)
        elif state.kind == "matrix":
            matrices[index] = complex_values(state.entries, title)
        else:
            matrices[index] = bloch_matrix(*_within_ball(real_values(state.entries, title), title))
    if places := list(kets):
        matrices[places] = ket_matrices(np.array(list(kets.values())), lambda k: name(places[k]))
    if len(kets) < len(states):
        repair_matrices(matrices, name)
    return matrices


def _within_ball(vector: Reals, title: str) -> list[float]:
    length = math.hypot(*vector)
    if beyond_tolerance((length - 1) / 2):
        raise InputError(
            f"{title} has the length {length:.6g}, but must have at most 1, "
            f"or {1 + 2 * TOLERANCE:g} if it was measured."
        )
    return vector.tolist()
