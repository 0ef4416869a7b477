import math
from decimal import Decimal
from fractions import Fraction

import pytest

from qguess import InputError
from qguess.problem.exact_numbers import exact_number, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2^10", 1024),
        ("2⁶⁴ + 1", 2**64 + 1),
        ("2^{7}", 128),
        ("1e30", 10**30),
        ("1,000,000", 10**6),
        ("-3", -3),
        ("1%", 0.01),
        ("2**-20", 2.0**-20),
        ("pi/2", math.pi / 2),
        ("4^0.5", 2.0),
        ("Inf", math.inf),
    ],
)
def test_whole_numbers_stay_whole(text, value):
    assert (parse_number(text), type(parse_number(text))) == (value, type(value))


def test_nothing_is_rounded():
    assert exact_number("x", "0.1% * 2^-4000") == Fraction(1, 1000 * 2**4000)
    assert exact_number("x", Decimal("0.1")) == Fraction(1, 10) != exact_number("x", 0.1)


@pytest.mark.parametrize("text", ["9^9^9", "1e99999999999", "*".join(["3^5000"] * 500)])
def test_huge_numbers_are_refused_before_they_are_worked_out(text):
    with pytest.raises(InputError, match="at most 2"):
        exact_number("x", text)
    with pytest.raises(InputError, match="finite"):
        parse_number(text)


@pytest.mark.parametrize("text", ["sqrt(2)", "2^0.5", "i", "2^i", "1/0", "0^-1", ""])
def test_only_rationals_are_exact(text):
    with pytest.raises(InputError, match="such as"):
        exact_number("x", text)
