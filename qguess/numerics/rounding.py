"""Rounding in a known direction, so that a bound stays true."""

from __future__ import annotations

import math
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

ROUNDOFF = 2.0**-53


def float_below(number: Fraction) -> float:
    """The largest float that does not exceed `number`."""
    nearest = float(min(number, Fraction(sys.float_info.max)))
    return math.nextafter(nearest, -math.inf) if nearest > number else nearest


def rounded_text(number: Fraction | float, rounding: str, digits: int = 10) -> str:
    """`number` to `digits` digits, rounded as a mode of `decimal` says, so a bound stays true."""
    context = Context(digits, rounding)
    rounded = context.divide(*map(Decimal, number.as_integer_ratio())).normalize(context)
    return f"{rounded:f}" if -5 <= rounded.adjusted() < digits else f"{rounded:e}"


def bracket_text(lower: float, upper: float, digits: int = 11) -> str:
    """The bracket, rounded outwards so that the printed one is true as well."""
    ends = (
        f"{float(Context(digits, rounding).create_decimal(Decimal(end))):.{digits}g}"
        for end, rounding in ((lower, ROUND_FLOOR), (upper, ROUND_CEILING))
    )
    return f"[{', '.join(ends)}]"
