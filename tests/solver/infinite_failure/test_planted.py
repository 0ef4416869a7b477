"""Problems whose answers are planted, and then hidden by a random basis."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from qguess import Costs, Ensemble, InputError, OrderedStrategy, load_ensemble, solve, verify
from tests.samples import gaussian, random_ensemble, random_unitary
from tests.solver.references import assert_sound, full_sdp

mpmath = pytest.importorskip("mpmath")


def planted(seed, smallest):
    """States on which the columns of a hidden basis each leave two secrets, and what that costs."""
    rng = np.random.default_rng(seed)
    size, dimension = rng.integers(3, 6), rng.integers(3, 5)
    supports = np.zeros((size, dimension), dtype=bool)
    secrets = np.resize(rng.permutation(size), (dimension, 2))
    supports[secrets.T, np.arange(dimension)] = True
    amplitudes = gaussian(rng, size, dimension, 2) * supports[:, :, None]
    amplitudes *= np.sqrt(smallest ** rng.integers(0, 2, (size, dimension, 1)))
    amplitudes[:, :, 1] *= rng.integers(0, 2, (size, 1))
    amplitudes /= np.linalg.norm(amplitudes, axis=(1, 2), keepdims=True)
    priors = rng.dirichlet(np.ones(size))
    joint = [
        sorted(Fraction(p) * Fraction(w) for p, w in zip(priors, column, strict=True))
        for column in (np.abs(amplitudes) ** 2).sum(axis=2).T
    ]
    hidden = random_unitary(dimension, seed) @ amplitudes
    ensemble = Ensemble(hidden @ hidden.conj().swapaxes(1, 2), priors)
    return ensemble, float(sum(column[-1] + 2 * column[-2] for column in joint))


@pytest.mark.parametrize("smallest", [1, 1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("seed", range(6))
def test_a_strategy_that_never_fails_is_never_ruled_out(seed, smallest):
    ensemble, achievable = planted(seed, smallest)
    solution = solve(ensemble, [1, 2])
    assert solution.lower <= achievable * (1 + 1e-14)
    assert solution.lower <= solution.upper
    assert verify(solution).valid
    assert "threshold" in solution.status
    if smallest == 1:
        assert solution.certified
        assert solution.value == pytest.approx(full_sdp(ensemble, [1, 2]), abs=1e-6)
        assert_sound(solution)
    elif not solution.certified:
        assert solution.stop_reason == "near-rank-change"


def test_a_problem_that_must_fail_is_proven_infinite_and_a_finite_one_is_not():
    solution = solve(random_ensemble(4, 3, seed=1, rank=2), [1, 2])
    assert solution.lower == math.inf
    assert verify(solution).valid
    finite = solve(load_ensemble("trine"), [1, 2])
    assert not verify(replace(finite, lower=math.inf, upper=math.inf)).valid


def helstrom(ensemble, first, second):
    with mpmath.workdps(80):
        one, other = (
            mpmath.matrix(state.tolist()) * mpmath.mpf(prior)
            for state, prior in zip(ensemble.states, ensemble.priors, strict=True)
        )
        total = sum((one + other)[k, k].real for k in range(one.rows))
        error = (total - sum(map(abs, mpmath.eigh(one - other, eigvals_only=True)))) / 2
        return first * total + (mpmath.mpf(second) - first) * error


@pytest.mark.parametrize("exponent", range(-15, 16, 3))
@pytest.mark.parametrize("overlap", [1, 1e-3, 1e-6])
def test_helstrom_at_any_cost(exponent, overlap):
    rng = np.random.default_rng(exponent + 15)
    kets = random_unitary(3, exponent + 15)[:2] + overlap * gaussian(rng, 2, 3)
    ensemble = Ensemble(kets / np.linalg.norm(kets, axis=1, keepdims=True), [0.3, 0.7])
    costs = sorted([1.0, 10.0**exponent]) if exponent > 0 else [10.0**exponent, 2 * 10.0**exponent]
    solution, exact = solve(ensemble, costs), helstrom(ensemble, *costs)
    # Rounding can make a stored ket's matrix a little negative, and so the value too.
    assert solution.lower <= max(exact, 0)
    assert exact <= solution.upper
    checked = verify(solution)
    assert checked.valid
    assert exact <= checked.upper


def test_verify_rejects_shrunken_effects_and_false_small_claims():
    solution = solve(random_ensemble(4, 2, seed=2))
    strategy = solution.strategy
    shrunken = OrderedStrategy(strategy.orders, strategy.effects)
    object.__setattr__(shrunken, "effects", strategy.effects * (1 - 9e-11))
    checked = verify(replace(solution, strategy=shrunken, upper=solution.upper * (1 - 9e-11)))
    assert not checked.valid
    assert checked.upper >= solution.lower
    tiny = solve(solution.ensemble, Costs(1e-15 * np.arange(1, 5)))
    assert not verify(replace(tiny, lower=5e-12, upper=5e-12)).valid


def test_a_leak_cannot_hide_in_many_small_effects():
    solution = solve(Ensemble([[1, 0], [9e-7, 1]]), [1])
    pieces = np.repeat([np.diag([1, 0]), np.diag([0, 1])], 1000, axis=0) / 1000
    split = OrderedStrategy([(0,)] * 1000 + [(1,)] * 1000, pieces)
    assert not verify(replace(solution, strategy=split, lower=1.0, upper=1.0)).valid


def test_a_wide_bracket_buys_no_false_claim():
    solution = solve(Ensemble([[0.6, 0.8, 0], [0.8, -0.6, 0], [0, 0, 1]]), [1, 2, 1e12])
    assert verify(solution).valid
    assert not verify(replace(solution, lower=1.0017)).valid
    assert not verify(replace(solution, lower=-20.0, upper=-10.0)).valid


@pytest.mark.parametrize("claim", [0.0, 5.0])
def test_large_costs_buy_no_false_claim_from_the_exact_check(claim):
    solution = solve(Ensemble([[1, 0], [1, 0]], [1 - 1e-15, 1e-15]), [0, 1e15])
    assert not verify(replace(solution, lower=claim, upper=claim), exact=True).valid


def test_priors_that_underflow():
    assert solve(Ensemble([[0.6, 0.8j], [1, 0]], [1e-310, 1])).value == pytest.approx(1)
    with pytest.raises(InputError, match="too small"):
        solve(Ensemble([[0.6, 0.8], [1, 0], [0, 1]], [5e-324, 0.5, 0.5]), [1])
