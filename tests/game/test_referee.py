import itertools
import math
import multiprocessing
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import qguess
from qguess import Costs, Ensemble, InputError, OrderedStrategy, play
from tests.game.oracle import ENSEMBLE, QUBIT_ENSEMBLE, QUBIT_STRATEGY, STRATEGY, fits
from tests.samples import random_ensemble

BASIS = [np.diag([1, 0]), np.diag([0, 1])]
BACKENDS = pytest.mark.parametrize("backend", [None, "numpy"])


def born_table(ensemble, strategy):
    table = np.zeros((len(ensemble), len(ensemble) + 1))
    for order, effect in zip(strategy.orders, strategy.effects, strict=True):
        for position, secret in enumerate(order):
            table[secret, position] += np.trace(effect @ ensemble.weighted_states[secret]).real
    return table


@pytest.mark.parametrize(
    "where", [{"form": "sequential"}, {"form": "tree"}, {"form": "static"}, {"backend": "numpy"}]
)
def test_games_follow_the_born_rule(where):
    result = play(ENSEMBLE, STRATEGY, shots=10_000, seed=1, **where)
    table = born_table(ENSEMBLE, STRATEGY)
    assert fits(result.joint_histogram, table)
    assert result.exact == pytest.approx(table.sum(axis=0)[:-1] @ [1, 2, 3, 4])
    assert result.mean == pytest.approx(result.histogram[:-1] @ [1, 2, 3, 4] / 10_000)
    assert result.interval[1] - result.interval[0] == pytest.approx(3.92 * result.stderr, rel=0.03)
    assert (result.shots, result.non_ideal, result.noise) == (10_000, 0, "none")


@BACKENDS
@pytest.mark.parametrize("kind", ["measured", "ordered", "sequential"])
def test_every_kind_of_strategy_plays(kind, backend):
    costs = Costs([1, 3], fail=7)
    strategy = qguess.random_strategy(QUBIT_ENSEMBLE, costs, kind=kind, seed=5)
    result = play(QUBIT_ENSEMBLE, strategy, costs, 5000, backend=backend, seed=2)
    assert fits(result.joint_histogram, strategy.joint_distribution(QUBIT_ENSEMBLE, costs))
    assert result.mean == pytest.approx(result.histogram @ [1, 3, 7] / 5000)


@BACKENDS
def test_a_compiled_strategy_plays(backend):
    compiled = qguess.compile_strategy(STRATEGY, "static")
    result = play(ENSEMBLE, compiled, shots=5000, backend=backend, seed=3)
    assert fits(result.joint_histogram, born_table(ENSEMBLE, STRATEGY))
    assert result.form == ("sequential" if backend else "static")


@BACKENDS
@pytest.mark.parametrize(
    ("ensemble", "strategy", "value"),
    [
        (Ensemble([[1]]), OrderedStrategy([(0,)], [[[1]]]), 1),
        (Ensemble([[0.6, 0, 0.8j]]), OrderedStrategy([(0,)], [np.eye(3)]), 1),
        (Ensemble([[1], [1]], [0, 1]), OrderedStrategy([(0, 1)], [[[1]]]), 2),
        (Ensemble(BASIS, [0.1, 0.9]), OrderedStrategy([(0, 1), (1, 0)], BASIS), 1),
        (Ensemble([*BASIS, np.eye(2) / 2], [0.3, 0.7, 0]), OrderedStrategy([(0,), (1,)], BASIS), 1),
    ],
)
def test_a_certain_cost_has_an_interval_of_no_width(ensemble, strategy, value, backend):
    result = play(ensemble, strategy, shots=100, backend=backend)
    assert (result.mean, result.exact, result.stderr) == (value, value, 0)
    assert result.interval == (value, value)


@BACKENDS
def test_hundreds_of_states(backend):
    ensemble = random_ensemble(200, 2, seed=6, rank=1)
    strategy = qguess.best_strategy(ensemble, BASIS)
    result = play(ensemble, strategy, shots=4000, form="static", backend=backend, seed=4)
    assert abs(result.mean - strategy.expected_cost(ensemble)) < 4 * result.stderr
    assert len(result._tables()[1].rows) <= 25


def rare_failure(chance):
    return Ensemble([[1, 0], [math.sqrt(chance), math.sqrt(1 - chance)]])


def test_a_rare_costly_failure_that_no_shot_hit_stays_in_the_interval():
    strategy = OrderedStrategy([(0,), (1,)], BASIS)
    result = play(rare_failure(1e-6), strategy, Costs([1], fail=1e9), 1000, seed=1)
    assert result.mean == 1
    assert result.interval[0] <= result.exact == pytest.approx(501, rel=1e-5)
    assert result.exact < result.interval[1] < 1e7


def test_infinite_failure_whether_hit_or_only_possible():
    strategy = OrderedStrategy([(0,), (1,)], BASIS)
    unseen = play(rare_failure(1e-9), strategy, [1], 100, seed=1)
    assert (unseen.mean, unseen.interval, unseen.exact) == (1, (1, math.inf), math.inf)
    assert "could have" in unseen._repr_html_()
    seen = play(rare_failure(0.5), strategy, [1], 100, seed=1)
    assert (seen.mean, seen.interval) == (math.inf, (math.inf, math.inf))
    assert "mean=inf" in repr(seen)
    noisy = play(rare_failure(0), strategy, [1], 100, seed=1, noise="readout:1e-9")
    assert (noisy.mean, noisy.interval, noisy.exact) == (1, (1, math.inf), 1)


def test_noise_cannot_make_a_whole_order_fail():
    result = play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, shots=10, seed=1, noise="readout:0.1")
    assert result.interval[1] <= 3


def test_intervals_cover_over_consecutive_seeds():
    """Were Aer handed the seeds as they are, these runs would share almost all their shots."""
    ensemble = Ensemble([QUBIT_ENSEMBLE.states[0], *BASIS], [1, 0, 0])
    compiled = qguess.compile_strategy(QUBIT_STRATEGY)
    assert compiled.mid_circuit_measurements
    results = [play(ensemble, compiled, shots=300, seed=seed) for seed in range(70)]
    assert np.mean([r.interval[0] <= r.exact <= r.interval[1] for r in results]) >= 0.9
    spread = np.std([result.mean for result in results])
    assert spread == pytest.approx(np.mean([result.stderr for result in results]), rel=0.25)


@pytest.mark.parametrize("shots", [1, 10, 10_000])
def test_numpy_intervals_cover(shots):
    strategy = STRATEGY.to_sequential()
    results = [play(ENSEMBLE, strategy, None, shots, backend="numpy", seed=s) for s in range(200)]
    coverage = np.mean([r.interval[0] <= r.exact <= r.interval[1] for r in results])
    assert 0.92 <= coverage <= (0.98 if shots > 10 else 1)


@BACKENDS
def test_the_reported_seed_repeats_the_run(backend):
    def run(seed, transcripts=50):
        game = {"backend": backend, "seed": seed, "transcripts": transcripts}
        return play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, shots=2000, **game)

    first = run(None)
    again = run(first.seed)
    assert first.transcripts == again.transcripts != run(first.seed + 1).transcripts
    assert np.array_equal(first.running, again.running)
    assert np.array_equal(first.joint_histogram, run(first.seed, transcripts=0).joint_histogram)


def test_transcripts_are_the_games_in_a_shuffled_order():
    costs = Costs([1, 2], fail=9)
    result = play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, costs, 3000, seed=7, transcripts=10**6)
    games = result.transcripts
    assert np.mean([game.cost for game in games]) == pytest.approx(result.mean)
    for game in games:
        assert game.cost == (9 if game.failed else len(game.guesses))
        assert game.failed or game.guesses[-1] == game.secret
    kinds = [(game.secret, game.outcome) for game in games]
    repeats = np.mean([a == b for a, b in itertools.pairwise(kinds)])
    by_chance = sum((count / 3000) ** 2 for count in Counter(kinds).values())
    assert repeats == pytest.approx(by_chance, abs=0.03)


def test_a_few_transcripts_are_a_fair_sample():
    result = play(ENSEMBLE, STRATEGY, shots=50_000, form="static", seed=8, transcripts=1000)
    table = np.zeros((4, 5))
    for game in result.transcripts:
        table[game.secret, len(game.guesses) - 1] += 1
    assert table.sum() == 1000
    assert fits(table, born_table(ENSEMBLE, STRATEGY))


@pytest.mark.parametrize(
    "pool",
    [
        lambda: ThreadPoolExecutor(2),
        pytest.param(
            lambda: ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["threads", "processes"],
)
def test_results_do_not_depend_on_the_executor(pool):
    steps = []
    with pool() as executor:
        for where in ({"noise": "damping:0.1,readout:0.1"}, {"backend": "numpy"}):
            game = {"shots": 2000, "seed": 9, "transcripts": 30, **where}
            here = play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, **game)
            game |= {"executor": executor, "progress": lambda *step: steps.append(step)}
            there = play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, **game)
            assert np.array_equal(here.joint_histogram, there.joint_histogram)
            assert here.transcripts == there.transcripts
    assert steps[0][0] < steps[-1][0] == steps[-1][1] == 2000


def test_the_numpy_backend_needs_no_qiskit():
    script = (
        "import sys, qguess; e = qguess.load_ensemble('trine'); s = qguess.random_strategy(e);"
        "r = qguess.play(e, s, shots=10**10, backend='numpy'); r.running;"
        "assert abs(r.mean - r.exact) < 1e-4 and 'qiskit' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": 0}, "shots must be"),
        ({"shots": 2.5}, "shots must be"),
        ({"shots": 10**11}, "shots must be"),
        ({"seed": -1}, "seed must be"),
        ({"transcripts": -1}, "transcripts must be"),
        ({"form": "stati", "backend": "numpy"}, "Did you mean 'static'"),
        ({"backend": "nonsense"}, "Unknown backend"),
        ({"backend": 3}, "A backend must be"),
        ({"backend": "numpy", "noise": "readout:0.1"}, "no gates"),
        ({"noise": 0.1}, "noise must be"),
        ({"executor": 2}, "executor must be"),
        ({"strategy": QUBIT_STRATEGY}, "dimension 2"),
        ({"strategy": "best"}, "Expected a measured"),
        ({"ensemble": "bb84"}, "Expected an Ensemble"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        play(**{"ensemble": ENSEMBLE, "strategy": STRATEGY, **options})
