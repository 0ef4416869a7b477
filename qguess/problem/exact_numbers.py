"""Numbers such as 2^256, 1% and 2^-64, read by the one grammar without any rounding."""

from __future__ import annotations

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction

from qguess.errors import InputError, quoted
from qguess.problem.expressions import Arithmetic, evaluate, parse_real

MOST_BITS = 8192
MOST_BITS_ON_THE_WAY = 16 * MOST_BITS  # in all the parts of one expression, which bounds its time

_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


def exact_number(name: str, value: object) -> Fraction:
    """`value` without rounding. Text must be rational: it has no roots, and no pi.

    >>> exact_number("epsilon", "3 * 2^-4"), exact_number("epsilon", "1%")
    (Fraction(3, 16), Fraction(1, 100))
    """
    try:
        number = _as_fraction(value)
    except _TooLargeError:
        raise InputError(
            f"{name} must be finite, with a numerator and a denominator of at most 2^{MOST_BITS}."
        ) from None
    if number is None:
        raise InputError(
            f"{name} must be a number such as 1000, 1e30, 2^256, 1/8 or 2^-64, "
            f"but is {quoted(value)}."
        )
    return number


def parse_number(text: str) -> int | float:
    """A real number or inf, as flags take them. A whole number is an int with all its digits.

    >>> parse_number("2^64 + 1"), parse_number("1,000"), parse_number("1%"), parse_number("inf")
    (18446744073709551617, 1000, 0.01, inf)
    """
    if is_infinity(text):
        return math.inf
    try:
        number = _as_fraction(text)
    except _TooLargeError:
        number = None
    return int(number) if number is not None and number.denominator == 1 else parse_real(text)


def is_infinity(text: str) -> bool:
    return text.strip().lower().removeprefix("+") in ("inf", "infinity", "∞")


class _TooLargeError(Exception):
    pass


class _NotRationalError(Exception):
    pass


def _as_fraction(value: object) -> Fraction | None:
    """None if `value` is no rational number."""
    if isinstance(value, str | Decimal):
        number = _parsed(str(value).strip())
    elif isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
        return None
    elif isinstance(value, numbers.Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif math.isinf(value):
        raise _TooLargeError
    else:
        number = Fraction(float(value))
    if number is not None and _bits(number) > MOST_BITS:
        raise _TooLargeError
    return number


def _parsed(text: str) -> Fraction | None:
    rationals = _Rationals()
    try:
        number = evaluate(
            text.replace(",", "") if _THOUSANDS.fullmatch(text) else text,
            Arithmetic(rationals.literal, rationals, rationals.power),
        )
    except (InputError, _NotRationalError):
        return None
    return number if isinstance(number, Fraction) else None


class _Rationals:
    """Arithmetic in fractions, which refuses a huge number before working it out."""

    def __init__(self) -> None:
        self._bits_left: float = MOST_BITS_ON_THE_WAY

    def __getattr__(self, constant_or_function: str) -> object:
        raise _NotRationalError

    def literal(self, text: str) -> Fraction:
        digits, _, exponent = text.partition("e")
        return Fraction(digits) * self.power(Fraction(10), Fraction(exponent or 0))

    def power(self, base: object, exponent: object) -> Fraction:
        if not (isinstance(base, Fraction) and isinstance(exponent, Fraction)) or exponent % 1:
            raise _NotRationalError
        if abs(exponent) > self._bits_left / max(_bits(base), 1):
            raise _TooLargeError
        self._bits_left -= _bits(base) * abs(exponent)
        return base ** int(exponent)


def _bits(number: Fraction) -> float:
    return math.log2(max(abs(number.numerator), number.denominator))
