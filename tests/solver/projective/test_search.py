import math

import numpy as np
import pytest

import qguess
from qguess import Costs, Ensemble
from qguess.problem import resolve_costs
from qguess.runtime.budget import Budget
from qguess.solver.projective.search import best_projective
from tests.samples import random_ensemble, random_unitary


def search(ensemble, costs=None, optimum=None, seconds=math.inf):
    costs = resolve_costs(costs, len(ensemble))
    strategy = best_projective(ensemble, costs, optimum, 0, Budget(seconds))
    effects = strategy.effects
    assert np.abs(effects @ effects - effects).max() < 1e-12
    return strategy.expected_cost(ensemble, costs)


@pytest.mark.parametrize("costs", [Costs([1, 2, 3, 4, 5]), Costs([0, 3], fail=7)])
def test_a_qubit_matches_a_grid_over_the_bloch_sphere(costs):
    ensemble = random_ensemble(5, 2, seed=3)
    theta, phi = np.meshgrid(np.linspace(0, np.pi / 2, 150), np.linspace(0, 2 * np.pi, 600))
    kets = np.stack([np.cos(theta / 2), np.exp(1j * phi) * np.sin(theta / 2)], -1).reshape(-1, 2)
    up = np.einsum("ki,xij,kj->kx", kets.conj(), ensemble.weighted_states, kets).real
    prices = np.append(costs.values, [costs.fail] * (5 - costs.guesses))[::-1]
    grid = (np.sort(up) @ prices + np.sort(ensemble.priors - up) @ prices).min()
    assert grid - 1e-4 < search(ensemble, costs) < grid + 1e-12


def test_two_states_reach_helstrom():
    ensemble = random_ensemble(2, 5, seed=1)
    first, second = ensemble.weighted_states
    helstrom = 1.5 - np.abs(np.linalg.eigvalsh(first - second)).sum() / 2
    assert search(ensemble) == pytest.approx(helstrom, abs=1e-10)


def test_the_trine_cannot_reach_its_optimum():
    trine, costs = qguess.load_ensemble("trine"), Costs([0], fail=1)
    # The best basis tells two of the three states apart; a POVM succeeds with the chance 2/3.
    assert search(trine, costs) == pytest.approx(1 - (1 + math.sqrt(3) / 2) / 3, abs=1e-10)


def test_infinite_failure_is_avoided_where_a_basis_can():
    kets = np.array([[1, 0, 0], [0.6, 0.8, 0], [0, 0, 1], [0, 0.6, 0.8]]) @ random_unitary(3, 2)
    ensemble, costs = Ensemble(kets, [0.1, 0.2, 0.3, 0.4]), Costs([1, 2])
    lower = qguess.solve(ensemble, costs).lower
    standard = 0.1 * 1 + 0.072 * 2 + 0.144 * 1 + 0.128 * 2 + 0.3 * 1 + 0.256 * 2
    assert lower <= search(ensemble, costs) <= standard + 1e-9


def test_the_cost_is_infinite_where_only_a_povm_never_fails():
    assert search(qguess.load_ensemble("trine"), Costs([1, 2])) == math.inf


def test_a_projective_optimum_is_kept_even_without_time():
    bb84 = qguess.load_ensemble("bb84")
    solution = qguess.solve(bb84)
    assert search(bb84, None, solution.strategy, seconds=0) == pytest.approx(solution.value, 1e-9)


def test_degenerate_problems():
    assert search(Ensemble([[1], [1]], [0.25, 0.75])) == pytest.approx(1.25)
    assert search(Ensemble([[1, 0, 0]])) == pytest.approx(1)
    assert search(random_ensemble(3, 2, seed=0), [0, 0, 0]) == 0
