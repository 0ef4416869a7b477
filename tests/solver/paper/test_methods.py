"""The paper's five methods through `solve`, against closed forms and against each other."""

import itertools
import math

import numpy as np
import pytest

from qguess import Costs, Ensemble, InputError, load_ensemble, solve
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.paper import active_set, ellipsoid, misdp, sdp, sdp_dual, separation
from qguess.solver.paper.task import Task
from tests.samples import random_ensemble

MODULES = {
    "sdp": sdp,
    "sdp-dual": sdp_dual,
    "active-set": active_set,
    "misdp": misdp,
    "ellipsoid": ellipsoid,
}
every_method = pytest.mark.parametrize("method", MODULES)
both_sdps = pytest.mark.parametrize("method", ["sdp", "sdp-dual"])


def task_for(ensemble, budget=None, **options):
    objective = Objective.of(ensemble, Costs(range(1, len(ensemble) + 1)))
    return Task(objective, 1e-8, np.random.default_rng(0), budget or Budget(), **options)


def assert_optimal(ensemble, candidate):
    """A POVM and a dual, both feasible and of one value, checked over every order."""
    costs = np.arange(1, len(ensemble) + 1)

    def operators(orders):
        return np.einsum("k,gkij->gij", costs, ensemble.weighted_states[np.array(orders)])

    everything = operators(list(itertools.permutations(range(len(ensemble)))))
    value = np.einsum("gij,gji->", operators(candidate.orders), candidate.effects)
    assert np.linalg.eigvalsh(everything - candidate.dual).min() > -1e-8
    assert np.linalg.eigvalsh(candidate.effects).min() > -1e-8
    np.testing.assert_allclose(candidate.effects.sum(axis=0), np.eye(ensemble.dimension), atol=1e-8)
    assert value == pytest.approx(np.trace(candidate.dual), abs=1e-8)


@every_method
@pytest.mark.parametrize(
    ("name", "value"), [("bb84", (10 - math.sqrt(10)) / 4), ("trine", 2 - 1 / math.sqrt(3))]
)
def test_the_examples_of_the_paper(method, name, value):
    ensemble = load_ensemble(name)
    solution = solve(ensemble, method=method)
    assert (solution.method, solution.certified) == (method, True)
    assert solution.lower <= value <= solution.upper + 1e-14
    assert solution.strategy.expected_cost(ensemble) == pytest.approx(value, abs=2e-8)


@every_method
@pytest.mark.parametrize(("size", "dimension"), [(2, 2), (2, 3), (3, 2), (3, 3)])
def test_a_method_reaches_the_optimum_by_itself(method, size, dimension):
    ensemble = random_ensemble(size, dimension, seed=size + dimension)
    assert_optimal(ensemble, MODULES[method].run(task_for(ensemble)))


@pytest.mark.parametrize("seed", range(5))
def test_the_active_set_does_not_stall_on_two_states(seed):
    ensemble = random_ensemble(2, 2 + seed % 2, seed)
    helstrom = (3 - np.linalg.norm(np.subtract(*ensemble.weighted_states), "nuc")) / 2
    assert solve(ensemble, method="active-set").value == pytest.approx(helstrom, abs=2e-8)


def test_the_active_set_goes_on_when_the_identity_is_feasible():
    # Costs this high put every R_g above the identity, where the printed method stops.
    solution = solve(load_ensemble("trine"), [101, 102, 103], method="active-set")
    assert solution.value == pytest.approx(102 - 1 / math.sqrt(3), abs=2e-6)


@pytest.mark.parametrize("method", ["active-set", "ellipsoid"])
def test_two_copies_of_the_trine(method):
    solution = solve(load_ensemble("trine").copies(2), method=method)
    assert solution.value == pytest.approx(2.3208568234, abs=1e-7)


def test_the_ellipsoid_recovers_when_the_quick_oracle_finds_nothing(monkeypatch):
    def blind(objective, dual, kets, steps, budget):
        return np.zeros(len(kets)), kets, objective.best_orders(kets)

    monkeypatch.setattr(separation, "descend", blind)
    ensemble = random_ensemble(4, 2, seed=1)
    assert_optimal(ensemble, ellipsoid.run(task_for(ensemble)))


@pytest.mark.parametrize(("size", "dimension", "seed"), [(4, 2, 1), (3, 3, 6)])
def test_misdp_finds_the_best_pair_of_orders(size, dimension, seed):
    ensemble = random_ensemble(size, dimension, seed)
    orders = np.array(list(itertools.permutations(range(size))))
    operators = np.einsum("k,gkij->gij", np.arange(1, size + 1), ensemble.weighted_states[orders])
    best_pair = min(
        (np.trace(a + b).real - np.linalg.norm(a - b, "nuc")) / 2
        for a, b in itertools.combinations(operators, 2)
    )
    solution = solve(ensemble, method="misdp", outcomes=2)
    assert len(set(solution.strategy.orders)) == 2
    assert solution.value == pytest.approx(best_pair, abs=1e-7)
    assert solution.lower <= solve(ensemble).value < best_pair - 1e-5
    assert not solution.certified


@pytest.mark.parametrize("outcomes", [0, -2, 2.5, "two"])
def test_misdp_refuses_bad_numbers_of_outcomes(outcomes):
    with pytest.raises(InputError, match="outcomes must be a whole number"):
        solve(load_ensemble("bb84"), method="misdp", outcomes=outcomes)


def test_misdp_with_one_outcome_does_not_measure():
    assert solve(load_ensemble("bb84"), method="misdp", outcomes=1).value == pytest.approx(2.5)


@every_method
def test_a_finite_cost_of_failure(method):
    solution = solve(load_ensemble("bb84"), Costs([1, 2], fail=10), method=method)
    assert solution.value == pytest.approx(2.7396014, abs=1e-7)


@both_sdps
@pytest.mark.parametrize(
    ("name", "guesses", "value"), [("bb84", 3, 1.75), ("bb84", 2, math.inf), ("trine", 2, 1.5)]
)
def test_an_infinite_cost_of_failure(method, name, guesses, value):
    solution = solve(load_ensemble(name), range(1, guesses + 1), method=method)
    assert solution.value == pytest.approx(value, abs=1e-7)


@both_sdps
def test_kernels_that_hold_no_povm(method):
    assert solve(random_ensemble(3, 2, seed=1, rank=1), [1, 2], method=method).lower == math.inf


@pytest.mark.parametrize("method", ["active-set", "misdp", "ellipsoid"])
def test_the_others_refuse_an_infinite_cost_of_failure(method):
    with pytest.raises(InputError, match="finite cost of failure"):
        solve(load_ensemble("trine"), [1, 2], method=method)


@every_method
@pytest.mark.parametrize(
    ("ensemble", "costs", "value"),
    [
        (Ensemble([[0.6, 0.8j]]), None, 1),
        (Ensemble([[1]] * 3, [0.2, 0.5, 0.3]), None, 1.7),
        (Ensemble([[0.6, 0.8j], [0.8, -0.6j], [1, 0]], [0.5, 0.5, 0]), None, 1),
        (Ensemble([[0.6, 0.8j], [1, 0], [0, 1]]), [2, 2, 2], 2),
        (Ensemble([[1, 0], [0.6, 0.8j]]), [0, 1e9], 1e8),
        (Ensemble([[1, 0], [0.6, 0.8j]]), [0, 1e-9], 1e-10),
    ],
)
def test_degenerate_problems(method, ensemble, costs, value):
    assert solve(ensemble, costs, method=method).value == pytest.approx(value, rel=1e-7, abs=0)


@every_method
def test_hopeless_sizes_are_refused(method):
    with pytest.raises(InputError, match=f"'{method}' can hold at most"):
        solve(load_ensemble("polygon:200"), method=method)


@every_method
def test_without_time_the_bracket_is_true(method):
    ensemble = random_ensemble(5, 2, seed=2)
    solution = solve(ensemble, method=method, time_limit=1e-6)
    assert solution.lower <= solve(ensemble).value <= solution.upper
    assert solution.value == pytest.approx(solution.strategy.expected_cost(ensemble))


def test_cvxpy_is_abandoned_when_the_time_is_up():
    assert "building" in sdp.run(task_for(random_ensemble(7, 2, seed=1), Budget(0))).status


@pytest.mark.slow
@pytest.mark.parametrize(("size", "dimension"), [(6, 3), (7, 2)])
def test_the_largest_baselines(size, dimension):
    ensemble = random_ensemble(size, dimension, seed=1)
    solution = solve(ensemble, method="sdp-dual", time_limit=math.inf)
    assert solution.value == pytest.approx(solve(ensemble).value, abs=1e-7)
