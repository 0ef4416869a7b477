import math

import numpy as np
import pytest

from qguess import Costs, Ensemble, InputError, compare, load_ensemble, solve
from qguess.bounds.measurements import pretty_good_measurement
from tests.samples import random_ensemble, random_povm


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
