"""The default method against closed forms, published values and the full SDP."""

import math

import numpy as np
import pytest

from qguess import Costs, Ensemble, best_strategy, load_ensemble, solve
from tests.samples import gaussian, random_ensemble, random_unitary
from tests.solver.references import assert_sound, full_sdp, least_eigenvalue, objective_of

BB84 = (10 - math.sqrt(10)) / 4


def proven(ensemble, costs=None, **options):
    solution = solve(ensemble, costs, time_limit=None, **options)
    assert solution.certified, solution.status
    assert_sound(solution)
    return solution


def rotated(ensemble, seed):
    unitary = random_unitary(ensemble.dimension, seed)
    return Ensemble(unitary @ ensemble.states @ unitary.conj().T, ensemble.priors)


@pytest.mark.parametrize(
    ("name", "copies", "value"),
    [
        ("bb84", 1, BB84),
        ("trine", 1, 2 - 1 / math.sqrt(3)),
        ("bb84-family:0", 1, 1.75),
        ("bb84-family:pi", 1, 1.75),
        ("tetrahedron", 1, 1.8545027756),
        ("six-state", 1, 2.5139867028),
        ("cube", 1, 3.1771243445),
        ("icosahedron", 1, 4.5081376074),
        ("cuboctahedron", 1, 4.5104439357),
        ("dodecahedron", 1, 7.1740693506),
        ("icosidodecahedron", 1, 10.5070444248),
        ("fourier:3", 1, 1.9262848832),
        ("fourier:4", 1, 2.1335602845),
        ("mub:3", 1, 4.0746915081),
        ("trine", 2, 2.3208568234),
        ("bb84", 2, 3.7654022603),
        ("tetrahedron", 2, 4.5279041703),
        ("six-state", 2, 9.824364306),
        pytest.param("bb84", 3, 9.594419447, marks=pytest.mark.slow),
    ],
)
def test_reference_values(name, copies, value):
    assert proven(load_ensemble(name).copies(copies)).value == pytest.approx(value, abs=2e-9)


@pytest.mark.parametrize(
    ("name", "costs", "value"),
    [
        ("bb84-family:pi/4", None, 1.72944825),
        ("bb84", Costs([1, 2, 3]), 1.75),
        ("bb84", Costs([1, 2, math.inf, math.inf]), math.inf),
        ("bb84", Costs([1, 2], fail=10), 2.73960136),
        ("trine", Costs([1, 2]), 1.5),
    ],
)
def test_reference_values_with_other_costs(name, costs, value):
    for ensemble in (load_ensemble(name), rotated(load_ensemble(name), 1)):
        assert proven(ensemble, costs).value == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_the_full_sdp(seed):
    size, dimension = 3 + seed % 2, 2 + seed % 3
    ensemble = random_ensemble(size, dimension, seed, rank=1 + seed % dimension)
    steps = np.arange(1, size + 1)
    costs = [None, np.log(steps), steps**2, Costs([1, 3], fail=7)][seed // 2]
    assert proven(ensemble, costs).value == pytest.approx(full_sdp(ensemble, costs), abs=1e-7)


@pytest.mark.parametrize(
    ("size", "dimension", "rank", "guesses"),
    [(4, 2, 1, 3), (4, 3, 1, 2), (4, 3, 1, 3), (5, 3, 1, 3), (4, 4, 2, 3), (3, 3, 1, 2)],
)
@pytest.mark.parametrize("seed", range(3))
def test_infinite_failure_agrees_with_the_full_sdp(size, dimension, rank, guesses, seed):
    ensemble = random_ensemble(size, dimension, seed, rank=rank, uniform=seed == 0)
    costs = Costs(range(1, guesses + 1))
    assert proven(ensemble, costs).value == pytest.approx(full_sdp(ensemble, costs), abs=1e-7)


def test_a_leak_into_a_left_out_state_does_not_buy_a_lower_cost():
    solution = proven(load_ensemble("bb84").copies(2), Costs(range(1, 16)))
    assert solution.lower < solution.upper
    for order, effect in zip(solution.strategy.orders, solution.strategy.effects, strict=True):
        assert np.abs(np.delete(solution.ensemble.states, order, axis=0) @ effect).max() < 1e-10


@pytest.mark.parametrize("overlap", [1e-2, 1e-5])
def test_an_overlap_above_the_threshold_makes_one_guess_unsafe(overlap):
    kets = [[1, 0], [overlap, math.sqrt(1 - overlap**2)]]
    solution = proven(Ensemble(kets), Costs([1]))
    assert solution.lower == solution.strategy.expected_cost(solution.ensemble, [1]) == math.inf


@pytest.mark.parametrize("angle", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(2))
def test_kernels_of_nearly_parallel_states_give_no_false_infinity(angle, seed):
    """Each basis vector is orthogonal to a pair of states, so four guesses never fail."""
    kets = []
    for axis in range(3):
        plane = np.delete(np.eye(3), axis, axis=1) @ random_unitary(2, 3 * seed + axis)
        kets += [plane[:, 0], plane @ [math.cos(angle), math.sin(angle)]]
    ensemble, costs = Ensemble(kets), Costs([1, 2, 3, 4])
    planted = best_strategy(ensemble, [np.diag(row) for row in np.eye(3)], costs)
    assert solve(rotated(ensemble, seed), costs).lower <= planted.expected_cost(ensemble, costs) < 4


def test_a_tiny_prior_still_needs_its_guess_and_a_zero_one_does_not():
    kets = [[1, 0], [0, 1], [0.6, 0.8]]
    assert proven(Ensemble(kets, [0.5, 0.5, 1e-20]), Costs([1])).value == math.inf
    assert proven(Ensemble(kets, [0.5, 0.5, 0]), Costs([1])).value == pytest.approx(1)


@pytest.mark.parametrize("dimension", [2, 5, 60])
def test_two_states_follow_helstrom(dimension):
    ensemble = random_ensemble(2, dimension, dimension)
    first, second = ensemble.weighted_states
    error = (1 - np.abs(np.linalg.eigvalsh(first - second)).sum()) / 2
    assert proven(ensemble, [2, 7]).value == pytest.approx(2 + 5 * error, abs=1e-12)


@pytest.mark.parametrize("size", [3, 11, 60])
def test_regular_polygons_follow_their_closed_form(size):
    angles = 2 * np.pi * (np.arange(size) + 0.25) / size
    order = np.argsort(-np.cos(angles))
    bloch = np.abs((np.arange(size) - (size - 1) / 2) @ np.exp(1j * angles[order])) / size
    assert proven(load_ensemble(f"polygon:{size}")).value == pytest.approx((size + 1) / 2 - bloch)


def test_commuting_states_are_sorted_in_any_basis():
    table = np.random.default_rng(0).dirichlet(np.ones(30 * 7)).reshape(30, 7)
    expected = np.arange(30, 0, -1) @ np.sort(table, axis=0).sum(axis=1)
    solution = proven(rotated(Ensemble.from_joint(table), 0))
    assert solution.value == pytest.approx(expected, abs=1e-11)
    assert "sorting" in solution.status


@pytest.mark.parametrize(
    ("ensemble", "costs", "value"),
    [
        (random_ensemble(1, 3, 0), None, 1),
        (Ensemble([[1], [1], [1]], [0.2, 0.5, 0.3]), None, 0.5 + 0.6 + 0.6),
        (Ensemble([random_ensemble(1, 3, 0).states[0]] * 12), None, 6.5),
        (Ensemble(random_unitary(7, 0)), None, 1),
        (Ensemble(random_unitary(7, 0)), Costs([3]), 3),
        (random_ensemble(30, 6, 0), [2] * 30, 2),
        (random_ensemble(3, 2, 0), [0, 0, 0], 0),
        (Ensemble([*load_ensemble("bb84").states, np.eye(2) / 2], [0.25] * 4 + [0]), None, BB84),
        (load_ensemble("bb84"), 1e-9 * np.arange(1, 5), 1e-9 * BB84),
        (load_ensemble("bb84"), 1e30 * np.arange(1, 5), 1e30 * BB84),
    ],
)
def test_degenerate_problems(ensemble, costs, value):
    assert proven(ensemble, costs).value == pytest.approx(value, rel=1e-10, abs=1e-20)


@pytest.mark.parametrize("angle", [1e-3, 1e-6, 1e-9])
def test_nearly_parallel_states(angle):
    rng = np.random.default_rng(0)
    kets = gaussian(rng, 3) + angle * gaussian(rng, 5, 3)
    ensemble = Ensemble(kets / np.linalg.norm(kets, axis=1, keepdims=True))
    solution = proven(ensemble)
    assert 3 - 5 * angle < solution.value < 3 - angle / 10
    assert least_eigenvalue(objective_of(ensemble), solution.dual) > -1e-13


@pytest.mark.parametrize("costs", [[1, 2, 3, 1e6], [1, 1e3, 1e6, 1e9]])
@pytest.mark.parametrize("ensemble", [load_ensemble("bb84"), random_ensemble(4, 3, 0)])
def test_steep_costs(ensemble, costs):
    solution = proven(ensemble, costs)
    assert least_eigenvalue(objective_of(ensemble, costs), solution.dual) > -1e-15 * costs[-1]


def test_costs_too_steep_for_doubles_give_an_honest_bracket():
    solution = solve(load_ensemble("trine"), Costs([1, 2], fail=1e12))
    assert not solution.certified
    assert "rounding" in solution.status
    assert 1.4 < solution.lower < 1.5 < solution.upper + 1e-3


@pytest.mark.parametrize(
    "ensemble", [random_ensemble(10, 3, 1), random_ensemble(5, 4, 2, rank=1), load_ensemble("cube")]
)
def test_value_survives_a_unitary_a_relabelling_and_an_embedding(ensemble):
    shuffle = np.random.default_rng(0).permutation(len(ensemble))
    padded = np.pad(ensemble.states, [(0, 0), (0, 5), (0, 5)])
    versions = [
        rotated(ensemble, 3),
        Ensemble(ensemble.states.conj(), ensemble.priors),
        Ensemble(ensemble.states[shuffle], ensemble.priors[shuffle]),
        rotated(Ensemble(padded, ensemble.priors), 4),
        rotated(Ensemble(np.kron(ensemble.states, np.eye(3) / 3), ensemble.priors), 5),
    ]
    value = proven(ensemble).value
    assert [proven(version).value for version in versions] == pytest.approx([value] * 5, abs=1e-8)


@pytest.mark.parametrize(("size", "dimension"), [(9, 6), (300, 2), (40, 3), (20, 4)])
def test_large_duals_survive_random_attack(size, dimension):
    ensemble = random_ensemble(size, dimension, 0)
    solution, objective = proven(ensemble), objective_of(ensemble)
    kets = np.linalg.eigh(solution.strategy.effects)[1][:, :, -1].repeat(100, axis=0)
    rng = np.random.default_rng(0)
    kets = kets + 10 ** rng.uniform(-3, 0, (len(kets), 1)) * gaussian(rng, *kets.shape)
    slacks = objective.operators(objective.best_orders(kets)) - solution.dual
    assert 0 <= np.linalg.eigvalsh(slacks).min() < 1e-6


@pytest.mark.parametrize(("name", "copies"), [("bb84", 1), ("trine", 1), ("cube", 1), ("bb84", 2)])
def test_a_projective_optimum_is_preferred(name, copies):
    effects = proven(load_ensemble(name).copies(copies)).strategy.effects
    assert np.abs(effects @ effects - effects).max() < 1e-12
