"""Each of the checker's proofs, against eigenvalues over all orders and closed forms."""

import ast
import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import qguess.checker
from qguess import Ensemble
from qguess.checker.cells import holds_on_every_cell
from qguess.checker.game import Game
from qguess.checker.orders import holds_for_every_order
from qguess.checker.upper import upper_bound
from tests.samples import gaussian, random_ensemble, random_ordered

COSTS = ([1, 2, 3, 4], [0, 1, 1, 1], [0.1, 0.1, 7.5, 7.5], [1, 4, 9, 1000])


def quiet():
    pass


def game_of(ensemble, costs):
    return Game.of(ensemble.states.tolist(), ensemble.priors.tolist(), costs)


def dual_on_the_edge(ensemble, costs, rng):
    """A random dual whose least slack over all orders is zero, to rounding."""
    operators = np.array(
        [
            np.tensordot(costs, ensemble.weighted_states[list(order)], 1)
            for order in itertools.permutations(range(len(costs)))
        ]
    )
    tilt = 0.05 * gaussian(rng, ensemble.dimension, ensemble.dimension)
    dual = operators.mean(axis=0) + tilt + tilt.conj().T
    dual = dual if ensemble.states.imag.any() else dual.real
    return dual + np.linalg.eigvalsh(operators - dual).min() * np.eye(len(dual))


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize(("dimension", "real"), [(2, False), (3, False), (3, True)])
def test_both_routes_decide_on_either_side_of_the_edge(dimension, real, costs):
    rng = np.random.default_rng([dimension, COSTS.index(costs)])
    ensemble = random_ensemble(4, dimension, rng, rank=1 + COSTS.index(costs) % 2)
    ensemble = Ensemble(ensemble.states.real, ensemble.priors) if real else ensemble
    game, edge = game_of(ensemble, costs), dual_on_the_edge(ensemble, costs, rng)
    # Any basis must give the same answer.
    basis = (np.eye(dimension) + 0.1 * gaussian(rng, dimension, dimension)).tolist()
    for shift, feasible in ((-1e-8, True), (1e-8, False)):
        dual = game.hermitian((edge + shift * np.eye(dimension)).tolist())
        assert holds_for_every_order(game, dual, quiet) == feasible
        assert holds_on_every_cell(game, dual, basis, quiet) == feasible


def test_a_singular_basis_cannot_hide_a_violation():
    game = game_of(Ensemble([[1, 0], [0, 1]]), [1, 2])
    violated_at_the_second_ket = game.hermitian([[0, 0], [0, 9]])
    assert not holds_on_every_cell(game, violated_at_the_second_ket, [[1, 1], [0, 0]], quiet)


@pytest.mark.parametrize("seed", range(4))
def test_the_upper_bound_is_the_cost_of_the_strategy(seed):
    ensemble = random_ensemble(4, 3, seed)
    strategy = random_ordered(4, 3, 5, seed, guesses=2)
    game = game_of(ensemble, [1, 3, 10, 10])
    cost = upper_bound(game, strategy.orders, strategy.effects.tolist(), quiet)
    expected = strategy.expected_cost(ensemble, qguess.Costs([1, 3], fail=10))
    assert float(cost) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "diagonals",
    [[[0.999, 0], [0, 0.999]], [[1.001, -0.001], [-0.001, 1.001]], [[1, 0], [0, 0]]],
    ids=["shrunken", "negative", "incomplete"],
)
def test_effects_that_cheat_do_not_beat_the_optimum(diagonals):
    ensemble = Ensemble([np.diag([0.75, 0.25]), np.diag([0.25, 0.75])])
    effects = [np.diag(diagonal).tolist() for diagonal in diagonals]
    assert upper_bound(game_of(ensemble, [1, 2]), [(0, 1), (1, 0)], effects, quiet) >= Fraction(
        5, 4
    )


def test_effects_far_from_a_povm_prove_nothing():
    game = game_of(Ensemble([[1, 0], [0, 1]]), [1, 2])
    assert upper_bound(game, [(0, 1)], [[[9, 0], [0, 9]]], quiet) is None
    assert upper_bound(game, [(0, 1)], [[[-9, 0], [0, 1]]], quiet) is None


def test_the_checker_holds_no_float_and_never_divides_integers_to_one():
    for path in Path(qguess.checker.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        assert not any(isinstance(getattr(node, "value", None), float) for node in nodes), path
        divides = any(isinstance(node, ast.Div) for node in nodes)
        assert divides == (path.name == "game.py"), "only game.py divides, and only fractions"
