"""Exact numbers such as 2^256 and 2^-64: reading them, and rounding them in a known direction."""

from __future__ import annotations

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction

from qguess.errors import InputError

MOST_BITS = 8192

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,4})?"
_POWER = re.compile(
    rf"(?P<base>{_DECIMAL})(?:\^(?:(?P<bare>[+-]?\d+)|[({{](?P<enclosed>[+-]?\d+)[)}}]))?"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


def exact_number(name: str, value: object) -> Fraction:
    """`value` without rounding. Text is a product or quotient of decimals and their powers.

    >>> exact_number("epsilon", "3 * 2^-4")
    Fraction(3, 16)
    """
    try:
        number = _parsed(value) if isinstance(value, str) else _converted(value)
        _check_bits(_bits(number))
    except OverflowError:
        raise InputError(
            f"{name} must be finite, with a numerator and a denominator of at most 2^{MOST_BITS}."
        ) from None
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{name} must be a non-negative number such as 1000, 1e30, 2^256, 1/8 or 2^-64, "
            f"but is {value!r:.60}."
        ) from None
    return number


def _converted(value: object) -> Fraction:
    if isinstance(value, bool):
        raise ValueError
    if isinstance(value, Decimal):
        return _parsed(str(value))
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real):
        return Fraction(float(value))
    raise ValueError


def _parsed(text: str) -> Fraction:
    text = text.strip().lower().replace("**", "^").replace("−", "-").replace("×", "*")
    if _THOUSANDS.fullmatch(text):
        text = text.replace(",", "")
    pieces = re.split(r"\s*([*/])\s*", re.sub(r"\s*\^\s*", "^", text))
    number = Fraction(1)
    for operation, piece in zip(["*", *pieces[1::2]], pieces[::2], strict=True):
        power = _POWER.fullmatch(piece)
        if not power:
            raise ValueError
        base, exponent = Fraction(power["base"]), int(power["bare"] or power["enclosed"] or 1)
        _check_bits(_bits(base) * abs(exponent))
        number *= base ** (exponent if operation == "*" else -exponent)
        _check_bits(_bits(number))
    return number


def _bits(number: Fraction) -> float:
    return math.log2(max(abs(number.numerator), number.denominator))


def _check_bits(bits: float) -> None:
    if bits > MOST_BITS:
        raise OverflowError
