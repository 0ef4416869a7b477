"""Duals from the collision norm and from split costs, against brute force and the exact checker."""

from dataclasses import replace

import numpy as np
import pytest

import qguess
from qguess import Costs, Ensemble
from qguess.runtime.budget import Budget
from qguess.solver.local_search import descend, improve_measurement
from qguess.solver.proof.search import pairs
from qguess.solver.proof.search.base import load_kernel
from qguess.solver.proof.splitting import ladder
from qguess.solver.proof.splitting.collision_norm import CollisionNorm
from tests.samples import gaussian, random_ensemble, random_povm
from tests.solver.references import least_eigenvalue, objective_of

TWINS = random_ensemble(3, 3, seed=4, rank=1).states
PROBLEMS = [
    (random_ensemble(6, 3, seed=1), None),
    (random_ensemble(6, 4, seed=2, rank=1), "k^2"),
    (random_ensemble(6, 2, seed=3), "log(k)"),
    (random_ensemble(5, 3, seed=5), Costs([1e-9, 1, 1], fail=1e9)),
    (Ensemble([*TWINS, *TWINS], [0.5, 1e-12, 0.1, 0.2, 0.1, 0.1]), None),
    (Ensemble([[1, 0, 0], [0.6, 0.8, 0], [0, 1, 0], [0.8, -0.6, 0]]), None),
]


def first_order_dual(objective, budget):
    kets = np.linalg.qr(gaussian(np.random.default_rng(0), 12, objective.dimension))[0]
    return improve_measurement(objective, kets, 100, budget)[1]


def proofs_of(objective, monkeypatch):
    # So little work that no part can hold all the costs.
    work = 40 * pairs.work_for_an_order(objective.dimension)
    monkeypatch.setattr(ladder, "FIRST_WORK", work)
    monkeypatch.setattr(ladder, "MOST_WORK", 4 * work)
    kets = np.linalg.qr(gaussian(np.random.default_rng(1), 12, objective.dimension))[0]
    return list(ladder.Ladder(objective, lambda: 1.0).climb(kets, first_order_dual, Budget()))


@pytest.mark.parametrize(("ensemble", "costs"), PROBLEMS)
def test_every_dual_lies_below_every_order(ensemble, costs, monkeypatch):
    objective = objective_of(ensemble, costs)
    proofs, solution = proofs_of(objective, monkeypatch), qguess.solve(ensemble, costs)
    for proof in proofs:
        assert least_eigenvalue(objective, proof.dual) >= -proof.margin
    assert any(proof.recipe.parts for proof in proofs)
    for route in ("split", "spread"):
        best = max((p for p in proofs if p.recipe.route == route), key=lambda proof: proof.lower)
        assert best.lower <= solution.upper
        claim = replace(solution, lower=best.lower, dual=best.dual)
        assert qguess.verify(claim, exact=True).lower == pytest.approx(best.lower, rel=1e-6)


@pytest.mark.parametrize(("ensemble", "costs"), PROBLEMS)
def test_no_ket_exceeds_the_collision_norm(ensemble, costs):
    weighted, norm = ensemble.weighted_states, CollisionNorm(ensemble.weighted_states)
    for _ in range(8):
        matrix = norm.advance()
    kets = gaussian(np.random.default_rng(0), 200, ensemble.dimension)
    for _ in range(50):  # Each ket moves to where its own tangent exceeds the matrix most.
        chances = np.einsum("ki,xij,kj->kx", kets.conj(), weighted, kets).real
        chances /= np.linalg.norm(chances, axis=1, keepdims=True) + 1e-300
        values, vectors = np.linalg.eigh(np.tensordot(chances, weighted, 1) - matrix)
        kets = vectors[:, :, -1]
    assert -0.02 * np.trace(matrix).real < values.max() <= 0


def test_the_pair_search_finds_the_worst_order():
    objective = objective_of(random_ensemble(7, 3, seed=6), [0, 0, 1, 1, 1, 3, 3])
    dual = objective.mean_operator
    search = pairs.PairSearch(objective, dual, load_kernel(pairs.KERNEL, Budget()))
    assert search.run(Budget())
    worst = -least_eigenvalue(objective, dual)
    assert worst <= search.level <= 1.26 * worst


@pytest.mark.parametrize("name", ["pair_kernel", "order_kernel"])
def test_a_nan_pivot_never_passes(name):
    from qguess.solver.proof.search.orders import OrderProver

    objective = objective_of(random_ensemble(4, 3, seed=7))
    dual = np.diag([-9, -9, np.nan]).astype(complex)
    if name == "pair_kernel":
        search = pairs.PairSearch(objective, dual, load_kernel(name, Budget()))
    else:
        search = OrderProver(objective, None).search(dual, 0.0, Budget())
    with pytest.raises(FloatingPointError):
        search.run(Budget())


@pytest.mark.slow
def test_a_large_problem_gets_a_bracket_that_verify_repeats(tmp_path):
    ensemble = random_ensemble(48, 9, seed=0)
    solution = qguess.solve(ensemble, time_limit=15)
    assert solution.recipes
    assert solution.upper < 1.2 * solution.lower
    qguess.save_solution(solution, tmp_path / "large.json")
    loaded = qguess.load_solution(tmp_path / "large.json")
    assert qguess.verify(loaded).valid
    assert not qguess.verify(replace(loaded, lower=1.001 * loaded.lower), time_limit=3).valid
    objective = objective_of(ensemble)
    starts = objective.random_kets(2000, np.random.default_rng(1))
    assert descend(objective, solution.dual, starts, 40, Budget())[0].min() > 0


def test_a_recipe_survives_a_file_and_a_wrong_one_only_weakens_the_bound(tmp_path, monkeypatch):
    ensemble = random_ensemble(6, 3, seed=1)
    objective = objective_of(ensemble)
    best = [proof for proof in proofs_of(objective, monkeypatch) if proof.recipe.parts][-1]
    claim = {"lower": best.lower - best.headroom, "dual": best.dual, "recipes": (best.recipe,)}
    qguess.save_solution(replace(qguess.solve(ensemble), **claim), tmp_path / "split.json")
    loaded = qguess.load_solution(tmp_path / "split.json")
    assert qguess.verify(loaded).valid

    effect = random_povm(4, 3, seed=0)[0]
    parts = tuple(replace(part, dual=part.dual + effect) for part in best.recipe.parts)
    forged = ladder.Ladder(objective, lambda: 1.0).prove_again(
        replace(best.recipe, parts=parts), Budget()
    )
    assert least_eigenvalue(objective, forged.dual) >= -forged.margin
    assert forged.lower < best.lower


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ensemble", "width"),
    [
        (qguess.load_ensemble("random:16,8,0"), 0.026),
        (qguess.load_ensemble("random:64,8,0"), 0.018),
        (random_ensemble(32, 8, seed=0, rank=1, uniform=True), 0.15),
    ],
)
def test_narrow_brackets_in_dimension_eight(ensemble, width):
    solution = qguess.solve(ensemble, time_limit=40)
    assert solution.upper < (1 + width) * solution.lower
    assert qguess.verify(solution).valid
    objective = objective_of(ensemble)
    starts = objective.random_kets(5000, np.random.default_rng(1))
    assert descend(objective, solution.dual, starts, 40, Budget())[0].min() > 0
