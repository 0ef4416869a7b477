import math
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from qguess import Ensemble, InputError, key_guarantee, load_ensemble
from tests.samples import random_ensemble


@pytest.mark.parametrize(
    "size", ["2^256", "2**256", " 2 ^ 256", "2^{256}", "4^128", 2**256, 2.0**256]
)
@pytest.mark.parametrize("epsilon", ["2^-64", "2**(-64)", "1/2^64", Fraction(1, 2**64), 2.0**-64])
def test_large_keys_are_exact(size, epsilon):
    key = key_guarantee(size=size, epsilon=epsilon)
    assert key.exact_guarantee == Fraction(2**256 + 1, 2) - 2**192
    # The nearest float is 2^255, which would promise too much.
    assert key.guarantee == math.nextafter(2.0**255, 0)


@pytest.mark.parametrize("size", ["1e30", "10^30", "1E+30", "2.5 * 4e29", Decimal("1e30")])
def test_decimals_are_not_read_through_floats(size):
    key = key_guarantee(size=size, epsilon="1e-10")
    assert key.exact_guarantee == Fraction(10**30 + 1, 2) - 10**20


def test_numpy_integers_do_not_overflow():
    key = key_guarantee(size=np.int64(2**62), epsilon=np.float32(0.25))
    assert key.exact_guarantee == 2**60 + Fraction(1, 2)


def test_beyond_the_range_of_floats():
    key = key_guarantee(size="2^4096", epsilon="2^-2000")
    assert key.guarantee == sys.float_info.max
    assert key.epsilon > 0
    assert "size=2^4096" in repr(key)


@pytest.mark.parametrize(("size", "epsilon"), [(1, 0), (4, 0.4), (4, 1), ("2^256", "1/2")])
def test_one_guess_is_always_needed(size, epsilon):
    assert key_guarantee(size=size, epsilon=epsilon).guarantee == 1


def test_the_printed_guarantee_is_rounded_down():
    assert "guarantee=4.666666666)" in repr(key_guarantee(size=9, epsilon="1/27"))


@pytest.mark.parametrize(
    ("size", "epsilon", "message"),
    [
        (0, 0.1, "whole number"),
        ("2.5", 0.1, "whole number"),
        ("256 bits", 0.1, "such as"),
        ("2^2^8", 0.1, "such as"),
        ("9^99999999999", 0.1, "at most 2"),
        (math.inf, 0.1, "finite"),
        (True, 0.1, "such as"),
        (4, -0.1, "from 0 to 1"),
        (4, "2^64", "from 0 to 1"),
        (4, math.nan, "such as"),
        (4, "1/0", "such as"),
        (4, "0,001", "such as"),
        (4, None, "both a size and an epsilon"),
    ],
)
def test_bad_numbers(size, epsilon, message):
    with pytest.raises(InputError, match=message):
        key_guarantee(size=size, epsilon=epsilon)


def test_an_ensemble_excludes_the_numbers():
    with pytest.raises(InputError, match="not both"):
        key_guarantee(load_ensemble("bb84"), epsilon=0.1)


def test_a_biased_key_is_not_ideal_even_if_nothing_leaks():
    key = key_guarantee(Ensemble([[0.6, 0.8j]] * 2, [0.6, 0.4]))
    assert (key.epsilon, key.guarantee, key.solution.value) == pytest.approx((0.1, 1.3, 1.4))


def test_epsilon_is_the_trace_distance_of_the_joint_states():
    ensemble = random_ensemble(4, 3, seed=5)
    weighted = ensemble.weighted_states
    joint = sum(
        np.kron(np.diag(row), block) for row, block in zip(np.eye(4), weighted, strict=True)
    )
    ideal = np.kron(np.eye(4) / 4, weighted.sum(axis=0))
    expected = np.linalg.norm(joint - ideal, "nuc") / 2
    assert key_guarantee(ensemble).epsilon == pytest.approx(expected, abs=1e-14)
