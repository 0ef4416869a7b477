import math
import signal

import numpy as np
import pytest

from qguess import Costs, Ensemble, InputError, Notice, compare, load_ensemble, solve
from qguess.bounds import protocols
from qguess.bounds.measurements import pretty_good_measurement
from tests.samples import random_ensemble, random_povm, random_unitary


def sorted_cost(ensemble, effects, costs):
    joint = np.einsum("xij,yji->yx", ensemble.weighted_states, effects).real
    return np.sort(joint, axis=1)[:, ::-1].sum(axis=0) @ costs


@pytest.mark.parametrize(
    ("name", "blind", "classical", "pretty_good", "optimum"),
    [("bb84", 2.5, 1.75, 1.75, (10 - math.sqrt(10)) / 4), ("trine", 2, 1.5, 1.5, 2 - 3**-0.5)],
)
def test_the_examples_of_the_paper(name, blind, classical, pretty_good, optimum):
    comparison = compare(load_ensemble(name))
    values = comparison.values
    assert values["no side information"] == pytest.approx(blind, abs=1e-12)
    assert values["standard basis"] == pytest.approx(classical, abs=1e-12)
    assert values["pretty good measurement"] == pytest.approx(pretty_good, abs=1e-12)
    assert comparison.optimum == pytest.approx(optimum, abs=2e-8)
    assert comparison.certified
    assert "copy by copy" not in values


def test_every_value_is_that_of_its_measurement():
    ensemble, costs = random_ensemble(4, 3, seed=1), Costs([1, 3], fail=9)
    mine = random_povm(5, 3, seed=2)
    comparison = compare(ensemble, costs, povms={"mine": mine, "solved": solve(ensemble, costs)})
    for name, strategy in comparison.strategies.items():
        expected = sorted_cost(ensemble, strategy.effects, [1, 3, 9, 9])
        assert comparison.lower <= comparison.values[name] == pytest.approx(expected, abs=1e-8)
    np.testing.assert_allclose(comparison.strategies["mine"].effects, mine, atol=1e-15)
    assert comparison.values["solved"] == pytest.approx(comparison.optimum, abs=1e-7)


def test_the_best_single_guess_is_right_most_often():
    ensemble = random_ensemble(5, 2, seed=4)
    strategies = compare(ensemble).strategies
    first = {name: strategy.distribution(ensemble)[0] for name, strategy in strategies.items()}
    assert first["best single guess"] == max(first.values()) > first["optimum"] + 1e-4


def test_copy_by_copy_is_a_product_and_loses_to_a_joint_measurement():
    trine = load_ensemble("trine")
    effects = solve(trine).strategy.effects
    product = [np.kron(first, second) for first in effects for second in effects]
    comparison = compare(trine.copies(2))
    expected = sorted_cost(trine.copies(2), product, np.arange(1, 10))
    assert comparison.values["copy by copy"] == pytest.approx(expected, abs=1e-12)
    assert expected > comparison.optimum == pytest.approx(2.3208568234, abs=1e-7)


@pytest.mark.parametrize("prices", [[1, 2, 3, 4, 5, 6, 7, 8, 9], [1, 3, 8, 8, 8, 8, 8, 8, 8]])
def test_tuning_stays_a_product_and_beats_a_grid_of_product_bases(prices):
    ensemble = random_ensemble(3, 2, seed=3).copies(2)
    comparison = compare(ensemble, prices)
    values, effects = comparison.values, comparison.strategies["copy by copy, tuned"].effects
    realigned = effects.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
    assert np.linalg.svd(realigned, compute_uv=False)[:, 1].max() < 1e-12
    angles = [(tilt, turn) for tilt in np.arange(8) * np.pi / 16 for turn in np.arange(8) / 4]
    kets = [np.array([np.cos(a), np.sin(a) * np.exp(1j * np.pi * b)]) for a, b in angles]
    bases = [np.array([p := np.outer(ket, ket.conj()), np.eye(2) - p]) for ket in kets]
    grid = min(sorted_cost(ensemble, np.kron(a, b), prices) for a in bases for b in bases)
    assert comparison.lower <= values["copy by copy, tuned"] <= min(grid, values["copy by copy"])
    assert comparison.unproven == ("copy by copy, tuned",)


def test_tuning_all_but_reaches_the_optimum_of_two_bb84_copies():
    values = compare(load_ensemble("bb84").copies(2)).values
    assert 0 < values["copy by copy, tuned"] - values["optimum"] < 1e-5
    assert values["copy by copy"] - values["optimum"] > 0.03


def test_nothing_is_tuned_when_failure_costs_infinity():
    assert "copy by copy, tuned" not in compare(load_ensemble("trine").copies(2), [1, 2]).values


def test_the_pretty_good_measurement_when_the_states_span_a_subspace():
    ensemble = random_ensemble(2, 4, seed=6, rank=1)
    values, vectors = np.linalg.eigh(ensemble.weighted_states.sum(axis=0))
    inside = vectors[:, 2:]
    root = inside / np.sqrt(values[2:]) @ inside.conj().T
    effects, projector = pretty_good_measurement(ensemble), inside @ inside.conj().T
    np.testing.assert_allclose(effects.sum(axis=0), np.eye(4), atol=1e-12)
    expected = root @ ensemble.weighted_states @ root
    np.testing.assert_allclose(projector @ effects @ projector, expected, atol=1e-7)


def test_infinite_costs():
    some = compare(load_ensemble("bb84"), [1, 2, 3])
    assert some.values["no side information"] == math.inf
    assert some.optimum == pytest.approx(1.75)
    none = compare(load_ensemble("bb84"), [1, 2])
    assert set(none.values.values()) == {math.inf}
    assert none.certified
    assert "nan" not in none._repr_html_()


def test_without_time_the_optimum_is_an_estimate_that_nothing_beats():
    comparison = compare(random_ensemble(30, 6, seed=1), time_limit=1e-6)
    assert not comparison.certified
    assert comparison.lower < comparison.optimum == min(comparison.values.values())
    assert "estimate" in comparison._repr_html_()


@pytest.mark.parametrize(
    ("povms", "message"),
    [
        ([np.eye(2)], "must map names"),
        ({"optimum": [np.eye(2)]}, "built-in"),
        ({"half": [np.eye(2) / 2]}, "'half'.*identity"),
        ({"big": [np.eye(3)]}, "'big'.*dimension 3"),
    ],
)
def test_bad_povms(povms, message):
    with pytest.raises(InputError, match=message):
        compare(Ensemble([[1, 0], [0, 1]]), povms=povms)


def test_ctrl_c_in_an_early_search_ends_them_all(monkeypatch):
    reasons = []

    def interrupted_once(*arguments, **options):
        if not reasons:
            signal.raise_signal(signal.SIGINT)
        solution = solve(*arguments, **options)
        reasons.append(solution.stop_reason)
        return solution

    monkeypatch.setattr(protocols, "solve", interrupted_once)
    comparison = compare(random_ensemble(12, 6, seed=1), time_limit=None)
    assert reasons == ["interrupted"] * 2
    assert comparison.to_dict()["interrupted"]
    assert comparison.lower < comparison.upper


def test_no_seed_is_seed_zero():
    ensemble = random_ensemble(3, 2, seed=2)
    assert compare(ensemble, seed=None).values == compare(ensemble, seed=0).values


def test_a_solution_for_other_costs_is_pointed_out():
    bb84 = load_ensemble("bb84")
    squares = solve(bb84, "k^2")
    with pytest.warns(Notice, match="was solved for"):
        compare(bb84, povms={"mine": squares})
    values = compare(bb84, squares.costs, povms={"mine": squares}).values
    assert values["mine"] == pytest.approx(squares.value)


def test_a_shrunken_povm_proves_nothing_below_the_optimum():
    bb84, optimum = load_ensemble("bb84"), (10 - math.sqrt(10)) / 4
    comparison = compare(bb84, povms={"shrunk": solve(bb84).strategy.effects * (1 - 9e-9)})
    assert comparison.values["shrunk"] < optimum <= min(comparison.at_most.values())
    assert comparison.lower <= optimum <= comparison.upper


def test_digits_that_steep_costs_spoil_are_not_called_proven():
    angle, steep = 1e-6, 1e12
    states = Ensemble([[1, 0], [math.sin(angle), math.cos(angle)]])
    comparison = compare(states.through([random_unitary(2, seed=1)]), [1, steep])
    # Helstrom's chance of error. The rounding of the turned states is worth about 1e-4.
    helstrom = 1 + (steep - 1) * math.sin(angle / 2) ** 2
    assert comparison.lower <= helstrom <= comparison.upper
    statuses = {row[0]: row[-1] for row in comparison._tables()[0].rows}
    assert statuses["no side information"] == "proven"
    assert "proven at most" in statuses["pretty good measurement"]


@pytest.mark.parametrize("costs", [None, Costs([1, 3], fail=9), [1, 2], [1, 2, 3]])
def test_protocols_that_are_too_large_are_left_out(monkeypatch, costs):
    ensemble = Ensemble.from_joint(np.array([[3, 0, 1], [1, 2, 0], [2, 1, 4], [0, 5, 1]]) / 20)
    expected = compare(ensemble, costs).values["standard basis"]
    monkeypatch.setattr("qguess.bounds.measurements.MAX_ENTRIES", 1)
    comparison = compare(ensemble, costs)
    assert comparison.values["standard basis"] == pytest.approx(expected, abs=1e-12)
    assert comparison.left_out == ("pretty good measurement", "best single guess")
    assert "left out" in comparison._repr_html_()


def test_the_brackets_of_unbuilt_copies_hold_the_costs_of_built_ones(monkeypatch):
    ensemble, povms = random_ensemble(3, 2, seed=7), {"mine": random_povm(3, 2, seed=1, rank=2)}
    built = compare(ensemble, povms=povms, copies=2)
    monkeypatch.setattr(protocols, "can_build", lambda *_: False)
    unbuilt = compare(ensemble, povms=povms, copies=2)
    assert set(unbuilt.values) == set(built.values)
    for name in ("no side information", "standard basis", "pretty good measurement", "mine"):
        low, high = unbuilt.log2_brackets[name]
        assert low <= math.log2(built.values[name]) <= high <= low + 1e-3
    assert unbuilt.lower <= built.optimum <= unbuilt.upper


def test_many_copies_take_only_the_default_costs():
    with pytest.raises(InputError, match="default costs"):
        compare(load_ensemble("bb84"), "k^2", copies=64)
