"""The paper's theorems, on seeded complex, mixed and non-uniform ensembles."""

import math

import numpy as np
import pytest

from qguess import Costs, Ensemble, entropic_bounds, key_guarantee, lipschitz_bound, solve
from qguess.numerics.linalg import random_isometry
from tests.samples import random_ensemble

ROUNDING = 1e-12
COSTS = [None, Costs([0, 1, 5, 5.5]), Costs([1, 2], fail=7)]

pytestmark = pytest.mark.parametrize("seed", range(6))


def sample(seed, offset=0):
    return random_ensemble(4, 2 + seed % 2, seed + offset, rank=1 + seed // 3)


def mixture(first, second, share):
    blocks = (1 - share) * first.weighted_states + share * second.weighted_states
    priors = np.trace(blocks, axis1=1, axis2=2).real
    return Ensemble(blocks / priors[:, None, None], priors)


def test_concavity(seed):
    first, second, costs = sample(seed), sample(seed, 100), COSTS[seed % 3]
    share = np.random.default_rng(seed).uniform(0.1, 0.9)
    average = (1 - share) * solve(first, costs).upper + share * solve(second, costs).upper
    assert solve(mixture(first, second, share), costs).lower >= average


@pytest.mark.parametrize("share", [1e-4, 0.3])
def test_continuity(seed, share):
    first, costs = sample(seed), COSTS[seed % 3]
    second = mixture(first, sample(seed, 100), share)
    change = abs(solve(first, costs).value - solve(second, costs).value)
    tight = lipschitz_bound(first, second, costs, tight=True)
    assert 0 < change <= tight <= lipschitz_bound(first, second, costs) / 2


def test_data_processing(seed):
    before, costs = sample(seed), COSTS[seed % 3]
    kraus = random_isometry(6, before.dimension, np.random.default_rng(seed)).reshape(3, 2, -1)
    assert solve(before.through(kraus), costs).lower >= solve(before, costs).upper


def test_an_isometry_changes_nothing(seed):
    before = sample(seed)
    after = before.through([random_isometry(5, before.dimension, np.random.default_rng(seed))])
    assert solve(after).value == pytest.approx(solve(before).value, abs=1e-7)


def test_the_one_shot_bounds(seed):
    ensemble = random_ensemble(3 + seed, 2, seed, rank=1 + seed % 2)
    bounds, solution = entropic_bounds(ensemble), solve(ensemble)
    assert bounds.lower <= solution.lower <= solution.upper <= bounds.upper
    assert bounds.lower == pytest.approx(bounds.upper / (1 + math.log(3 + seed)), rel=1e-5)
    assert (
        bounds.sandwiched_entropy
        < bounds.measured_entropy
        < bounds.classical_entropy
        < bounds.prior_entropy
    )


def test_the_key_theorem(seed):
    leaky = sample(seed)
    ideal = Ensemble([leaky.states[0]] * len(leaky))
    key = key_guarantee(mixture(ideal, leaky, 0.05 * (seed + 1)))
    assert 1 < key.guarantee <= key.solution.lower <= key.ideal


def test_the_classical_lemma(seed):
    rng = np.random.default_rng(seed)
    size = 3 + seed
    table = rng.dirichlet(np.full(size * 3, 20.0)).reshape(size, 3)
    guesswork = np.arange(size, 0, -1) @ np.sort(table, axis=0).sum(axis=1)
    norm = np.abs(table - table.sum(axis=0) / size).sum()
    key = key_guarantee(Ensemble.from_joint(table))
    assert key.solution.value == pytest.approx(guesswork, abs=ROUNDING)
    assert key.guarantee == pytest.approx((size + 1) / 2 - size * norm / 2, abs=ROUNDING)
    assert key.guarantee <= guesswork
