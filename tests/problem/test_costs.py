import copy
import math
from fractions import Fraction

import pytest

from qguess import Costs, InputError, load_ensemble, solve
from qguess.problem import resolve_costs


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("k", [1, 2, 3, 4]),
        ("K**2", [1, 4, 9, 16]),
        ("2k - 1", [1, 3, 5, 7]),
        ("k(k+1)/2", [1, 3, 6, 10]),
        ("2^(k-1)", [1, 2, 4, 8]),
        ("log2(k)", [0, 1, math.log2(3), 2]),
        ("1 - exp(-k)", [1 - math.exp(-k) for k in (1, 2, 3, 4)]),
        (lambda k: Fraction(k, 2), [0.5, 1, 1.5, 2]),
        (lambda k: k if k < 3 else math.inf, [1, 2]),
    ],
)
def test_formulas(formula, values):
    assert resolve_costs(formula, 4).values.tolist() == pytest.approx(values, rel=1e-15)


def test_the_solver_takes_a_formula():
    bb84 = load_ensemble("bb84")
    assert solve(bb84, "k^2").costs == Costs([1, 4, 9, 16])


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("1/k", "not decrease"),
        ("1/(k-1)", "k = 1"),
        ("sqrt(-k)", "real"),
        ("1,2k", "without commas"),
        ("1234", "one formula"),
        ("k.__class__", "unexpected"),
        ("k^k^k^k", "k = 3"),
        (lambda k: None, "real numbers"),
    ],
)
def test_bad_formulas(formula, cause):
    with pytest.raises(InputError, match=cause):
        resolve_costs(formula, 4)


def test_costs_remember_every_digit():
    costs = Costs(["1/3", 10**17 + 1, 10**18], fail="1.000000000000000001e18")
    cut = copy.deepcopy(resolve_costs(costs, 2))
    assert cut.written == ("1/3", 10**17 + 1, "1.000000000000000001e18")
    assert cut == Costs([1 / 3, 1e17], fail=1e18)
