import numpy as np
import pytest

import qguess
from qguess import Ensemble, InputError, play, tune
from tests.samples import random_ensemble

QUBITS = random_ensemble(4, 2, seed=1)


def test_readout_errors_are_outvoted():
    """Three copies of a bit are misread by majority with the chance 3 p^2 - 2 p^3."""
    tuned = tune(Ensemble([[1, 0], [0, 1]]), noise="readout:0.1")
    assert tuned.tuning.untuned == pytest.approx(1.1)
    assert tuned.tuning.noisy_exact == pytest.approx(1.028)


def test_the_result_is_an_ordinary_circuit_that_aer_agrees_with(tmp_path):
    noise, costs = "depolarising:0.05,damping:0.03,readout:0.02", "k^2"
    solution = qguess.solve(QUBITS, costs)
    tuned = tune(QUBITS, noise=noise, strategy=solution)
    qguess.save_circuit(tuned, tmp_path / "tuned.qasm")
    result = play(QUBITS, qguess.load_circuit(tmp_path / "tuned.qasm"), costs, noise=noise, seed=1)
    untuned = play(QUBITS, solution, shots=1, noise=noise).noisy_exact
    assert tuned.tuning.untuned == pytest.approx(untuned)
    assert solution.lower < result.noisy_exact < untuned
    assert result.noisy_exact == pytest.approx(tuned.tuning.noisy_exact)
    assert abs(result.mean - result.noisy_exact) < 4 * result.stderr


def test_without_time_it_is_no_worse_than_the_untuned_circuit():
    report = tune(QUBITS, noise="depolarising:0.05", time_limit=0).tuning
    assert report.noisy_exact <= report.untuned
    assert report.stop_reason == "time-limit"


@pytest.mark.slow
def test_a_device_keeps_to_the_qubits_given(cli, tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    flags = ("trine", "--backend", "fake_manila", "--qubits", "2,3", "--tune", "--json")
    played = cli("play", *flags, "--shots", 4000, "--seed", 1).json
    assert set(played["qubits"]) <= {2, 3}
    assert played["noisy_exact"] == pytest.approx(played["tuning"]["noisy_exact"])
    assert abs(played["mean"] - played["noisy_exact"]) < 4 * played["stderr"]
    compiled = cli("compile", *flags, "-o", tmp_path / "bob.qasm", "--secrets").json
    assert compiled["physical_qubits"] == played["qubits"]
    assert compiled["realised_value"] == pytest.approx(played["exact"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs noise"),
        ({"backend": "numpy"}, "no noise"),
        ({"costs": [1], "noise": "readout:0.1"}, "infinity"),
    ],
)
def test_what_cannot_be_tuned(options, cause):
    with pytest.raises(InputError, match=cause):
        tune(QUBITS, **options)


def test_strategies_from_files_and_projective_ones(cli, tmp_path):
    trine = qguess.load_ensemble("trine")
    qguess.save_strategy(
        qguess.best_strategy(trine, np.eye(2)[:, None] * np.eye(2)), tmp_path / "z.json"
    )
    flags = ("trine", "--strategy", tmp_path / "z.json", "--json")
    assert cli("play", *flags, "--shots", 10).json["exact"] == pytest.approx(1.5)
    assert cli("compile", *flags).json["realised_value"] == pytest.approx(1.5)
    projective = cli("solve", "fourier:3", "--projective", "--json").json
    assert projective["upper"] - projective["povm_upper"] == pytest.approx(0.016, abs=1e-3)
    assert cli("play", *flags, "--projective").status == 2


def test_a_noise_sweep_needs_no_shots():
    basis = Ensemble([[1, 0], [0.6, 0.8j]])
    result = qguess.sweep(basis, {"readout": [0, 0.1]})
    assert result["noisy_exact"] == pytest.approx([1.1, 1 + 0.1 * 0.9 + 0.9 * 0.1])


@pytest.mark.slow
@pytest.mark.parametrize("device", ["fake_torino", "fake_brisbane", "fake_cairo"])
def test_tuning_pays_on_large_devices(device):
    pytest.importorskip("qiskit_ibm_runtime")
    ensemble = qguess.load_ensemble("fourier:4")
    report = tune(ensemble, backend=device, form="static").tuning
    assert report.noisy_exact < report.untuned
    assert report.noisy_exact - qguess.solve(ensemble).value < 0.1
