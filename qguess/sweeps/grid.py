"""The points of a sweep: every combination of the varied values."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from qguess.errors import InputError, whole_number
from qguess.problem.exact_numbers import is_infinity, parse_number
from qguess.problem.expressions import parse_real

MAX_POINTS = 1_000_000

Value: TypeAlias = bool | int | float | str
Point: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Grid:
    """Named axes. Points are numbered with the last axis running fastest."""

    axes: dict[str, tuple[Value, ...]]

    @classmethod
    def of(cls, vary: Mapping[str, object]) -> Grid:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError(
                "A sweep needs names and the values that they take, such as "
                f"{{'phi': '0:pi:101', 'copies': [1, 2]}}, but received {vary!r}."
            )
        grid = cls({name: _axis(name, values) for name, values in vary.items()})
        if grid.size > MAX_POINTS:
            raise InputError(f"The grid has {grid.size:,} points, but may have {MAX_POINTS:,}.")
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Point]:
        for values in itertools.product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True))


def _axis(name: str, values: object) -> tuple[Value, ...]:
    if not (isinstance(name, str) and name.isidentifier()):
        raise InputError(f"A varied name must be one word, such as phi, but is {name!r}.")
    if isinstance(values, str):
        try:
            values = parse_values(values)
        except InputError as error:
            raise InputError(f"Cannot read {name}={values}. {error}") from None
    elif isinstance(values, Set):
        values = sorted(values, key=lambda value: (isinstance(value, str), value))
    elif not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        values = [np.asarray(values).item()]
    axis = tuple(_plain(name, value) for value in itertools.islice(values, MAX_POINTS + 1))
    if not axis:
        raise InputError(f"{name} needs at least one value, but has none.")
    [(commonest, count)] = Counter(axis).most_common(1)
    if count > 1:
        raise InputError(f"{name} takes the value {commonest!r} {count} times. Give each once.")
    return axis


def _plain(name: str, value: object) -> Value:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | float) and value == value:
        return value
    if isinstance(value, str) and value and value.isprintable():
        return value
    raise InputError(
        f"{name} takes the value {value!r}, but values must be real numbers or a line of text."
    )


def parse_values(text: str) -> list[float]:
    """``A:B:N``, for N evenly spaced values with both ends, or a list with commas.

    >>> parse_values("0:0.3:4"), parse_values("1:3:3"), parse_values("1/2, inf")
    ([0.0, 0.1, 0.2, 0.3], [1, 2, 3], [0.5, inf])
    """
    if ":" not in text:
        return [parse_value(entry) for entry in text.strip("[], ").split(",")]
    parts = [parse_value(part) for part in text.split(":")]
    if len(parts) != 3 or math.inf in parts:
        raise InputError("A range is A:B:N, for N evenly spaced values from A to B, both finite.")
    # Exact fractions, so that 0.1 does not come out as 0.09999999999999999.
    first, last = (Fraction(str(end)) for end in parts[:2])
    least = 1 if first == last else 2
    count = whole_number("In A:B:N, the number of values N", parts[2], least, MAX_POINTS)
    step = (last - first) / max(count - 1, 1)
    kind = int if first.denominator == step.denominator == 1 else float
    return [kind(first + index * step) for index in range(count)]


def parse_value(text: str) -> float:
    """A number. Only plain digits give an int, since stored sweeps hash 1e3 and 2^7 as floats."""
    return parse_number(text) if text.strip().isdecimal() or is_infinity(text) else parse_real(text)
