import numpy as np
import pytest
from qiskit_aer.noise import NoiseModel

import qguess
from qguess import Ensemble, InputError, play, recalibrate
from tests.game.oracle import ENSEMBLE, STRATEGY, game_chances

BASIS = [np.diag([1, 0]), np.diag([0, 1])]


def test_it_learns_the_best_orders_for_a_lopsided_readout():
    confusion = [[0.98, 0.02], [0.6, 0.4]]
    model = NoiseModel()
    model.add_all_qubit_readout_error(confusion)
    compiled = qguess.compile_strategy(qguess.best_strategy(ENSEMBLE, STRATEGY.effects), "static")
    chances = game_chances(ENSEMBLE, compiled.circuit, lambda *_: None, lambda _: confusion)
    table = np.array([[chances[x, bits] for x in range(4)] for bits in range(8)])

    def true_cost(strategy):
        return sum(table[b, list(strategy.decode(b))] @ [1, 2, 3, 4] for b in range(8))

    learnt = recalibrate(ENSEMBLE, compiled, noise=model, seed=1)
    best = (np.sort(table, axis=1) @ [4, 3, 2, 1]).sum()
    assert true_cost(learnt) == pytest.approx(best, abs=2e-3)
    assert true_cost(compiled) > best + 0.02
    fresh = play(ENSEMBLE, learnt, noise=model, seed=1)
    assert fresh.mean == pytest.approx(best, abs=4 * fresh.stderr)


def test_it_helps_an_optimal_strategy_under_dephasing():
    ensemble = qguess.load_ensemble("fourier:3")
    strategy = qguess.solve(ensemble).strategy
    game = {"form": "static", "noise": "dephasing:0.1", "seed": 1}
    learnt = recalibrate(ensemble, strategy, **game)
    assert play(ensemble, learnt, **game).interval[1] < play(ensemble, strategy, **game).interval[0]


def test_the_same_seed_still_gives_fresh_shots():
    """Nothing can be learnt about equal states. Scored on its own shots, it would seem to be."""
    ensemble = Ensemble([[1, 0]] * 4)
    compiled = qguess.compile_strategy(qguess.random_strategy(ensemble, seed=1), "static")
    game = {"shots": 40, "noise": "readout:0.5"}
    means = [
        play(ensemble, recalibrate(ensemble, compiled, seed=seed, **game), seed=seed, **game).mean
        for seed in range(15)
    ]
    assert np.mean(means) == pytest.approx(2.5, abs=0.15)


def test_counts_from_elsewhere_are_weighted_by_the_priors():
    ensemble = Ensemble(BASIS, [0.1, 0.9])
    compiled = qguess.compile_strategy(qguess.best_strategy(ensemble, BASIS), "static")
    learnt = recalibrate(ensemble, compiled, counts=[{"0": 1000}, {"0": 20, "1": 80}])
    assert (compiled.decode(0), learnt.decode(0), learnt.decode(1)) == ((0, 1), (1, 0), (1, 0))


def test_one_stray_shot_does_not_change_an_order():
    ensemble = Ensemble(BASIS)
    compiled = qguess.compile_strategy(qguess.best_strategy(ensemble, BASIS), "static")
    assert recalibrate(ensemble, compiled, counts=[{"1": 1}, {}]).decode(1) == (1, 0)


def test_the_learnt_table_can_be_exported(tmp_path):
    learnt = recalibrate(ENSEMBLE, STRATEGY, shots=2000, form="tree", noise="readout:0.3", seed=2)
    qguess.save_circuit(learnt, tmp_path / "game.qasm")
    loaded = qguess.load_circuit(tmp_path / "game.qasm")
    strings = range(2**learnt.circuit.num_clbits)
    assert list(map(loaded.decode, strings)) == list(map(learnt.decode, strings))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "numpy"}, "no noise"),
        ({"counts": [], "noise": "readout:0.1"}, "not both"),
        ({"counts": []}, "Expected a compiled strategy"),
        ({"shots": 0}, "shots must be"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        recalibrate(ENSEMBLE, STRATEGY, **options)
