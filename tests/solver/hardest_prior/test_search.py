import itertools

import numpy as np
import pytest

from qguess import Costs, Ensemble, InputError, load_ensemble, solve, worst_prior
from qguess.problem import resolve_costs
from tests.samples import random_ensemble


def full_game(ensemble, costs):
    """max tr Y over the prior and Y, with a constraint for every order."""
    import cvxpy

    size, costs = len(ensemble), resolve_costs(costs, len(ensemble))
    prices = [*costs.values, *[costs.fail] * size][:size]
    dual = cvxpy.Variable(ensemble.states.shape[1:], hermitian=True)
    priors = cvxpy.Variable(size, nonneg=True)
    constraints = [
        dual << sum(c * priors[x] * ensemble.states[x] for x, c in enumerate(paid))
        for paid in set(itertools.permutations(prices))
    ]
    goal = cvxpy.Maximize(cvxpy.real(cvxpy.trace(dual)))
    problem = cvxpy.Problem(goal, [*constraints, cvxpy.sum(priors) == 1])
    problem.solve(solver="SCS", eps=1e-9)
    assert problem.status == "optimal"
    return problem.value


@pytest.mark.parametrize(
    ("ensemble", "costs"),
    [
        (random_ensemble(4, 2, seed=1), None),
        (random_ensemble(4, 3, seed=2, rank=1), "k^2"),
        (random_ensemble(5, 2, seed=3), Costs([0, 1], fail=7)),
        (Ensemble([[1, 0], [1, 0], [0.6, 0.8j]], [1, 0, 0]), None),
    ],
)
def test_against_the_full_program(ensemble, costs):
    worst = worst_prior(ensemble, costs)
    assert worst.certified
    assert worst.value == pytest.approx(full_game(ensemble, costs), abs=1e-6)
    assert solve(worst.ensemble, costs).upper >= worst.lower
    for sure in np.eye(len(ensemble)):
        assert worst.strategy.expected_cost(Ensemble(ensemble.states, sure), costs) <= worst.upper


def test_one_state_and_no_time():
    assert worst_prior(Ensemble([[1, 0]])).value == pytest.approx(1)
    hurried = worst_prior(load_ensemble("random:4,2,3"), time_limit=0)
    assert hurried.lower <= 2.07621805 <= hurried.upper
    assert hurried.stop_reason == "time-limit"


def test_an_infinite_cost_of_failure_is_refused():
    with pytest.raises(InputError, match="finite"):
        worst_prior(load_ensemble("bb84"), [1, 2])


def test_the_command_line(cli):
    fields = cli("solve", "bb84-family:pi/4", "--worst-prior", "--json").json
    assert fields["certified"]
    assert fields["lower"] - 1e-8 <= 1.79482824 <= fields["upper"] + 1e-8
    assert sum(fields["priors"]) == pytest.approx(1)
    assert "The worst prior" in cli("solve", "trine", "--worst-prior").out


@pytest.mark.slow
@pytest.mark.parametrize(("size", "dimension"), [(50, 2), (12, 3)])
def test_larger_games_are_certified(size, dimension):
    assert worst_prior(random_ensemble(size, dimension, seed=0), time_limit=300).certified
