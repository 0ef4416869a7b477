"""The bound by the spread of the posteriors, with and without cubes, against plain algebra."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import qguess
from qguess.runtime.budget import Budget
from qguess.solver.proof.recipe import Recipe
from qguess.solver.proof.splitting.ladder import Ladder
from qguess.solver.proof.splitting.moment_bound import MomentBound
from qguess.solver.proof.splitting.spread import SpreadBound
from tests.samples import gaussian, random_ensemble
from tests.solver.references import least_eigenvalue, objective_of


def spread_proofs(objective, cubic):
    kets = np.linalg.qr(gaussian(np.random.default_rng(1), 12, objective.dimension))[0]
    return list(islice(SpreadBound(objective).proofs(kets, cubic, Budget()), 3))


@pytest.mark.parametrize("dimension", [2, 3, 4])
@pytest.mark.parametrize("cubic", [False, True])
def test_no_ket_exceeds_the_moment_bound_and_some_come_close(dimension, cubic):
    rng = np.random.default_rng(dimension)
    matrices = random_ensemble(5, dimension, seed=0, rank=1).states - np.eye(dimension) / 3
    skews = rng.normal(size=5) * cubic
    kets = gaussian(rng, 20_000, dimension)
    kets /= np.linalg.norm(kets, axis=1, keepdims=True)
    means = np.einsum("ki,xij,kj->kx", kets.conj(), matrices, kets).real
    sums = (means**2 + skews * means**3).sum(axis=1)

    bound = MomentBound(matrices, np.eye(dimension), skews if cubic else None)
    for steps in (0, 1, 100):
        for _ in range(steps):
            bound.step()
        room = np.einsum("ki,ij,kj->k", kets.conj(), bound.proven(), kets).real - sums
        assert room.min() >= 0
    assert room.min() < 0.05 * sums.max()


@pytest.mark.parametrize("costs", [None, "k^2"])
def test_cubes_narrow_the_bracket(costs):
    ensemble = random_ensemble(7, 3, seed=2, rank=1)
    objective, value = objective_of(ensemble, costs), qguess.solve(ensemble, costs).upper
    squares, cubes = (spread_proofs(objective, cubic) for cubic in (False, True))
    for proof in squares + cubes:
        assert least_eigenvalue(objective, proof.dual) >= -proof.margin
    assert max(p.lower for p in squares) < max(p.lower for p in cubes) <= value


def test_a_recipe_with_cubes_survives_a_file_and_any_numbers_give_a_true_bound(tmp_path):
    ensemble = random_ensemble(6, 3, seed=1)
    objective = objective_of(ensemble)
    best = spread_proofs(objective, cubic=True)[-1]
    claim = {"lower": best.lower - 1e-7, "dual": best.dual, "recipes": (best.recipe,)}
    qguess.save_solution(replace(qguess.solve(ensemble), **claim), tmp_path / "cubes.json")
    loaded = qguess.load_solution(tmp_path / "cubes.json")
    assert np.shape(loaded.recipes[0].numbers) == (4, 6)
    assert qguess.verify(loaded).valid

    rng = np.random.default_rng(0)
    for scale in (1e-3, 1, 1e6):
        numbers = np.array(best.recipe.numbers) * (1 + scale * rng.random((4, 6)))
        numbers[3] *= rng.choice([-1, 1], 6)
        recipe = replace(best.recipe, numbers=tuple(map(tuple, numbers)))
        forged = Ladder(objective, lambda: 1.0).prove_again(recipe, Budget())
        assert least_eigenvalue(objective, forged.dual) >= -forged.margin


@pytest.mark.parametrize("curvature", [1e-40, 1e-200, 1.947e-216, 1e-250, 1e-320])
def test_a_curvature_that_would_underflow_proves_nothing_false(curvature):
    weighted = np.array([[[0.08, 0.01], [0.01, 0.2]], [[0.7, 0], [0, 0.02]]])
    objective = objective_of(qguess.Ensemble(weighted / [[[0.28]], [[0.72]]], [0.28, 0.72]))
    numbers = (1.5, 1.5), (curvature, max(curvature, 1e-120)), (0.0, 0.0), (0.3, 0.0)
    recipe = Recipe("spread", norm_steps=100, numbers=numbers)
    proof = Ladder(objective, lambda: 1.0).prove_again(recipe, Budget())
    assert least_eigenvalue(objective, proof.dual) >= -proof.margin
    assert (proof.recipe is not None) == (curvature == 1e-40)
