import cmath
import math
import random

import pytest

from qguess import InputError
from qguess.problem.expressions import parse_complex, parse_real

ROOT = math.sqrt(0.5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/4", 0.25),
        ("25 %", 0.25),
        ("0,25", 0.25),
        ("¼", 0.25),
        ("=1/4", 0.25),
        ("−2.5E−1", -0.25),
        ("2.5D-1", 0.25),
        ("2.5×10⁻¹", 0.25),
        ("2.5`15.*^-1", 0.25),
        ("1/sqrt(2)", ROOT),
        ("1/np.sqrt(2)", ROOT),
        ("√2/2", ROOT),
        ("2**-0.5", ROOT),
        ("cos(45°)", ROOT),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("1 - 2 - 3", -4),
        ("8/2/2", 2),
        ("3π/4", 3 * math.pi / 4),
        ("arccos(1/3)", math.acos(1 / 3)),
        ("(5.0e-01+-2.5e-01j)", 0.5 - 0.25j),
        ("0.5000 - 0.2500i", 0.5 - 0.25j),
        ("0.5 - 0.25*I", 0.5 - 0.25j),
        ("0.5 - 0.25im", 0.5 - 0.25j),
        ("0.5-i0.25", 0.5 - 0.25j),
        ("(-I)/Sqrt[2]", -1j * ROOT),
        ("E^((I/4)*Pi)", cmath.exp(0.25j * math.pi)),
        ("Exp[I Pi/4]", cmath.exp(0.25j * math.pi)),
        ("(-1)^(1/3)", cmath.exp(1j * math.pi / 3)),
        ("sqrt(-1)", 1j),
    ],
)
def test_spellings(text, value):
    assert parse_complex(text) == pytest.approx(value, abs=1e-15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1/2i", "multiply or divide"),
        ("e^i pi", "exponent"),
        ("1,234", "thousands"),
        ("(0,1)", "pair"),
        ("(0.5)", "negative"),
        ("1/4/2024", "date"),
        ("0.707(3)", "error bar"),
        ("0.5 +- 0.1", "error bar"),
        ("0.5 -0.5", "two numbers"),
        ("1½", "unexpected"),
        ("cos 2", "brackets"),
        ("", "incomplete"),
        ("nan", "finite"),
        ("1e999", "finite"),
        ("1/0", "finite"),
        ("9^9^9^9", "finite"),
        ("(" * 100 + "1" + ")" * 100, "nested"),
        ("-" * 100 + "1", "nested"),
        ("1+" * 3000 + "1", "long"),
        ("__import__('os').getcwd()", "unexpected"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_complex(text)


def test_a_real_number_may_not_be_complex():
    with pytest.raises(InputError, match="must be real"):
        parse_real("1+i")


def test_any_text_is_a_finite_number_or_refused():
    rng = random.Random(1)
    pieces = [*"0123456789+-*/^().,[]%ij eπ√²°", "sqrt(", "exp(", "log(", "tan(", "1e308", "٣"]
    accepted = 0
    for _ in range(10_000):
        try:
            value = parse_complex("".join(rng.choices(pieces, k=rng.randint(1, 8))))
        except InputError:
            continue
        accepted += 1
        assert cmath.isfinite(value)
    assert accepted > 1000
