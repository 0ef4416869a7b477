import numpy as np
import pytest

from qguess import Ensemble, load_ensemble, solve
from qguess.numerics.symmetry import find_symmetry
from qguess.runtime.budget import Budget
from qguess.solver.proof.posteriors import collision_bound
from qguess.solver.proof.quick_bounds import quick_proof
from qguess.solver.structure.blocks import decompose
from tests.samples import random_ensemble, random_unitary
from tests.solver.references import least_eigenvalue, objective_of


def rotate(matrices, seed=0):
    unitary = random_unitary(matrices.shape[1], seed)
    return unitary @ matrices @ unitary.conj().T


def shapes(matrices, priors=None):
    blocks = decompose(objective_of(Ensemble(matrices, priors)), 1e-8).blocks
    return sorted((b.objective.dimension, b.objective.size, b.objective.is_real) for b in blocks)


def test_blocks_support_and_reality_are_found_in_any_basis():
    matrices = np.zeros((5, 8, 8), dtype=complex)
    matrices[:, :3, :3] = random_ensemble(5, 3, 0).states
    matrices[:4, :3, :3] /= 2
    matrices[:4, 3:5, 3:5] = load_ensemble("bb84").states / 2
    assert shapes(rotate(matrices)) == [(2, 4, True), (3, 5, False)]
    assert shapes(rotate(matrices), [0, 0.25, 0.25, 0.25, 0.25]) == [(2, 3, True), (3, 4, False)]


def test_a_repeated_block_is_split():
    matrices = np.kron(random_ensemble(6, 3, 0).states, np.eye(2) / 2)
    assert shapes(rotate(matrices)) == [(3, 6, False)] * 2


def test_nearly_real_or_commuting_states_are_not_treated_as_such():
    matrices = random_ensemble(6, 3, 0).states
    for simple in (matrices.real, matrices * np.eye(3)):
        assert shapes(rotate((1 - 1e-9) * simple + 1e-9 * matrices)) == [(3, 6, False)]


@pytest.mark.parametrize(
    ("name", "copies", "order"),
    [("cube", 1, 48), ("mub:3", 1, 432), ("six-state", 2, 2304), ("icosahedron", 1, 120)],
)
def test_the_whole_group_is_found_in_any_basis_and_order(name, copies, order):
    weighted = rotate(load_ensemble(name).copies(copies).weighted_states)
    weighted = np.random.default_rng(0).permutation(weighted)
    group = find_symmetry(weighted, Budget())
    elements = group.elements(order)
    assert len(np.unique(elements.permutations, axis=0)) == group.order == order
    for unitary, conjugates, permutation in list(zip(*vars(elements).values(), strict=True))[::7]:
        moved = unitary @ (weighted.conj() if conjugates else weighted) @ unitary.conj().T
        assert np.abs(moved - weighted[permutation]).max() < 1e-12
    assert len(group.invariant_basis) == 1


@pytest.mark.parametrize("size", [1e-3, 1e-6, 1e-9])
def test_a_nearly_symmetric_ensemble_is_not_symmetric(size):
    exact, other = load_ensemble("mub:3"), random_ensemble(12, 3, 0)
    for near in (
        Ensemble((1 - size) * exact.states + size * other.states),
        Ensemble(exact.states, (1 - size) * exact.priors + size * other.priors),
    ):
        assert find_symmetry(near.weighted_states, Budget()) is None


def test_broken_symmetry_changes_the_value():
    exact, other = load_ensemble("bb84").copies(2), random_ensemble(16, 4, 0)
    near = Ensemble(exact.states, (1 - 1e-4) * exact.priors + 1e-4 * other.priors)
    solution = solve(near, time_limit=None)
    assert solution.certified
    assert solution.upper < solve(exact).strategy.expected_cost(near) - 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_quick_bounds_are_feasible_and_beat_the_first_cost(seed):
    size, dimension = 4 + seed % 3, 2 + seed % 4
    ensemble = random_ensemble(size, dimension, seed, rank=1 + seed % 2)
    objective = objective_of(ensemble, np.arange(1, size + 1) ** (0.5 + seed % 3))
    proof = quick_proof(objective, collision_bound(objective.weighted), Budget())
    assert least_eigenvalue(objective, proof.dual) >= -proof.margin
    assert proof.lower > 1


def test_the_collision_bound_is_multiplicative_for_true_copies_only():
    weighted = load_ensemble("bb84").copies(3).weighted_states
    assert collision_bound(weighted) == pytest.approx((3 / 8) ** 3, rel=1e-6)
    assert collision_bound(weighted[np.r_[1, 0, 2:64]]) > 1.1 * (3 / 8) ** 3


def test_the_collision_bound_holds_on_entangled_kets():
    objective = objective_of(random_ensemble(3, 2, 0).copies(2))
    weights = objective.weights(objective.random_kets(20_000, np.random.default_rng(0)))
    sharpest = ((weights / weights.sum(axis=1, keepdims=True)) ** 2).sum(axis=1).max()
    assert sharpest <= collision_bound(objective.weighted) < 1.1 * sharpest
