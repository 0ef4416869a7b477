import json
import math
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from qguess import Ensemble, InputError, KeyGuarantee, key_guarantee, load_ensemble
from qguess.bounds.distances import distance_from_ideal
from qguess.runtime.budget import Budget
from tests.samples import random_ensemble


@pytest.mark.parametrize(
    "size", ["2^256", "2**256", " 2 ^ 256", "2^{256}", "4^128", "2^2^8", 2**256, 2.0**256]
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
        ("2^2^14", 0.1, "at most 2"),
        ("sqrt(2)", 0.1, "such as"),
        ("9^99999999999", 0.1, "at most 2"),
        (math.inf, 0.1, "finite"),
        (True, 0.1, "such as"),
        (4, -0.1, "from 0 to 1"),
        (4, "2^64", "from 0 to 1"),
        (4, math.nan, "such as"),
        (4, "1/0", "such as"),
        (4, "0,0,1", "such as"),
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


def exact_epsilon(ensemble):
    blocks = [
        mpmath.matrix(state.tolist()) * float(prior)
        for prior, state in zip(ensemble.priors, ensemble.states, strict=True)
    ]
    mean = sum(blocks[1:], blocks[0]) / len(blocks)
    spectra = [mpmath.eigh(block - mean, eigvals_only=True) for block in blocks]
    return sum(abs(value) for spectrum in spectra for value in spectrum) / 2


def leaky(leak, seed):
    """Three complex qubit states that differ by about `leak`, in their priors too."""
    own, common = random_ensemble(3, 2, seed), random_ensemble(1, 2, seed + 1, rank=1 + seed % 2)
    states = leak * own.states + (1 - leak) * common.states
    return Ensemble(states, leak * own.priors + (1 - leak) / 3)


@pytest.mark.parametrize("leak", [1, 1e-3, 1e-9, 1e-15])
def test_epsilon_is_rounded_up(leak):
    for seed in range(4):
        ensemble = leaky(leak, seed)
        with mpmath.workdps(50):
            assert 0 <= distance_from_ideal(ensemble, 1, Budget()) - exact_epsilon(ensemble) < 1e-14


def test_an_ideal_key_loses_nothing():
    key = key_guarantee(Ensemble([[0.6, 0.8j]] * 3))
    assert (key.epsilon, key.guarantee) == (0, 2)


def test_without_time_epsilon_is_still_an_upper_bound(monkeypatch):
    monkeypatch.setattr("qguess.bounds.distances.ENTRIES_IN_A_BATCH", 1)
    ensemble = leaky(0.1, seed=0)
    assert distance_from_ideal(ensemble, 1, Budget(0)) > 1.001 * exact_epsilon(ensemble)


@pytest.mark.parametrize("leak", [1, 0.02, 1e-10])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_bound_for_copies_holds_the_epsilon_of_the_built_ones(leak, seed):
    ensemble = leaky(leak, seed)
    built = distance_from_ideal(ensemble.copies(4), 1, Budget())
    assert built <= distance_from_ideal(ensemble, 4, Budget()) <= 4 * built


def test_a_long_key_of_biased_bits():
    copies, bias = 100, 0.002
    key = key_guarantee(Ensemble([[1], [1]], [0.5 + bias, 0.5 - bias]), copies=copies)
    guessed, guesswork, epsilon = 0, 0.0, 0.0
    for ones in range(copies + 1):
        count = math.comb(copies, ones)
        chance = (0.5 - bias) ** ones * (0.5 + bias) ** (copies - ones)
        guesswork += count * chance * (guessed + (count + 1) / 2)
        epsilon += count * abs(chance - 0.5**copies) / 2
        guessed += count
    assert key.size == 2**copies
    assert epsilon <= key.epsilon <= 1.3 * epsilon
    assert 0.9 * guesswork < key.guarantee < guesswork
    assert key.solution.lower <= guesswork <= key.solution.upper


def test_json_holds_a_size_of_any_length():
    key = KeyGuarantee(size=100**4096, exact_epsilon=Fraction(1))
    assert json.loads(json.dumps(key.to_dict()))["size"] == "1" + "00" * 4096
