import itertools
import math

import numpy as np
import pytest
import scipy.linalg

from qguess import (
    Costs,
    Ensemble,
    InputError,
    MeasuredStrategy,
    OrderedStrategy,
    SequentialStrategy,
    best_strategy,
    load_ensemble,
    random_strategy,
    solve,
)
from tests.samples import random_ensemble, random_ordered, random_povm

ZERO, ONE, IDENTITY = np.diag([1, 0]), np.diag([0, 1]), np.eye(2)


def played_by_hand(sequential, ensemble):
    """The joint distribution, from updating each state round by round."""
    table = np.zeros((len(ensemble), len(ensemble) + 1))

    def go_on(secret, state, history):
        instrument = sequential.instrument(history)
        if not instrument:
            table[secret, -1] += np.trace(state).real
        for guess, kraus in instrument.items():
            after = kraus @ state @ kraus.conj().T
            if guess == secret:
                table[secret, len(history)] += np.trace(after).real
            else:
                go_on(secret, after, (*history, guess))

    for secret, state in enumerate(ensemble.weighted_states):
        go_on(secret, state, ())
    return table


@pytest.mark.parametrize("kind", ["measured", "ordered", "sequential"])
@pytest.mark.parametrize("seed", range(4))
def test_every_conversion_keeps_the_joint_distribution(kind, seed):
    ensemble = random_ensemble(5, 2 + seed, seed)
    strategy = random_strategy(ensemble, kind=kind, seed=seed)
    expected = played_by_hand(strategy.to_sequential(), ensemble)
    round_trip = strategy.to_ordered().to_sequential().to_measured()
    for version in (strategy, strategy.to_ordered(), strategy.to_measured(), round_trip):
        assert np.abs(version.joint_distribution(ensemble) - expected).max() < 1e-12
        assert np.abs(version.distribution(ensemble) - expected.sum(axis=0)).max() < 1e-12
        assert version.expected_cost(ensemble) == pytest.approx(expected.sum(axis=0) @ range(1, 7))


@pytest.mark.parametrize(
    "ordered",
    [
        *(random_ordered(5, d, 9, d, rank=rank) for d in (2, 3, 6) for rank in (1, 2, d)),
        random_ordered(6, 4, 4, 0, guesses=3),
        OrderedStrategy([(0, 1), (1, 0)], [np.diag([1, 1e-15]), np.diag([0, 1 - 1e-15])]),
        OrderedStrategy([(0, 1), (1, 0)], [np.diag([1, 1e-11]), np.diag([0, 1 - 1e-11])]),
        solve(load_ensemble("bb84").copies(2)).strategy,
    ],
)
def test_instruments_are_complete_and_give_the_effects_back(ordered):
    sequential = ordered.to_sequential()
    for history in sequential.histories:
        total = sum(kraus.conj().T @ kraus for kraus in sequential.instrument(history).values())
        assert np.abs(total - np.eye(ordered.dimension)).max() < 1e-12
    back = sequential.to_ordered()
    assert back.orders == ordered.orders
    assert np.abs(back.effects - ordered.effects).max() < 1e-12


def test_the_construction_is_the_papers_formula_at_full_rank():
    orders = list(itertools.permutations(range(4)))
    effects = random_povm(24, 3, 0, rank=3)
    sequential = OrderedStrategy(orders, effects).to_sequential()
    for order in orders:
        undo = np.eye(3)
        for played in range(4):
            total = effects[[other[: played + 1] == order[: played + 1] for other in orders]].sum(0)
            kraus = scipy.linalg.sqrtm(undo @ total @ undo.conj().T).astype(complex)
            assert (
                np.abs(sequential.instrument(order[:played])[order[played]] - kraus).max() < 1e-12
            )
            undo = np.linalg.inv(kraus) @ undo


def test_long_orders_need_no_recursion():
    orders = [range(1500), range(1499, -1, -1)]
    assert len(OrderedStrategy(orders, [ZERO, ONE]).to_sequential().to_ordered().orders) == 2


def test_only_histories_that_occur_are_built():
    orders = [(0, 1), (0, 1), (1, 0)]
    sequential = OrderedStrategy(orders, [ZERO, ONE, 0 * ONE]).to_sequential()
    assert sequential.histories == ((), (0,))
    with pytest.raises(InputError, match="never makes the guesses"):
        sequential.instrument((1,))


def test_failure_repeats_and_too_few_costs():
    ensemble = Ensemble([[1, 0], [0, 1], [0, 1]], [0.5, 0.3, 0.2])
    repeating = OrderedStrategy([(0, 0, 0), (1, 1, 2)], [ZERO, ONE])
    assert repeating.distribution(ensemble) == pytest.approx([0.8, 0, 0.2, 0])
    assert repeating.expected_cost(ensemble, Costs([1, 2], fail=10)) == pytest.approx(2.8)
    assert repeating.expected_cost(ensemble, [1, 2]) == math.inf


def test_a_random_choice_of_order_mixes_the_costs():
    strategy = MeasuredStrategy([ZERO, ONE], [(0, 1), (1, 0)], choices=[[0.9, 0.1], [0.4, 0.6]])
    assert strategy.expected_cost(Ensemble(IDENTITY)) == pytest.approx(1.25)
    assert strategy.to_ordered().effects[0] == pytest.approx(np.diag([0.9, 0.4]))


def test_best_strategy_beats_every_other_choice_of_orders():
    ensemble, effects = random_ensemble(3, 2, 0), random_povm(3, 2, 0)
    every = itertools.product(itertools.permutations(range(3)), repeat=3)
    least = min(MeasuredStrategy(effects, orders).expected_cost(ensemble) for orders in every)
    assert best_strategy(ensemble, effects).expected_cost(ensemble) == pytest.approx(least)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: OrderedStrategy([(0, 1)], [ZERO]), "sum of the effects"),
        (lambda: OrderedStrategy([(0,), (1,)], [2 * ZERO, ONE - ZERO]), r"effects\[1\].*-1"),
        (lambda: OrderedStrategy([(0,)], [[[1, 1], [0, 1]]]), "Hermitian"),
        (lambda: OrderedStrategy([(0,)], [[[1, 0], [0, math.nan]]]), "NaN"),
        (lambda: OrderedStrategy([(0,), (1, 0)], [ZERO, ONE]), "same number of guesses"),
        (lambda: OrderedStrategy([(-1,)], [IDENTITY]), "0-based"),
        (lambda: OrderedStrategy([(0.5,)], [IDENTITY]), "0-based"),
        (lambda: OrderedStrategy([(0,)], [ZERO, ONE]), "1 orders and 2 effects"),
        (lambda: MeasuredStrategy([IDENTITY], [(0,), (1,)], choices=[[0.5, 0.6]]), "sum 1.1"),
        (lambda: SequentialStrategy({(): {0: IDENTITY / 2, 1: IDENTITY / 2}}), "M.dagger M"),
        (lambda: SequentialStrategy({(): {0: IDENTITY}, (1,): {0: IDENTITY}}), "no instrument"),
        (lambda: SequentialStrategy({(): {0: IDENTITY}, (0,): {1: np.eye(3)}}), "dimension 3"),
        (lambda: OrderedStrategy([(5,)], [IDENTITY]).distribution(Ensemble(IDENTITY)), "index 5"),
        (lambda: OrderedStrategy([(0,)], [[[1]]]).distribution(Ensemble(IDENTITY)), "dimension 1"),
    ],
)
def test_bad_strategies_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
