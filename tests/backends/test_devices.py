"""Fake devices: their own noise, cut down to the qubits in use, and idle time."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import QubitProperties
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error

import qguess
from qguess import Ensemble, Notice, play
from qguess.backends.idle import with_idle_decay
from qguess.backends.private_api import quantum_error, readout_matrix
from qguess.backends.selection import circuit_player
from tests.game.oracle import (
    QUBIT_ENSEMBLE,
    QUBIT_STRATEGY,
    fits,
    game_chances,
    games_fit,
    string_chances,
)

fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")

ALL_GAMES = {"shots": 20_000, "transcripts": 20_000, "seed": 1}


def exact_chances(ensemble, circuit, model):
    def channel_after(name, qubits):
        error = quantum_error(model, name, qubits)
        return error and error.to_quantumchannel()

    return game_chances(ensemble, circuit, channel_after, partial(readout_matrix, model))


def test_a_fake_device_has_its_calibrated_noise_and_idle_decay():
    device = fakes.FakeManilaV2()
    device.target.qubit_properties = [QubitProperties(t1=20e-6, t2=10e-6, frequency=5e9)] * 5
    ensemble = Ensemble([[1, 0]] * 3, [1, 0, 0])
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, backend=device, qubits=[0, 1])
    result = play(ensemble, compiled, backend=device, **ALL_GAMES)
    model = NoiseModel.from_backend(device)
    for qubit in range(compiled.qubits):  # A reset fails when its qubit is misread.
        flip = device.target["measure"][qubit,].error
        model.add_quantum_error(
            pauli_error([("X", flip), ("I", 1 - flip)]), "reset", [qubit], False
        )
    timed = with_idle_decay(compiled.circuit, device.target, range(compiled.qubits))
    assert games_fit(result, exact_chances(ensemble, timed, model))
    assert not games_fit(result, exact_chances(ensemble, compiled.circuit, model))
    assert result.idle_time_modelled
    assert result.noisy_preparation
    assert "fake_manila" in result.noise


def test_a_simulator_of_a_device_is_used_as_it_is():
    simulator = AerSimulator.from_backend(fakes.FakeManilaV2())
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, "tree", backend=simulator, qubits=[0, 1])
    result = play(QUBIT_ENSEMBLE, compiled, backend=simulator, **ALL_GAMES)
    model = simulator.options.noise_model
    assert games_fit(result, exact_chances(QUBIT_ENSEMBLE, compiled.circuit, model))
    assert not result.idle_time_modelled


def test_errors_stay_on_their_qubits_when_others_are_left_out():
    device = fakes.FakeManilaV2()
    simulator = AerSimulator.from_backend(device)
    circuit = QuantumCircuit(5, 2)
    circuit.x(4)
    circuit.measure(4, 0)
    with circuit.if_test((circuit.cregs[0], 1)):
        circuit.x(2)
    circuit.measure(2, 1)
    compiled = replace(qguess.compile_strategy(QUBIT_STRATEGY, "tree"), circuit=circuit)
    result = play(QUBIT_ENSEMBLE, compiled, backend=simulator, **ALL_GAMES)
    assert games_fit(result, exact_chances(QUBIT_ENSEMBLE, circuit, simulator.options.noise_model))


@pytest.mark.parametrize("taken", [0, 1])
def test_a_qubit_decays_while_another_is_measured_and_a_block_runs(taken):
    target = fakes.FakeManilaV2().target
    circuit = QuantumCircuit(3, 2)
    circuit.measure(1, 0)
    with circuit.if_test((circuit.cregs[0], 1 - taken)):
        circuit.cx(1, 2)
    circuit.measure(0, 1)
    timed = with_idle_decay(circuit, target, range(3))
    chances = string_chances(timed, np.diag([0, 1]), lambda *_: None, lambda _: np.eye(2))
    waited = target["measure"][1,].duration + taken * target["cx"][1, 2].duration
    assert chances[0b10] == pytest.approx(math.exp(-waited / target.qubit_properties[0].t1))


def test_a_large_device_is_cut_down_to_the_qubits_in_use():
    player = circuit_player(QUBIT_STRATEGY, "tree", "fake_fez", None)
    _, options, _ = player.run.args
    assert options["noise_model"].noise_qubits == [0, 1]
    assert options["shot_branching_enable"]
    result = play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, None, 2000, "tree", "fake_fez", 2)
    assert result.mean == pytest.approx(result.exact, abs=0.1)


def test_given_noise_replaces_that_of_the_device():
    with pytest.warns(Notice, match="replaces"):
        result = play(
            QUBIT_ENSEMBLE, QUBIT_STRATEGY, shots=10, backend="fake_manila", noise="readout:0.1"
        )
    assert (result.noise, result.idle_time_modelled) == ("readout:0.1", False)


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_circuit_without_gates_plays_on_a_device(dimension):
    ensemble = Ensemble(np.eye(dimension))
    strategy = qguess.best_strategy(ensemble, ensemble.states)
    result = play(ensemble, strategy, shots=500, form="static", backend="fake_manila", seed=3)
    assert 1 <= result.mean < 1.1


def test_a_circuit_for_a_large_device_plays_on_plain_aer():
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, "tree", backend="fake_fez")
    result = play(QUBIT_ENSEMBLE, compiled, shots=2000, seed=4)
    assert fits(result.joint_histogram, QUBIT_STRATEGY.joint_distribution(QUBIT_ENSEMBLE))
