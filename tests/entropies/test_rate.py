"""The many-copy rate, against closed forms and against measurements of two copies together."""

import math

import mpmath
import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import minimize

from qguess import Ensemble, entropic_bounds, load_ensemble, solve
from qguess.entropies.rate import positive_dual
from qguess.runtime.budget import Budget
from tests.samples import gaussian, random_ensemble, random_unitary

BB84 = (3 + 2 * math.sqrt(2)) / 2


def dual_of(ensemble):
    return positive_dual(ensemble, np.random.default_rng(0), Budget())


def assert_rate(ensemble, exponential):
    bounds = entropic_bounds(ensemble, time_limit=None)
    assert bounds.rate_proven
    assert bounds.rate[0] <= math.log(exponential) <= bounds.rate[1]
    return bounds


@pytest.mark.parametrize(
    ("name", "exponential"),
    [
        ("bb84", BB84),
        ("trine", 2),
        ("tetrahedron", 3),
        ("six-state", (1 + 2 * math.sqrt(2)) ** 2 / 3),
        ("fourier:3", 2 + math.sqrt(3)),
        ("mub:3", 8),
        ("bb84-eve:0.05", 1.9),
    ],
)
def test_closed_forms(name, exponential):
    assert not assert_rate(load_ensemble(name), exponential).assumes_span


def test_a_dual_that_is_no_multiple_of_the_identity():
    bounds = entropic_bounds(load_ensemble("bb84-family:pi/4"), time_limit=None)
    assert bounds.rate_proven
    assert np.exp(bounds.rate) == pytest.approx([2.806563] * 2, abs=3e-6)


@pytest.mark.parametrize("tilt", [1e-13, 1e-9, 1e-4])
def test_nearly_symmetric_states_get_their_own_rate(tilt):
    angles = np.arange(4) * np.pi / 4 + [tilt, 0, 0, 0]
    kets = np.column_stack([np.cos(angles), np.sin(angles)])
    bounds = entropic_bounds(Ensemble(kets), time_limit=None)
    # Measuring along one of the states. The tilt lowers the best of these at first order.
    turns = angles[:, None] - angles
    costs = (np.abs(np.cos(turns)).sum(axis=1) ** 2 + np.abs(np.sin(turns)).sum(axis=1) ** 2) / 4
    assert bounds.rate_proven
    assert bounds.rate[0] <= math.log(costs.min())


@pytest.mark.parametrize(("size", "rank"), [(2, 1), (2, 2), (3, 1), (4, 2), (7, 1), (30, 2)])
def test_random_qubit_ensembles_are_proven(size, rank):
    assert entropic_bounds(random_ensemble(size, 2, size, rank), time_limit=None).rate_proven


def test_blocks_in_a_hidden_basis_add_up():
    bb84, tetrahedron = load_ensemble("bb84").states, load_ensemble("tetrahedron").states
    states = [block_diag(0.5 * a, 0.3 * b, 0.2) for a, b in zip(bb84, tetrahedron, strict=True)]
    hidden = Ensemble(states).through([random_unitary(5, seed=1)])
    assert_rate(hidden, 0.5 * BB84 + 0.3 * 3 + 0.2 * 4)


def test_a_span_that_a_threshold_decided_is_named():
    trine = load_ensemble("trine")
    assert not assert_rate(trine.through([np.eye(3)[:, :2]]), 2).assumes_span
    bounds = assert_rate(trine.through([random_unitary(3, seed=1)[:, :2]]), 2)
    assert bounds.assumes_span
    assert bounds._repr_html_().count("1e-12") == 1
    hidden = trine.through([random_unitary(3, seed=1)[:, :2]])
    assert entropic_bounds(hidden, copies=9)._repr_html_().count("1e-12") == 3


@pytest.mark.parametrize(("size", "rank"), [(3, 1), (4, 2)])
def test_no_entangled_ket_violates_the_product_of_duals(size, rank):
    ensemble = random_ensemble(size, 2, seed=5, rank=rank)
    dual, double = dual_of(ensemble), ensemble.copies(2).weighted_states
    assert np.linalg.eigvalsh(dual.matrix)[0] >= -1e-12
    assert np.trace(dual.matrix).real == pytest.approx(dual.trace, rel=1e-9)

    def ratio(parts):
        ket = parts.view(complex)
        chances = np.einsum("i,xij,j->x", ket.conj(), double, ket).real.clip(min=0)
        price = (ket.conj() @ np.kron(dual.matrix, dual.matrix) @ ket).real
        return np.sqrt(chances).sum() ** 2 / price

    starts = gaussian(np.random.default_rng(0), 6, 4).view(float)
    least = min(minimize(ratio, start, options={"maxiter": 60}).fun for start in starts)
    assert 1 - 1e-9 <= least <= 1.01


@pytest.mark.parametrize("copies", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_bounds_on_copies_hold_the_guesswork(copies):
    ensemble = random_ensemble(3, 2, seed=4)
    bounds, solution = entropic_bounds(ensemble, copies=copies), solve(ensemble.copies(copies))
    assert bounds.lower <= solution.lower <= solution.upper <= bounds.upper


@pytest.mark.slow
def test_a_dual_that_is_not_positive_gives_only_a_bracket():
    ensemble = random_ensemble(4, 3, seed=0, rank=1)
    bounds = entropic_bounds(ensemble, time_limit=None)
    assert bounds.measured_proven
    assert not bounds.rate_proven
    assert bounds.sandwiched_entropy < bounds.rate[0] < bounds.measured_bracket[0] - 0.01


@pytest.mark.parametrize("small", [9e-15, 1e-15, 1e-17, 1e-24])
@pytest.mark.parametrize("hidden", [False, True])
def test_tiny_eigenvalues_are_charged(small, hidden):
    # Commuting states, whose entropies are all 1 + 2 sqrt(small (1 - small)).
    states = np.array([np.diag([1 - small, small]), np.diag([small, 1 - small])])
    basis = random_unitary(2, seed=3) if hidden else np.eye(2)
    bounds = entropic_bounds(Ensemble(basis @ states @ basis.conj().T))
    exact = mpmath.log1p(2 * mpmath.sqrt(small * (1 - mpmath.mpf(small))))
    for lower, upper in (bounds.sandwiched_bracket, bounds.measured_bracket, bounds.rate):
        assert lower <= exact <= upper <= lower + 1e-6


def test_kets_in_a_large_space():
    kets = np.linalg.qr(gaussian(np.random.default_rng(0), 150, 2))[0].T
    assert_rate(Ensemble([kets[0], 0.6 * kets[0] + 0.8j * kets[1]]), 1.6)
