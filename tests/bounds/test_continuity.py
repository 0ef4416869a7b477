import math
from fractions import Fraction

import pytest

from qguess import Costs, Ensemble, InputError, lipschitz_bound, load_ensemble, solve


@pytest.mark.parametrize(
    ("costs", "paper", "tight"),
    [
        (None, 0.08, 0.03),
        (Costs([1, 2, 3, 5], fail=100), 0.1, 0.04),
        (Costs([1, 2], fail=10), 0.2, 0.09),
        (Costs([1, 2]), math.inf, math.inf),
    ],
)
def test_the_constant_is_the_largest_cost_that_can_be_paid(costs, paper, tight):
    bb84 = load_ensemble("bb84")
    assert lipschitz_bound(bb84, costs=costs, trace_distance=0.01) == pytest.approx(paper)
    assert lipschitz_bound(bb84, None, costs, trace_distance=0.01, tight=True) == pytest.approx(
        tight
    )
    assert lipschitz_bound(bb84, bb84, costs) == 0


def test_errors_of_single_states_are_weighted_by_their_priors():
    first = Ensemble([[1, 0], [0, 1]], [0.75, 0.25])
    second = Ensemble([[1, 0], [0.6j, 0.8]], [0.75, 0.25])
    assert lipschitz_bound(first, trace_distance=[0, 0.6]) == pytest.approx(0.6)
    assert lipschitz_bound(first, second) == pytest.approx(0.6)


def test_the_tight_bound_is_attained():
    certain, unsure = (Ensemble([[1]] * 3, priors) for priors in ([1, 0, 0], [0.9, 0.1, 0]))
    costs = [1, 4, 4]
    change = solve(unsure, costs).value - solve(certain, costs).value
    assert lipschitz_bound(certain, unsure, costs, tight=True) == pytest.approx(change)


@pytest.mark.parametrize("distance", [-0.1, 1.5, math.nan, [0.1, 0.1], "far", 1j, None])
def test_bad_distances(distance):
    with pytest.raises(InputError, match="trace_distance"):
        lipschitz_bound(load_ensemble("trine"), trace_distance=distance)


def test_the_ensembles_must_match():
    with pytest.raises(InputError, match="3 states in dimension 2 and the other 4"):
        lipschitz_bound(load_ensemble("trine"), load_ensemble("bb84"))


def test_the_bound_is_rounded_up():
    trine = load_ensemble("trine")
    for distance in (0.01, 0.1, 0.3, 0.7):
        assert lipschitz_bound(trine, trace_distance=distance) >= 6 * Fraction(distance)
    assert lipschitz_bound(trine, trace_distance="1%") == pytest.approx(0.06)


def test_a_change_in_the_last_digits_is_not_lost():
    first, second = (Ensemble([[1]] * 2, [1 - tiny, tiny]) for tiny in (0, 1e-20))
    assert lipschitz_bound(first, second, [0, 1e20], tight=True) >= 1
