import dataclasses
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from qguess import Costs, Ensemble, InputError, Notice, OrderedStrategy, load_ensemble, solve
from qguess.solver.precision import check_refinable, refine, refinement

mp = pytest.importorskip("mpmath").mp.clone()
mp.dps = 260

BLOCH = [["1/3", "1/2", "-1/2"], [0, "-3/5", "4/5"], ["-1/sqrt(2)", "1/7", 0], [0, 0, "1/9"]]
WEIGHTS = [3, 2, 4, 1]
MIXED = Ensemble([{"bloch": vector} for vector in BLOCH], weights=WEIGHTS)


def assert_proves(result, exact, digits):
    assert result.digits == digits == len(result.value.partition(".")[2])
    assert mp.mpf(result.lower) <= exact <= mp.mpf(result.upper)
    assert mp.mpf(result.upper) - mp.mpf(result.lower) < mp.mpf(10) ** -digits
    assert abs(mp.mpf(result.value) - exact) < mp.mpf(10) ** -digits


def centred_qubits(ensemble_vectors):
    """With uniform priors and a centre of symmetry: (n+1)/2 - max |sum of k r_k| / n."""
    size = len(ensemble_vectors)
    return (
        mp.mpf(size + 1) / 2
        - mp.norm(sum((k * v for k, v in enumerate(ensemble_vectors)), mp.zeros(2, 1))) / size
    )


@pytest.mark.parametrize(
    ("name", "digits", "exact"),
    [
        ("bb84", 200, (10 - mp.sqrt(10)) / 4),
        ("trine", 200, 2 - 1 / mp.sqrt(3)),
        ("bb84-family:pi/2", 1, (10 - mp.sqrt(10)) / 4),
        ("bb84-family:pi", 30, mp.mpf(7) / 4),
        ("tetrahedron", 40, mp.mpf(5) / 2 - mp.sqrt(15) / 6),
        ("six-state", 40, mp.mpf(7) / 2 - mp.sqrt(35) / 6),
        ("polygon:1", 20, 1),
        ("fourier:1", 20, 1.5),
    ],
)
def test_closed_forms(name, digits, exact):
    assert_proves(refine(solve(load_ensemble(name)), digits), exact, digits)


def test_a_polygon_with_too_many_orders_to_list():
    corners = [mp.matrix([mp.cospi(mp.mpf(k) / 7), mp.sinpi(mp.mpf(k) / 7)]) for k in range(14)]
    corners.sort(key=lambda corner: corner[0] + corner[1] / 100)
    assert_proves(refine(solve(load_ensemble("polygon:14")), 40), centred_qubits(corners), 40)


def test_helstrom_for_complex_mixed_states_and_exact_costs():
    ensemble = Ensemble([{"bloch": vector} for vector in BLOCH[:2]], weights=[3, 4])
    first, second = mp.matrix([2, 3, -3]) / 6, mp.matrix([0, -3, 4]) / 5
    error = (1 - mp.norm(3 * first - 4 * second) / 7) / 2
    with pytest.warns(Notice, match="stands for 1/3, and 2.5"):
        result = refine(solve(ensemble, [1 / 3, 2.5]), 60)
    assert_proves(result, (1 - error) / 3 + 2.5 * error, 60)


def test_one_guess_at_the_trine_needs_a_povm_that_is_not_projective():
    result = refine(solve(load_ensemble("trine"), Costs([1], fail=11)), 50)
    assert_proves(result, mp.mpf(13) / 3, 50)


def test_kets_that_span_less_than_their_space_and_a_zero_prior():
    kets = [[1, 0, 0, 0], ["1/sqrt(3)", "i/sqrt(3)", "1/sqrt(3)", 0], [0, 0, 0, 1]]
    result = refine(solve(Ensemble(kets, ["1/2", "1/2", 0]), [1, 2]), 40)
    assert_proves(result, (3 - mp.sqrt(mp.mpf(2) / 3)) / 2, 40)


def test_a_joint_table_is_sorted_column_by_column():
    table = [[5, 1, 0], [2, 2, 0], [1, 7, 3], [0, 0, 0]]
    total = sum(
        k * n for column in zip(*table, strict=True) for k, n in enumerate(sorted(column)[::-1], 1)
    )
    result = refine(solve(Ensemble.from_joint(table, normalise=True)), 30)
    assert_proves(result, mp.mpf(total) / 21, 30)


def test_the_digits_follow_a_change_that_doubles_cannot_see():
    ensemble = Ensemble([[1, 0], ["cos(1/10^20)", "sin(1/10^20)"]])
    assert_proves(refine(solve(ensemble), 50), (3 - mp.sin(mp.mpf(10) ** -20)) / 2, 50)


@pytest.mark.parametrize(
    ("ensemble", "costs"),
    [
        (MIXED, None),
        (MIXED, Costs([1, 2], fail=10)),
        (MIXED, [0, 1, 1, 10**6]),
        (load_ensemble("fourier:3"), None),
        (Ensemble([[1, 0], ["3/5", "4i/5"]], weights=[1, 2]).copies(2), None),
        pytest.param(load_ensemble("icosidodecahedron"), None, marks=pytest.mark.slow),
        pytest.param(load_ensemble("mub:3"), None, marks=pytest.mark.slow),
        pytest.param(load_ensemble("trine").copies(2), None, marks=pytest.mark.slow),
        pytest.param(load_ensemble("bb84").copies(2), None, marks=pytest.mark.slow),
    ],
)
def test_agreement_with_double_precision(ensemble, costs):
    solution = solve(ensemble, costs)
    result = refine(solution, 20)
    assert result.digits == 20
    assert float(result.value) == pytest.approx(solution.value, rel=1e-8)


@pytest.mark.slow
def test_a_poor_start_gives_the_same_digits():
    for ensemble in MIXED, load_ensemble("icosahedron"):
        good = solve(ensemble)
        poor = dataclasses.replace(
            good, strategy=OrderedStrategy([range(len(ensemble))], [np.eye(2)])
        )
        assert refine(poor, 25).value == refine(good, 25).value


def test_only_supported_digits_are_given(monkeypatch):
    path = refinement.central_path
    monkeypatch.setattr(
        refinement, "central_path", lambda *given: itertools.islice(path(*given), 14)
    )
    with pytest.warns(Notice, match="support only"):
        result = refine(solve(load_ensemble("bb84")), 100)
    assert 5 < result.digits < 30
    assert_proves(result, (10 - mp.sqrt(10)) / 4, result.digits)


def test_decimals_are_taken_as_written_and_the_result_says_so():
    with pytest.warns(Notice, match="0.6, 0.8"):
        result = refine(solve(Ensemble([[1, 0], [0.6, 0.8]])), 30)
    assert Fraction(result.value) == Fraction(11, 10)
    assert "0.6, 0.8" in result.reading


@pytest.mark.filterwarnings("ignore::qguess.Notice")
@pytest.mark.parametrize(
    ("make", "costs", "digits", "cause"),
    [
        (lambda: load_ensemble("random:3,2,1"), None, 30, "rounded number"),
        (lambda: load_ensemble(f"bb84-family:{math.pi / 4}"), None, 30, "rounded number"),
        (lambda: MIXED, [1, 2, 3, math.pi], 30, "3.14159"),
        (lambda: Ensemble([[[1.002, 0], [0, -0.002]]]), None, 30, "state 1 of 1.*repair"),
        (lambda: MIXED, [1, 2], 30, "finite cost of failure"),
        (lambda: load_ensemble("bb84").copies(3), None, 30, "span 8"),
        (lambda: load_ensemble("mub:5"), None, 30, "cannot check the orders"),
        (lambda: MIXED, None, 0, "digits"),
        (lambda: MIXED, None, 10**9, "digits"),
    ],
)
def test_refusals_come_before_solving(make, costs, digits, cause):
    with pytest.raises(InputError, match=cause):
        check_refinable(make(), costs, digits)


@pytest.mark.filterwarnings("ignore::qguess.Notice")
def test_no_input_is_rounded_in_silence():
    tilted = refine(solve(Ensemble([[1, 0], [1, "1.00000000000000001"]])), 30)
    assert tilted.value == "1.146446609406726236031810865981"
    twins = Ensemble([[1, 0], [1, 0]])
    assert refine(solve(twins, [1, 10**17 + 1]), 1).value == "50000000000000001.0"
    assert refine(solve(twins, np.array([0, 2**30], np.float32)), 1).value == f"{2**29}.0"
    with pytest.raises(InputError, match="needs exact states"):
        refine(solve(Ensemble([[1, 0], [1, "((1+10^-300)-1)*10^300"]])), 10)
    assert refine(solve(twins, "(exp(k/10^75)-1)*10^75"), 10).value == "1.5000000000"
    with pytest.raises(InputError, match="finite cost of failure"):
        refine(solve(Ensemble(twins.states, weights=[10**100, 1]), [1]), 10)
