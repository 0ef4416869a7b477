import math

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit_aer import AerSimulator

import qguess
from qguess import Costs, Ensemble, InputError, Notice, OrderedStrategy, score_counts
from tests.game.oracle import ENSEMBLE, STRATEGY

# Measuring two qubits in the standard basis: the string b means that b is guessed first.
LABELLED = Ensemble(np.eye(4), [0.7, 0.2, 0.1, 0], ["a", "b", "c", "d"])
ORDERS = [tuple((first + k) % 4 for k in range(4)) for first in range(4)]
COMPILED = qguess.compile_strategy(OrderedStrategy(ORDERS, LABELLED.states), "static")
COUNTS = [{"00": 90, "11": 10}, {"01": 50, "10": 50}, {"10": 100}, {}]
MEAN = 0.7 * 1.1 + 0.2 * 2.5 + 0.1 * 1


def test_fixed_shots_are_weighted_by_the_priors():
    result = score_counts(LABELLED, COMPILED, COUNTS)
    assert result.mean == pytest.approx(MEAN)
    assert result.stderr == pytest.approx(math.sqrt((0.49 * 0.09 + 0.04 * 2.25) / 99))
    assert result.interval[0] < MEAN - 1.5 * result.stderr < MEAN + 2 * result.stderr
    assert result.histogram.tolist() == [240, 10, 0, 50, 0]
    assert result.frequencies == pytest.approx([0.83, 0.07, 0, 0.1, 0])
    assert (result.bin_intervals.T[0] <= result.frequencies).all()
    assert (result.frequencies <= result.bin_intervals.T[1]).all()
    assert (result.exact, result.shots, result.weighted) == (1, 300, True)


@pytest.mark.parametrize(
    "counts",
    [
        dict(zip("abcd", COUNTS, strict=True)),
        {2: COUNTS[2], 0: COUNTS[0], 1: COUNTS[1]},
        {"secret_0": COUNTS[0], "1": COUNTS[1], "2": COUNTS[2]},
        [{0: 90, 3: 10}, {1: 50, 2: 50}, {2: 100.0}, {}],
        [{"0": 90, "3": 10}, {"1": 50, "2": 50}, {"2": 100}, {}],
        [{"0x0": 90, "0x3": 10}, {"0b1": 50, "1 0": 50}, ["10"] * 100, []],
    ],
)
def test_every_usual_shape_gives_the_same(counts):
    assert score_counts(LABELLED, COMPILED, counts).mean == pytest.approx(MEAN)


def test_lost_leading_zeros_are_restored_with_a_notice():
    with pytest.warns(Notice, match="Leading zeros"):
        result = score_counts(
            LABELLED, COMPILED, [{"0": 9, "11": 1}, {"1": 1, "10": 1}, ["10"], []]
        )
    assert result.mean == pytest.approx(MEAN)


def test_labels_that_look_like_indices_are_labels():
    ensemble = Ensemble(LABELLED.states, LABELLED.priors, ["2", "1", "0", "3"])
    with pytest.warns(Notice, match="not as indices"):
        result = score_counts(ensemble, COMPILED, dict(zip("210", COUNTS, strict=False)))
    assert result.mean == pytest.approx(MEAN)


@pytest.mark.parametrize(
    "run",
    [
        lambda games: AerSimulator(seed_simulator=1).run(games, shots=5000).result(),
        lambda games: StatevectorSampler(seed=np.random.default_rng(1)).run(games).result(),
    ],
)
def test_the_results_of_qiskit_are_scored_as_they_are(run):
    compiled = qguess.compile_strategy(STRATEGY, "static")
    result = score_counts(ENSEMBLE, compiled, run(compiled.game_circuits(ENSEMBLE)))
    assert result.mean == pytest.approx(STRATEGY.expected_cost(ENSEMBLE), abs=4 * result.stderr)
    assert result.stderr < 0.02


def test_a_secret_that_never_occurs_cannot_make_the_cost_infinite():
    counts = [{"00": 9}, {"01": 9}, {"10": 9}, {"00": 9}]
    result = score_counts(LABELLED, COMPILED, counts, Costs([1]))
    assert (result.mean, result.interval[1]) == (1, math.inf)


def test_drawn_secrets_are_pooled_and_may_be_missing():
    counts = {"a": {"00": 6, "11": 1}, "b": {"01": 3}}
    assert score_counts(LABELLED, COMPILED, counts, drawn=True).mean == pytest.approx(1.1)
    with pytest.raises(InputError, match="no counts for 1 of the secrets, such as 'c'"):
        score_counts(LABELLED, COMPILED, counts)
    with pytest.raises(InputError, match="were not drawn from the priors"):
        score_counts(LABELLED, COMPILED, COUNTS, drawn=True)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ("counts.json", "load_counts"),
        ({"00": 5, "11": 3}, "the secret '00'"),
        ({"a": {"00": 1}, "e": {}}, "the secret 'e'"),
        ({"a": 5}, "one secret has 5"),
        (COUNTS[:3], "each of the 4 secrets"),
        ({"a": {"000": 1}}, "measures 2 bits"),
        ({"a": {"0": 1, "1": 1}}, "measures 2 bits"),
        ({"a": {4: 1}}, "measures 2 bits"),
        ({"a": {"01": 1, "2": 1}}, "mix bit strings"),
        ({"a": {"up": 1}}, "outcome 'up'"),
        ({"a": {"00": 0.25}}, "whole number"),
        ({"a": {"00": -1}}, "whole number"),
        ({}, "no shots"),
    ],
)
def test_bad_counts_are_named(counts, message):
    with pytest.raises(InputError, match=message):
        score_counts(LABELLED, COMPILED, counts)
