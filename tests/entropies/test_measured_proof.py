"""The proof over pure states, against sampling."""

import numpy as np
import pytest

from qguess import Ensemble, load_ensemble
from qguess.entropies.caps import CapBounds
from qguess.entropies.measured_proof import least_slack
from qguess.entropies.roots import matrix_roots
from qguess.numerics.symmetry import find_symmetry
from qguess.runtime.budget import Budget
from tests.samples import gaussian, random_ensemble


def roots_of(ensemble):
    return matrix_roots(ensemble.weighted_states, ensemble.priors)


def slacks(ensemble, dual, kets):
    chances = np.einsum("yi,xij,yj->yx", kets.conj(), ensemble.weighted_states, kets).real
    prices = np.einsum("yi,ij,yj->y", kets.conj(), dual, kets).real
    return np.sqrt(chances.clip(min=0)).sum(axis=1) ** 2 - prices


def unit(kets):
    return kets / np.linalg.norm(kets, axis=-1, keepdims=True)


def least_sampled(ensemble, dual):
    return slacks(ensemble, dual, unit(gaussian(np.random.default_rng(0), 50_000, len(dual)))).min()


@pytest.mark.parametrize(("dimension", "rank"), [(2, 1), (2, 2), (3, 1), (4, 2)])
@pytest.mark.parametrize("sine", [1e-3, 0.05, 0.5, 1.0])
def test_no_ket_in_a_cap_falls_below_its_bound(dimension, rank, sine):
    rng = np.random.default_rng(0)
    ensemble = random_ensemble(4, dimension, seed=1, rank=rank)
    dual = gaussian(rng, dimension, dimension)
    dual += dual.conj().T
    centres = unit(gaussian(rng, 20, dimension))
    # On and near the kets that rule a secret out.
    centres[:4] = np.linalg.eigh(ensemble.states)[1][:, :, 0]
    centres[4:8] = unit(centres[:4] + sine * centres[4:8])
    _, bounds = CapBounds(roots_of(ensemble), dual).slacks(centres, np.full(20, sine))
    for centre, bound in zip(centres, bounds, strict=True):
        away = gaussian(rng, 300, dimension)
        away = unit(away - np.outer(away @ centre.conj(), centre))
        sines = sine * rng.uniform(size=(300, 1)) ** 0.25
        kets = np.sqrt(1 - sines**2) * centre + sines * away
        assert slacks(ensemble, dual, kets).min() >= bound


@pytest.mark.parametrize("seed", range(4))
def test_the_proof_finds_the_least_slack_of_a_wrong_dual(seed):
    ensemble = random_ensemble(5, 2, seed, rank=1 + seed % 2)
    dual = np.array([[3, 0.2j], [-0.2j, 2.5]])
    on_the_way = []
    slack, worst = least_slack(roots_of(ensemble), dual, 1e-7, Budget(), on_the_way.append)
    assert max(on_the_way) <= slack <= least_sampled(ensemble, dual)
    assert slacks(ensemble, dual, worst[None]) == pytest.approx(slack, abs=2e-7)


def test_real_kets_suffice_for_real_states():
    mixed = random_ensemble(4, 3, seed=2, rank=1)
    ensemble, dual = Ensemble(mixed.states.real, mixed.priors), np.diag([2.0, 1.5, 1.0])
    roots = matrix_roots(ensemble.weighted_states.real, ensemble.priors)
    assert least_slack(roots, dual, 1e-6, Budget(), float)[0] <= least_sampled(ensemble, dual)


@pytest.mark.parametrize("tilt", [0, 1e-3, -1e-3])
def test_symmetry_hides_nothing_from_a_dual_that_lacks_it(tilt):
    ensemble = load_ensemble("six-state")
    symmetries = find_symmetry(ensemble.weighted_states, Budget()).elements(100)
    dual = np.diag([2.5 + tilt, 2.5]).astype(complex)
    slack, _ = least_slack(roots_of(ensemble), dual, 1e-7, Budget(), float, symmetries)
    least = slacks(ensemble, dual, np.eye(2)).min()
    assert least - 1e-6 <= slack <= least + 1e-7
