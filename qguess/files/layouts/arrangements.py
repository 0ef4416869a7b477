"""Where each layout keeps its numbers. Only indices are moved, so text stays text."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from qguess.problem.entries import Entries

Kind: TypeAlias = Literal["kets", "matrices", "bloch", "stokes", "degrees", "radians", "joint"]
_Parts: TypeAlias = tuple[Entries, Entries]


class Arrangement(NamedTuple):
    """One way to take an array apart. Either function gives None if the shape rules it out."""

    layout: str
    kind: Kind
    gather: Callable[[Entries], Entries | None]
    """Puts one state at each index of the first axis."""
    split: Callable[[Entries], _Parts | None] | None = None
    """Separates the real parts from the imaginary parts, before they are gathered."""

    def parts(self, array: Entries) -> list[Entries]:
        """The states, or their real and their imaginary parts; nothing if the shape is wrong."""
        halves = (array,) if self.split is None else self.split(array) or ()
        return [states for half in halves if (states := self.gather(half)) is not None]


def _rows(array: Entries) -> Entries | None:
    if array.ndim == 2 or (array.ndim == 3 and 1 in array.shape[1:]):
        return array.reshape(len(array), -1)
    return None


def _columns(array: Entries) -> Entries | None:
    if array.ndim == 2 or (array.ndim == 3 and 1 in array.shape[:2]):
        return array.reshape(-1, array.shape[-1]).T
    return None


def _rows_of(width: int) -> Callable[[Entries], Entries | None]:
    return lambda array: _rows(array) if array.size == width * len(array) else None


def _columns_of(height: int) -> Callable[[Entries], Entries | None]:
    return lambda array: array.T if array.ndim == 2 and len(array) == height else None


def _stacked(array: Entries) -> Entries | None:
    side = array.shape[-1]
    if (array.ndim == 2 and len(array) % side == 0) or array.shape[1:] == (side, side):
        return array.reshape(-1, side, side)
    return None


def _along_last_axis(array: Entries) -> Entries | None:
    side = len(array)
    if array.ndim == 2 and array.shape[1] % side == 0:
        return array.reshape(side, -1, side).swapaxes(0, 1)
    return np.moveaxis(array, 2, 0) if array.shape[:-1] == (side, side) else None


def _flattened(array: Entries) -> Entries | None:
    side = math.isqrt(array.shape[-1])
    return array.reshape(-1, side, side) if array.shape[1:] == (side**2,) else None


def _bases(stack_axis: int, ket_axis: int) -> Callable[[Entries], Entries | None]:
    """The kets of a stack of bases. They are counted along `ket_axis`."""

    def gather(array: Entries) -> Entries | None:
        if array.ndim != 3 or min(np.delete(array.shape, stack_axis)) == 1:
            return None
        bases = np.moveaxis(array, (stack_axis, ket_axis), (0, 1))
        return bases.reshape(-1, bases.shape[2]) if bases.shape[1] == bases.shape[2] else None

    return gather


def _alternate_entries(array: Entries) -> _Parts | None:
    if array.ndim > 2 and array.shape[-1] == 2:
        return array[..., 0], array[..., 1]
    return None if array.shape[-1] % 2 else (array[..., 0::2], array[..., 1::2])


def _left_and_right(array: Entries) -> _Parts | None:
    half, odd = divmod(array.shape[-1], 2)
    return None if odd else (array[..., :half], array[..., half:])


def _first_and_second_half(array: Entries) -> _Parts | None:
    half, odd = divmod(len(array), 2)
    if array.ndim > 2 and len(array) == 2:
        return array[0], array[1]
    return None if odd else (array[:half], array[half:])


def _alternate_rows(array: Entries) -> _Parts | None:
    if array.ndim == 3 and array.shape[1] == 2:
        return array[:, 0], array[:, 1]
    return (array[0::2], array[1::2]) if array.ndim == 2 and len(array) % 2 == 0 else None


def _alternate_columns(array: Entries) -> _Parts | None:
    if array.ndim == 3 and array.shape[2] == 2:
        return array[..., 0].T, array[..., 1].T
    return _alternate_entries(array) if array.ndim == 2 else None


def _alternate_squares(array: Entries) -> _Parts | None:
    side = array.shape[-1]
    if array.shape[-2] % side or array.size % (2 * side**2):
        return None
    squares = array.reshape(-1, 2, side, side)
    return squares[:, 0], squares[:, 1]


# Of two that give the same states, the earlier is named.
ARRANGEMENTS = (
    Arrangement("kets-in-rows", "kets", _rows),
    Arrangement("kets-in-columns", "kets", _columns),
    Arrangement("matrices", "matrices", _stacked),
    Arrangement("matrices-last-axis", "matrices", _along_last_axis),
    Arrangement("matrices-flattened", "matrices", _flattened),
    Arrangement("matrices-re-im-blocks", "matrices", _stacked, _alternate_squares),
    Arrangement("matrices-re-im-stacks", "matrices", _stacked, _first_and_second_half),
    Arrangement("matrices-re-im-halves", "matrices", _stacked, _left_and_right),
    Arrangement("matrices-re-im-halves", "matrices", _flattened, _left_and_right),
    Arrangement("matrices-re-im-pairs", "matrices", _stacked, _alternate_entries),
    Arrangement("matrices-re-im-pairs", "matrices", _flattened, _alternate_entries),
    Arrangement("kets-re-im-pairs", "kets", _rows, _alternate_entries),
    Arrangement("kets-re-im-halves", "kets", _rows, _left_and_right),
    Arrangement("kets-re-im-columns", "kets", _columns, _alternate_columns),
    Arrangement("kets-re-im-rows", "kets", _rows, _alternate_rows),
    Arrangement("kets-re-im-stacks", "kets", _rows, _first_and_second_half),
    Arrangement("bases-in-columns", "kets", _bases(0, 2)),
    Arrangement("bases-in-columns", "kets", _bases(2, 1)),
    Arrangement("bases-in-rows", "kets", _bases(0, 1)),
    Arrangement("bases-in-rows", "kets", _bases(2, 0)),
    Arrangement("bloch", "bloch", _rows_of(3)),
    Arrangement("bloch-in-columns", "bloch", _columns_of(3)),
    Arrangement("stokes", "stokes", _rows_of(4)),
    Arrangement("stokes-in-columns", "stokes", _columns_of(4)),
    Arrangement("angles-degrees", "degrees", _rows_of(2)),
    Arrangement("angles-radians", "radians", _rows_of(2)),
    Arrangement("joint", "joint", _rows),
)
