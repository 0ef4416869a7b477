import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import qguess
from qguess import Costs, InputError, Notice, OrderedStrategy, random_strategy
from qguess.equivalence import check_equivalence, experiment, wrong_strategy
from tests.samples import random_ensemble, random_ordered

ENSEMBLE = random_ensemble(3, 2, seed=1, rank=1)
ORDERED = random_ordered(3, 2, outcomes=5, seed=3)


def joint_by_hand(ensemble, sequential):
    """Apply the Kraus operators to each state in turn."""
    table = np.zeros((len(ensemble), len(ensemble) + 1))
    for (secret, state), order in itertools.product(
        enumerate(ensemble.weighted_states), sequential.orders
    ):
        for played, guess in enumerate(order):
            kraus = sequential.instrument(order[:played])[guess]
            state = kraus @ state @ kraus.conj().T
        table[secret, order.index(secret)] += np.trace(state).real
    return table


def test_the_optimum_is_the_default_and_passes():
    report = check_equivalence(qguess.load_ensemble("bb84"), shots=20_000, seed=1)
    assert (report.equivalent, report.conclusive) == (True, True)
    for version in report.versions.values():
        assert version.expected_cost == pytest.approx((10 - np.sqrt(10)) / 4, abs=2e-8)
        assert version.mean_cost == pytest.approx(version.expected_cost, abs=0.03)
        assert version.counts.sum() == 20_000


@pytest.mark.parametrize("kind", ["measured", "ordered", "sequential"])
def test_every_kind_converts_both_ways_on_mixed_qutrits(kind):
    ensemble = random_ensemble(3, 3, seed=2, rank=2)
    strategy = random_strategy(ensemble, kind=kind, seed=2)
    report = check_equivalence(ensemble, strategy, shots=4000, seed=2)
    assert report.equivalent
    assert report.versions[kind].strategy is strategy
    expected = joint_by_hand(ensemble, strategy.to_sequential())
    for version in report.versions.values():
        np.testing.assert_allclose(version.exact, expected, atol=1e-12)
        np.testing.assert_allclose(version.counts / 4000, expected, atol=0.03)


def test_each_version_has_its_own_circuit_and_its_own_luck(monkeypatch):
    players, make_player = [], experiment.make_player

    def recording(*arguments):
        players.append(make_player(*arguments))
        return players[-1]

    monkeypatch.setattr(experiment, "make_player", recording)
    report = check_equivalence(ENSEMBLE, ORDERED, shots=1000, seed=0)
    for first, second in itertools.combinations(players, 2):
        assert first.compiled.circuit != second.compiled.circuit
    assert len({tuple(v.counts.sum(axis=1)) for v in report.versions.values()}) == 3


@pytest.mark.parametrize("mistake", ["effects-as-kraus", "state-forgotten"])
def test_wrong_instruments_are_rejected_by_the_experiment(mistake):
    wrong = wrong_strategy(ORDERED, mistake)
    report = check_equivalence(ENSEMBLE, ORDERED, sequential=wrong, shots=20_000, seed=0)
    assert (report.rejected, report.equivalent, report.conclusive) == (True, False, True)
    difference = joint_by_hand(ENSEMBLE, wrong) - joint_by_hand(ENSEMBLE, ORDERED.to_sequential())
    assert report.max_exact_distance == pytest.approx(np.abs(difference).sum() / 2)
    for pair in report.pairs:
        assert (pair.p_value <= report.level) == ("sequential" in (pair.first, pair.second))
        assert pair.exact_distance <= pair.distance_bound


def test_the_experiment_alone_catches_a_wrong_circuit(monkeypatch):
    make_player = experiment.make_player

    def miscompiled(strategy, form, *rest):
        wrong = form == "sequential"
        return make_player(
            wrong_strategy(strategy, "state-forgotten") if wrong else strategy, form, *rest
        )

    monkeypatch.setattr(experiment, "make_player", miscompiled)
    report = check_equivalence(ENSEMBLE, ORDERED, shots=5000, seed=0)
    assert report.max_exact_distance < 1e-12
    assert not report.equivalent
    assert "counts do not" in report.verdict


def test_a_harmless_mistake_is_pointed_out():
    projective = random_ordered(3, 2, outcomes=2, seed=0)
    with pytest.warns(Notice, match="does not change"):
        wrong_strategy(projective, "effects-as-kraus")


@pytest.mark.parametrize(
    ("backend", "runs"),
    [("numpy", 300), pytest.param(None, 600, marks=pytest.mark.slow)],
)
def test_false_alarms_match_the_level(backend, runs):
    strategy = random_strategy(ENSEMBLE, kind="measured", seed=0)
    options = {"shots": 100, "level": 0.25, "backend": backend}
    reports = [check_equivalence(ENSEMBLE, strategy, seed=s, **options) for s in range(runs)]
    assert stats.binomtest(sum(report.rejected for report in reports), runs, 0.25).pvalue > 0.01


def test_few_shots_conclude_nothing_even_for_a_wrong_version():
    report = check_equivalence(ENSEMBLE, ORDERED, shots=1, seed=0, backend="numpy")
    assert (report.equivalent, report.conclusive) == (True, False)
    assert f"too few to bound the distance by 0.05. Take about {report.shots_needed:,}" in (
        report._repr_html_()
    )
    wrong = wrong_strategy(ORDERED, "effects-as-kraus")
    report = check_equivalence(ENSEMBLE, ORDERED, sequential=wrong, shots=3, seed=0)
    assert (report.equivalent, report.rejected, report.conclusive) == (False, False, False)


@pytest.mark.parametrize("costs", [Costs([1, 2]), Costs([1], fail=5), None])
def test_failure_has_its_own_column(costs):
    short = random_ordered(3, 2, outcomes=3, seed=1, guesses=2)
    report = check_equivalence(ENSEMBLE, short, costs, shots=2000, seed=0)
    assert report.equivalent
    for version in report.versions.values():
        assert version.counts[:, -1].sum() > 0
        assert version.mean_cost == pytest.approx(short.expected_cost(ENSEMBLE, costs), abs=0.2)


def test_rounded_entries_are_not_taken_for_a_difference():
    rounded = OrderedStrategy(ORDERED.orders, ORDERED.effects * (1 + 5e-9))
    with pytest.warns(Notice, match="sum to 1"):
        assert check_equivalence(ENSEMBLE, rounded, shots=100, seed=0, backend="numpy").equivalent


def test_the_reported_seed_repeats_the_run_on_any_executor():
    strategy, calls = random_strategy(ENSEMBLE, kind="measured", seed=0), []
    first = check_equivalence(ENSEMBLE, strategy, shots=300, progress=lambda *c: calls.append(c))
    with ThreadPoolExecutor(2) as threads:
        again = check_equivalence(ENSEMBLE, strategy, shots=300, seed=first.seed, executor=threads)
    assert again.pairs == first.pairs
    assert calls == sorted(calls)
    assert calls[-1] == (900, 900)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": 0}, "shots"),
        ({"level": 0}, "level"),
        ({"margin": "wide"}, "margin"),
        ({"sequential": ORDERED}, "must be a SequentialStrategy"),
        ({"ordered": random_ordered(3, 3, outcomes=4, seed=0)}, "dimension 3"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        check_equivalence(ENSEMBLE, ORDERED, **options)
