"""The parameters of a family, which come as numbers or as text."""

from __future__ import annotations

import math
import numbers

from qguess.errors import InputError, quoted, real_number, whole_number
from qguess.problem.exact_numbers import parse_number
from qguess.problem.expressions import parse_real


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    return whole_number(name, parse_number(value) if isinstance(value, str) else value, least, most)


def real(name: str, value: object, least: float, most: float) -> float:
    return real_number(name, parse_real(value) if isinstance(value, str) else value, least, most)


def expression(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> str:
    """A real parameter in brackets, ready to stand in an entry with all its digits."""
    if not isinstance(value, str | numbers.Real):
        raise InputError(f"{name} must be a real number, but is {quoted(value)}.")
    real(name, str(value), least, most)
    return f"({value})"
