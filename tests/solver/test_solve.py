"""Options, limits, interruptions and progress."""

import math
import signal

import numpy as np
import pytest

from qguess import Costs, InputError, load_ensemble, solve, verify
from qguess.numerics.rounding import bracket_text
from tests.samples import random_ensemble
from tests.solver.references import assert_sound


@pytest.mark.parametrize("costs", [None, Costs([1, 2], fail=9), Costs(range(1, 9))])
def test_no_time_at_all_still_gives_a_true_bracket(costs):
    ensemble = load_ensemble("trine").copies(2)
    hurried, exact = solve(ensemble, costs, time_limit=0), solve(ensemble, costs)
    assert_sound(hurried)
    assert not hurried.certified
    assert "time limit" in hurried.status
    assert hurried.lower <= exact.value <= hurried.upper
    assert verify(hurried).valid


@pytest.mark.parametrize(("size", "dimension"), [(30, 9), (12, 24)])
def test_beyond_the_proof_the_bracket_is_open_and_says_so(size, dimension):
    solution = solve(random_ensemble(size, dimension, 0), time_limit=0.5)
    assert_sound(solution)
    assert not solution.certified
    assert 1 < solution.lower < solution.upper
    assert "best value found" in solution._repr_html_()
    assert verify(solution).valid


def test_three_bb84_copies_are_bracketed_even_without_a_search():
    assert 8.9 < solve(load_ensemble("bb84").copies(3), time_limit=0).lower < 9.5944194468


def test_ctrl_c_returns_the_best_so_far():
    pressed = []

    def press_once(*_):
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = solve(random_ensemble(40, 8, 0), time_limit=None, progress=press_once)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert_sound(solution)
    assert not solution.certified
    assert "interrupted" in solution.status


def test_progress_reports_true_brackets_that_close():
    brackets = []
    solution = solve(random_ensemble(8, 4, 0), progress=lambda *ends: brackets.append(ends))
    lowers, uppers = np.array(brackets).T
    assert len(brackets) > 2
    assert (np.diff(lowers) >= 0).all()
    assert lowers.max() <= solution.value <= uppers.min() + 1e-9
    assert uppers[-1] - lowers[-1] < 1e-7 < uppers[0] - lowers[0]


def test_a_seed_repeats_the_solution():
    first, second = (solve(random_ensemble(9, 3, 0), seed=5) for _ in range(2))
    assert np.array_equal(first.strategy.effects, second.strategy.effects)
    assert (first.lower, first.upper) == (second.lower, second.upper)


@pytest.mark.parametrize("tol", [1e-2, 1e-11])
def test_the_tolerance_is_met(tol):
    solution = solve(random_ensemble(12, 2, 0), tol=tol)
    assert solution.certified
    assert solution.upper - solution.lower <= tol * solution.upper


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sdp_dual"}, "Did you mean 'sdp-dual'"),
        ({"tol": 0}, "tol"),
        ({"tol": math.nan}, "tol"),
        ({"time_limit": -1}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"outcomes": 2}, "misdp"),
        ({"costs": [2, 1]}, "must not decrease"),
        ({"costs": [1e-200, 1]}, "0 or at least 1e-50"),
        ({"costs": [1, 1e200]}, "from 0 to 1e\\+100"),
        ({"ensemble": "bb84"}, "load_ensemble"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(**{"ensemble": load_ensemble("bb84")} | options)


def test_printed_brackets_round_outwards():
    assert bracket_text(1 / 3, 1 / 3, 4) == "[0.3333, 0.3334]"
    assert bracket_text(2 / 3, math.inf, 4) == "[0.6666, inf]"
