import math

import cvxpy as cp
import numpy as np
import pytest

from qguess import Ensemble, InputError, entropic_bounds, load_ensemble
from qguess.numerics.linalg import psd_sqrt
from tests.samples import random_ensemble, random_unitary


def outcome_costs(ensemble, kets):
    chances = np.einsum("yi,xij,yj->yx", kets.conj(), ensemble.weighted_states, kets).real
    return np.sqrt(chances.clip(min=0)).sum(axis=1) ** 2


def test_bb84():
    bounds = entropic_bounds(load_ensemble("bb84"))
    measured = (3 + 2 * math.sqrt(2)) / 2
    assert bounds.sandwiched_proven
    assert bounds.measured_proven
    assert bounds.sandwiched_entropy == pytest.approx(math.log(2), abs=1e-9)
    assert bounds.prior_entropy == pytest.approx(math.log(4))
    # The best measurement rules secrets out, so rounding in the states is worth its square root.
    assert measured <= bounds.upper <= measured + 2e-7
    assert 0 <= measured / (1 + math.log(4)) - bounds.lower <= 2e-6


@pytest.mark.parametrize(("size", "dimension"), [(3, 2), (4, 3)])
def test_the_sandwiched_entropy_solves_the_fidelity_sdp(size, dimension):
    ensemble = random_ensemble(size, dimension, seed=size)
    sigma = cp.Variable((dimension, dimension), hermitian=True)
    corners = [cp.Variable((dimension, dimension), complex=True) for _ in range(size)]
    pairs = zip(ensemble.weighted_states, corners, strict=True)
    problem = cp.Problem(
        cp.Maximize(cp.real(sum(cp.trace(corner) for corner in corners))),
        [cp.trace(sigma) == 1, *(cp.bmat([[a, x], [x.H, sigma]]) >> 0 for a, x in pairs)],
    )
    problem.solve(cp.SCS, eps=1e-10)
    assert problem.status == cp.OPTIMAL
    bracket = entropic_bounds(ensemble, time_limit=math.inf).sandwiched_bracket
    assert bracket == pytest.approx([2 * math.log(problem.value)] * 2, abs=1e-8)


def test_commuting_states_have_one_entropy_in_any_basis():
    table = np.random.default_rng(1).dirichlet(np.ones(30)).reshape(5, 6)
    expected = math.log((np.sqrt(table).sum(axis=0) ** 2).sum())
    classical = Ensemble.from_joint(table)
    assert entropic_bounds(classical).classical_entropy == pytest.approx(expected, abs=1e-12)
    bounds = entropic_bounds(classical.through([random_unitary(6, seed=2)]))
    assert bounds.measured_proven
    assert (*bounds.rate, *bounds.measured_bracket) == pytest.approx([expected] * 4, abs=1e-9)


@pytest.mark.parametrize("rank", [1, 2])
def test_two_states_leave_their_fidelity(rank):
    # Fuchs and Caves: the least classical fidelity over measurements is the quantum fidelity.
    ensemble = random_ensemble(2, 3, seed=rank, rank=rank)
    first, second = psd_sqrt(ensemble.weighted_states, 1e-14)
    expected = math.log(1 + 2 * np.linalg.norm(first.conj().T @ second, "nuc"))
    bounds = entropic_bounds(ensemble)
    assert bounds.measured_bracket[0] <= expected <= bounds.measured_entropy
    assert bounds.measured_entropy == pytest.approx(expected, abs=2e-6)


def test_the_measurement_is_a_povm_that_attains_the_entropy():
    ensemble = random_ensemble(4, 2, seed=3).through([random_unitary(4, seed=4)[:, :2]])
    bounds = entropic_bounds(ensemble)
    kets = bounds.measurement
    assert len(kets) <= 2**2 + 2
    np.testing.assert_allclose(kets.T @ kets.conj(), np.eye(4), atol=1e-12)
    assert outcome_costs(ensemble, kets).sum() == pytest.approx(bounds.upper, abs=1e-9)


def test_copies_agree_with_the_same_states_given_plainly():
    single = random_ensemble(2, 3, seed=8)
    double = single.copies(2)
    plain = entropic_bounds(Ensemble(double.states, double.priors), time_limit=math.inf)
    bounds = entropic_bounds(double, time_limit=math.inf)
    assert bounds.rate == pytest.approx(plain.rate, abs=1e-5)
    assert bounds.measured_entropy <= 2 * entropic_bounds(single).measured_entropy + 1e-5


@pytest.mark.parametrize(
    ("ensemble", "entropy"),
    [
        (Ensemble([[0.6, 0.8j]]), 0),
        (Ensemble(np.eye(3)), 0),
        (Ensemble([[1]] * 3), math.log(3)),
        (Ensemble([[0.6, 0.8j]] * 2 + [[1, 0]], [0.5, 0.5, 0]), math.log(2)),
    ],
)
def test_degenerate_ensembles(ensemble, entropy):
    bounds = entropic_bounds(ensemble)
    assert bounds.measured_proven
    assert bounds.rate == pytest.approx((entropy, entropy), abs=1e-12)


def test_an_estimate_is_named_and_does_not_raise_the_lower_bound():
    bounds = entropic_bounds(random_ensemble(5, 5, seed=1), time_limit=1e-9)
    assert not bounds.measured_proven
    assert bounds.lower == pytest.approx(math.exp(bounds.sandwiched_entropy) / (1 + math.log(5)))
    assert "estimate" in bounds._repr_html_()


@pytest.mark.parametrize(
    "options", [{"time_limit": -1}, {"time_limit": math.nan}, {"seed": -1}, {"copies": 0}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        entropic_bounds(load_ensemble("trine"), **options)
