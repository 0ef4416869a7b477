"""The bracket on many copies, against built copies, exact counts and entangled kets."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import qguess
from qguess import Costs, Ensemble, InputError, load_ensemble, solve, solve_copies
from qguess.copies.recursion import Recursion, search_profile
from qguess.copies.splits import Splits
from qguess.numerics.linalg import tensor_product
from qguess.runtime.budget import Budget
from tests.samples import gaussian, random_ensemble, random_unitary

BB84 = load_ensemble("bb84")


def plain_copies(ensemble, copies):
    """Built without the mark that would let the solver use the route under test."""
    built = ensemble.copies(copies)
    return Ensemble(built.states, built.priors)


@pytest.mark.parametrize(
    ("size", "dimension", "rank", "copies"),
    [
        (3, 2, 2, 1),
        (3, 2, 2, 2),
        (2, 2, 2, 3),
        pytest.param(5, 2, 1, 1, marks=pytest.mark.slow),
        pytest.param(3, 3, 2, 1, marks=pytest.mark.slow),
        pytest.param(3, 2, 1, 2, marks=pytest.mark.slow),
        pytest.param(2, 3, 2, 2, marks=pytest.mark.slow),
    ],
)
def test_the_bracket_holds_the_certified_optimum(size, dimension, rank, copies):
    ensemble = random_ensemble(size, dimension, seed=size + copies, rank=rank)
    many, built = solve_copies(ensemble, copies), plain_copies(ensemble, copies)
    optimum = solve(built)
    assert optimum.certified
    assert many.lower <= optimum.upper
    assert optimum.lower <= many.upper < 1.05 * optimum.upper
    for guesses in {1, 2, len(built) - 1}:
        failure = solve(built, Costs([0] * guesses, fail=1))
        low, high = many.log2_success(guesses)
        assert 2**low <= 1 - failure.lower
        assert 1 - failure.upper <= 2**high <= 1


def test_the_measurement_achieves_the_upper_end():
    ensemble = random_ensemble(3, 2, seed=8)
    many, built = solve_copies(ensemble, 4), ensemble.copies(4)
    effects = tensor_product(own for own, count in many.measurements for _ in range(count))
    joint = np.einsum("yij,xji->yx", effects, built.weighted_states).real
    cost = (np.sort(joint, axis=1)[:, ::-1] @ np.arange(1, 82)).sum()
    assert cost <= many.upper < cost * (1 + 1e-4)


def by_types(chances, copies):
    """For each type of secret, how many secrets have it and the chance of each, likeliest first."""
    counts = itertools.product(range(copies + 1), repeat=len(chances) - 1)
    types = [(*c, copies - sum(c)) for c in counts if sum(c) <= copies]
    ways = [math.factorial(copies) // math.prod(map(math.factorial, t)) for t in types]
    each = [math.prod(map(pow, chances, t)) for t in types]
    return sorted(zip(each, ways, strict=True), reverse=True)


@pytest.mark.parametrize(("copies", "basis"), [(300, np.eye(2)), (40, random_unitary(2, 1))])
def test_a_noisy_bit_against_the_exact_count(copies, basis):
    """Whatever Bob sees, the errors are Bernoulli trials, so he guesses the error pattern."""
    states = [basis @ np.diag(row) @ basis.conj().T for row in ([0.9, 0.1], [0.1, 0.9])]
    many = solve_copies(Ensemble(states), copies)
    total, tried, budget, within = Fraction(0), 0, 2 ** (copies // 3), Fraction(0)
    for chance, ways in by_types([Fraction(9, 10), Fraction(1, 10)], copies):
        total += chance * ways * (tried + Fraction(ways + 1, 2))
        within += chance * min(ways, max(0, budget - tried))
        tried += ways
    assert many.lower <= total <= many.upper < 1.1 * many.lower
    low, high = many.log2_success(budget)
    assert low <= math.log2(within) <= high < low + 2


def test_an_erasure_against_the_exact_count():
    """With e symbols erased, Bob needs (3^e + 1) / 2 guesses."""
    ensemble = Ensemble.from_joint(np.column_stack([0.75 * np.eye(3), np.full(3, 0.25)]) / 3)
    many = solve_copies(ensemble, 200)
    assert many.lower <= (Fraction(3, 2) ** 200 + 1) / 2 <= many.upper < 1.001 * many.lower


@pytest.mark.parametrize("ensemble", [BB84, random_ensemble(3, 2, seed=5, rank=1)])
def test_no_entangled_ket_beats_the_recursion(ensemble):
    """The recursion claims sum_x F(a_x) >= V_k(1) for every ket of unit weight."""
    copies, states = 3, ensemble.weighted_states
    weight = states.sum(axis=0)
    found = search_profile(Splits(states, weight), len(states), copies, Budget())
    recursion = Recursion(found.splits.from_below(), copies, found.drift, found.half_width, 2001)
    claimed = recursion.least_sum(found.profile, Budget()) * math.exp(copies * recursion.log_scale)
    # The recursion's masses are those of the leaves, divided by exp(copies * drift).
    unit, built = math.exp(copies * found.drift), tensor_product([states] * copies)

    def sums(kets):
        masses = np.einsum("ki,xij,kj->kx", kets.conj(), built, kets).real.clip(min=0)
        masses /= masses.sum(axis=1, keepdims=True)
        return found.profile.at(masses / unit).sum(axis=1) * math.sqrt(unit)

    rng = np.random.default_rng(0)
    kets = gaussian(rng, 40, 2**copies)
    for step in np.geomspace(1, 1e-3, 1200):
        moved = kets + step * gaussian(rng, *kets.shape)
        kets = np.where((sums(moved) < sums(kets))[:, None], moved, kets)
    assert claimed <= sums(kets).min() < 1.15 * claimed


def test_a_finer_grid_never_contradicts_a_coarser_one():
    ensemble = random_ensemble(3, 2, seed=2)
    states = ensemble.weighted_states
    found = search_profile(Splits(states, states.sum(axis=0)), 3, 12, Budget())
    vertices, bounds = found.splits.from_below(), []
    for points in (41, 81, 161, 321, 2561):  # Each grid holds the one before.
        recursion = Recursion(vertices, 12, found.drift, found.half_width, points)
        bounds.append(
            recursion.log_bound(recursion.least_sum(found.profile, Budget()), found.profile)
        )
    assert (np.diff(bounds) > -1e-12).all()
    assert bounds[-1] <= solve_copies(ensemble, 12, time_limit=1).log_bracket[1]


def test_a_nearly_symmetric_ensemble_is_not_taken_for_symmetric():
    """Its guesswork lies below the symmetric one's lower bound, so that bound would be false."""
    noisy = BB84.through("depolarising:0.5")
    tilted = Ensemble(noisy.states, [0.254, 0.246, 0.25, 0.25])
    many = solve_copies(tilted, 64)
    assert many.lower <= many.upper < solve_copies(noisy, 64).lower


def test_bb84_at_128_copies_in_any_basis():
    unitary = random_unitary(2, 3)
    many = solve_copies(Ensemble(unitary @ BB84.states @ unitary.conj().T), 128)
    assert many.lower < 3.8195e58
    assert 3.776e58 < many.upper < 1.01 * many.lower
    assert many.log2_rate[0] == pytest.approx(math.log2(1.5 + math.sqrt(2)), abs=1e-5)


def test_nothing_overflows():
    many = solve_copies(load_ensemble("mub:3"), 1024)
    assert math.isfinite(many.lower)
    assert many.upper == math.inf
    assert 3 * 1024 - 2 < many.log2_lower < many.log2_upper < 3 * 1024
    assert many.to_dict()["upper"] == "inf"


def test_without_time_the_bracket_is_wide_but_true():
    many = solve_copies(BB84, 5, time_limit=0)
    assert 1 <= many.lower < 72.261
    assert many.upper > 71.9
    assert many.stop_reason == "time-limit"


@pytest.mark.parametrize("costs", ["k^2", Costs([1, 2], fail=10), lambda k: 2 * k])
def test_other_costs_are_refused(costs):
    with pytest.raises(InputError, match="default costs"):
        solve_copies(BB84, 128, costs)


@pytest.mark.parametrize("guesses", [0, 1.5, "many"])
def test_a_budget_must_be_a_whole_number(guesses):
    with pytest.raises(InputError, match="budget of guesses"):
        solve_copies(BB84, 2, time_limit=0).log2_success(guesses)


@pytest.mark.slow
def test_built_copies_take_the_better_of_both_routes_and_verify(tmp_path):
    solution = solve(BB84.copies(5), time_limit=30)
    assert 71.5 < solution.lower < solution.upper < 72.262
    qguess.save_solution(solution, tmp_path / "five.json")
    loaded = qguess.load_solution(tmp_path / "five.json")
    assert qguess.verify(loaded).valid
    object.__setattr__(loaded, "lower", 72.2)
    assert not qguess.verify(loaded, time_limit=2).valid


def test_the_command_line(cli, tmp_path):
    run = cli("solve", "trine", "--copies", 12, "--within", "2^6", "--time-limit", 3, "--json")
    fields = run.json
    assert fields["lower"] == pytest.approx(2 ** fields["log2_lower"])
    assert fields["log2_lower"] < fields["log2_upper"]
    assert not fields["certified"]
    assert fields["log2_success"][0] <= fields["log2_success"][1] <= -1
    for arguments in (("play",), ("solve", "--costs", "k^2"), ("solve", "-o", tmp_path / "a.json")):
        run = cli(arguments[0], "bb84", "--copies", 128, *arguments[1:])
        assert run.status == 2
        assert "build" in run.err


def test_the_pictures(tmp_path):
    from matplotlib.figure import Figure

    figure = qguess.plots.overview(solve_copies(BB84, 2), figure=Figure())
    chance, rate = figure.axes
    assert chance.lines[0].get_ydata()[0] == pytest.approx(-2, abs=1e-5)
    assert rate.lines[0].get_ydata()[0] == pytest.approx(math.log2(1.70943), abs=1e-4)


def test_a_sweep_goes_past_what_can_be_built():
    result = qguess.sweep("bb84", {"copies": [1, 32]})
    assert result["log2_lower"][1] < math.log2(1.6194e14)
    assert result["log2_upper"][1] > math.log2(1.6069e14)
    assert result["value"][0] == pytest.approx(1.7094306)


@pytest.mark.slow
def test_the_chance_for_64_bb84_copies_is_known_to_half_a_bit():
    many = solve_copies(BB84, 64)
    for bits in np.arange(0, 128, 1.5):
        low, high = many.log2_success(int(2**bits))
        assert 0 <= high - low <= 0.5


@pytest.mark.parametrize("priors", [[0.5, 0.5], [1, 5e-324]])
def test_one_guess_among_independent_kets_in_a_larger_space(priors):
    """Helstrom's chance for one copy, to the power of the copies."""
    many = solve_copies(Ensemble([[1, 0, 0], [0.6, 0.8, 0]], priors), 10)
    chance = (1 + math.sqrt(1 - 4 * priors[0] * priors[1] * 0.36)) / 2
    low, high = many.log2_success(1)
    assert low <= 10 * math.log2(chance) <= high < low + 0.02
