"""Rounding in a known direction, and the margins on which the solver's proofs rest.

The margins here are not tuning: with a smaller one, a bound that is called proven can be false.
"""

from __future__ import annotations

import math
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

ROUNDOFF = 2.0**-53
"""The largest relative error of one operation on doubles."""

STORING_ERROR = 8 * ROUNDOFF
"""The relative error of a weighted state's entries, from reading, normalising and weighting it."""


def sum_error(terms: int) -> float:
    """The error of a sum of complex products, as a share of the sum of their sizes."""
    return (terms + 4) * ROUNDOFF


def eigenvalue_error(dimension: int) -> float:
    """The error of a computed eigenvalue, as a share of the largest one in size."""
    return 2 * (dimension + 1) * ROUNDOFF


def positivity_error(dimension: int) -> float:
    """How far below 0 a matrix of norm 1 can lie, and still pass as positive by Cholesky's test."""
    return 4 * (dimension + 1) * (math.sqrt(dimension) + 1) * ROUNDOFF


def state_error(dimension: int) -> float:
    """How far a stored state may lie from the one meant, with the error of its singular vectors."""
    return 8 * (math.sqrt(dimension) + 1) * ROUNDOFF


def float_below(number: Fraction) -> float:
    """The largest float that does not exceed `number`."""
    nearest = float(min(number, Fraction(sys.float_info.max)))
    return math.nextafter(nearest, -math.inf) if nearest > number else nearest


def log2_towards(side: float, bound: float) -> float:
    """log2 of `bound`, rounded towards `side`, which is infinite."""
    if not 0 < bound < math.inf:
        return math.inf if bound > 0 else -math.inf
    # The logarithm is off by less than one step between floats.
    return math.nextafter(math.nextafter(math.log2(bound), side), side)


def rounded_text(number: Fraction | float, rounding: str, digits: int = 10) -> str:
    """`number` to `digits` digits, rounded as a mode of `decimal` says, so a bound stays true."""
    context = Context(digits, rounding)
    rounded = context.divide(*map(Decimal, number.as_integer_ratio())).normalize(context)
    return f"{rounded:f}" if -5 <= rounded.adjusted() < digits else f"{rounded:e}"


def exponential_text(exponent: float, rounding: str, digits: int) -> str:
    """exp(exponent), however large. The exponent's own margin covers the 40 digits' rounding."""
    return rounded_text(Fraction(Context(40).exp(Decimal(exponent))), rounding, digits)


def outward_texts(lower: float, upper: float, digits: int = 11) -> tuple[str, str]:
    """The ends of a bracket, rounded outwards so that the printed one is true as well."""
    low, high = (
        f"{float(Context(digits, rounding).create_decimal(Decimal(end))):.{digits}g}"
        for end, rounding in ((lower, ROUND_FLOOR), (upper, ROUND_CEILING))
    )
    return low, high


def bracket_text(lower: float, upper: float, digits: int = 11) -> str:
    """The bracket as ``[lower, upper]``, rounded outwards."""
    return f"[{', '.join(outward_texts(lower, upper, digits))}]"
