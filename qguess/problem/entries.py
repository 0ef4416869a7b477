"""From the numbers, text and nested lists that users give to arrays."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set, Sized
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qguess.errors import InputError, quoted
from qguess.numerics.arrays import Numbers, Reals
from qguess.problem.expressions import parse_complex
from qguess.problem.limits import MAX_ENTRIES, MAX_STATES

Entries: TypeAlias = NDArray[Any]
"""Numbers as they were written: floats, or objects such as integers, fractions and text."""


def plain_key(key: object) -> str:
    """A key or column name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(key).casefold())


def as_list(values: object, name: str) -> list[object]:
    """One item for each state, from any ordered collection."""
    if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list with one item a state, not {quoted(values)}.")
    try:
        items = list(
            islice(values.to_numpy() if hasattr(values, "to_numpy") else values, MAX_STATES + 1)
        )
    except TypeError:
        raise InputError(f"{name} must be a list with one item a state.") from None
    if len(items) > MAX_STATES:
        raise InputError(f"{name} are more than the limit of {MAX_STATES:,} states.")
    return items


def as_entries(values: object, name: str) -> Entries:
    """`values` as an array whose entries are still as they were written."""
    try:
        entries = np.asarray(values, dtype=None if isinstance(values, np.ndarray) else object)
    except (TypeError, ValueError):
        raise InputError(f"{name} has rows of different lengths.") from None
    if entries.ndim > 2:
        raise InputError(f"{name} has the shape {entries.shape}, but must be a vector or matrix.")
    if entries.size > MAX_ENTRIES:
        raise InputError(f"{name} has {entries.size:,} entries, but the limit is {MAX_ENTRIES:,}.")
    return entries


def complex_values(entries: Entries, name: str) -> Numbers:
    """The finite numbers that `entries` hold or spell."""
    try:
        if entries.dtype.kind in "iufc" or set(map(type, entries.flat)) <= {int, float, complex}:
            with np.errstate(over="ignore", invalid="ignore"):
                values = entries.astype(complex)
        else:
            values = np.fromiter(map(_number, entries.flat), complex, entries.size)
    except OverflowError:
        raise InputError(f"{name} holds a number too large for floating point.") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not np.isfinite(values).all():
        raise InputError(f"{name} holds NaN or infinity, but every entry must be finite.")
    return values.reshape(entries.shape)


def real_values(entries: Entries, name: str) -> Reals:
    values = complex_values(entries, name)
    if np.abs(values.imag).max(initial=0) > 1e-12:
        worst = values.flat[np.abs(values.imag).argmax()]
        raise InputError(f"{name} holds {worst:g}, but must hold real numbers.")
    return values.real


def _number(entry: object) -> complex:
    if isinstance(entry, str):
        return parse_complex(str(entry))
    if isinstance(entry, Mapping):
        raise InputError(f'Found {quoted(entry)}. Write a complex number as text, such as "1+2j".')
    if isinstance(entry, Sized) and not isinstance(entry, bytes) and np.iterable(entry):
        raise InputError("The rows have different lengths, or mix numbers with lists.")
    try:
        if not isinstance(entry, bool | np.bool_):
            return complex(entry)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        pass
    raise InputError(f"Found {quoted(entry)} where a number is needed.")
