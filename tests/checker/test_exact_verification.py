"""`verify(exact=True)` against the solver."""

from dataclasses import replace
from pathlib import Path

import mpmath
import numpy as np
import pytest

from qguess import Costs, Ensemble, InputError, load_ensemble, save_solution, solve, verify
from tests.samples import random_ensemble, random_unitary

CASES = {
    "few orders": (4, 4, None, None),
    "kets": (5, 3, 1, [1, 4, 9, 16, 25]),
    "many qubit states": (30, 2, None, None),
    "logarithmic costs": (12, 2, 1, np.log(np.arange(1, 13)).tolist()),
    "two guesses": (9, 4, 2, Costs([1, 2], fail=7)),
    "tiny costs": (4, 2, None, [1e-15, 2e-15, 3e-15, 4e-15]),
    "one state": (1, 2, None, None),
}


@pytest.fixture(scope="module", params=CASES)
def solution(request):
    size, dimension, rank, costs = CASES[request.param]
    return solve(random_ensemble(size, dimension, 5, rank), costs)


def test_the_solvers_bracket_holds(solution):
    result = verify(solution, exact=True)
    assert result.valid
    assert result.exact
    assert result.lower <= result.upper
    assert result.lower == pytest.approx(solution.lower, rel=2e-9, abs=0)
    assert result.upper == pytest.approx(solution.upper, rel=2e-9, abs=0)


def test_a_dual_that_is_slightly_too_high_is_rejected(solution):
    excess = 1e-7 * solution.upper
    dual = solution.dual + excess * np.eye(len(solution.dual)) / len(solution.dual)
    result = verify(replace(solution, dual=dual, lower=solution.lower + excess), exact=True)
    assert not result.valid
    assert not result.exact
    assert result.lower <= solution.lower


def test_a_tilted_dual_with_the_right_trace_is_rejected(solution):
    tilt = np.zeros_like(solution.dual)
    tilt[0, 0], tilt[1, 1] = 1e-6 * solution.upper, -1e-6 * solution.upper
    assert not verify(replace(solution, dual=solution.dual + tilt), exact=True).valid


def test_an_upper_bound_that_is_slightly_too_low_is_rejected(solution):
    claim = solution.lower * (1 - 1e-7)
    result = verify(replace(solution, lower=claim, upper=claim), exact=True)
    assert not result.valid
    assert result.upper >= solution.lower


@pytest.mark.parametrize("step", [1e-15, 1e-3, 1e6, 1e12, 1e15])
def test_the_bracket_holds_helstroms_value(step):
    kets = np.array([[1, 0], [1e-6, np.sqrt(1 - 1e-12)]]) @ random_unitary(2, 3)
    ensemble = Ensemble(kets, [0.3, 0.7])
    result = verify(solve(ensemble, [1, 1 + step]), exact=True)
    with mpmath.workdps(80):
        first, second = (
            mpmath.mpf(prior) * mpmath.matrix(state.tolist())
            for prior, state in zip(ensemble.priors.tolist(), ensemble.states, strict=True)
        )
        difference = first - second
        norm = sum(map(abs, mpmath.eighe((difference + difference.H) / 2, eigvals_only=True)))
        total = sum((first + second)[i, i].real for i in range(2))
        value = total + (mpmath.mpf(1 + step) - 1) * (total - norm) / 2
        assert result.valid
        assert result.lower <= value <= result.upper


def test_a_value_of_zero():
    result = verify(solve(Ensemble(random_unitary(3, 1)), [0, 1, 1]), exact=True)
    assert result.valid
    assert result.upper < 1e-13


def test_the_time_limit_leaves_a_solution_unchecked():
    result = verify(solve(load_ensemble("trine")), exact=True, time_limit=0)
    assert not result.valid
    assert not result.exact
    assert "not checked" in result.problems[0]


def test_beyond_its_reach_it_says_so(cli, tmp_path):
    save_solution(solve(random_ensemble(14, 6, 0), time_limit=0), tmp_path / "large.json")
    run = cli("verify", tmp_path / "large.json", "--exact", "--json")
    assert (run.status, run.out) == (2, "")
    assert "beyond the reach" in run.err
    with pytest.raises(InputError, match="finite"):
        verify(solve(load_ensemble("trine"), [1, 2]), exact=True)


def test_a_released_file_passes(cli):
    frozen = Path(__file__).parents[1] / "files/frozen/0.1/solution.json"
    result = cli("verify", frozen, "--exact", "--json").json
    assert result["valid"] is result["exact"] is True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "copies"),
    [("random:7,8,0", 1), ("random:200,2,0", 1), ("random:30,3,0", 1), ("bb84", 2)],
)
def test_the_stated_reach(name, copies):
    result = verify(solve(load_ensemble(name).copies(copies), time_limit=None), exact=True)
    assert result.exact
    assert result.certified
