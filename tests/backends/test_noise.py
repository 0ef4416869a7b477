import itertools
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from qiskit.quantum_info import Kraus, Pauli
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, amplitude_damping_error, depolarizing_error, pauli_error

import qguess
from qguess import InputError, Noise, Notice, play
from tests.game.oracle import (
    ENSEMBLE,
    QUBIT_ENSEMBLE,
    QUBIT_STRATEGY,
    STRATEGY,
    game_chances,
    games_fit,
)

SHOTS = 10_000
ALL_GAMES = {"shots": SHOTS, "transcripts": SHOTS, "seed": 1}
LOPSIDED = [[0.95, 0.05], [0.3, 0.7]]


def exact_chances(ensemble, circuit, noise):
    def channel(width):
        paulis = [Pauli("".join(p)).to_matrix() for p in itertools.product("IXYZ", repeat=width)]
        kept = np.sqrt(1 - noise.depolarising) * paulis[0]
        mix = Kraus([kept, *(np.sqrt(noise.depolarising / len(paulis)) * p for p in paulis)])
        gamma, shrink = noise.damping, np.sqrt(1 - noise.dephasing)
        damp = Kraus([np.diag([1, np.sqrt(1 - gamma)]), np.sqrt(gamma) * np.eye(2, k=1)])
        dephase = Kraus([np.sqrt((1 + s * shrink) / 2) * np.diag([1, s]) for s in (1, -1)])
        return mix.compose(reduce(Kraus.tensor, [damp.compose(dephase)] * width))

    channels, flip = {"u": channel(1), "cx": channel(2)}, noise.readout
    confusion = [[1 - flip, flip], [flip, 1 - flip]]
    return game_chances(ensemble, circuit, lambda name, _: channels.get(name), lambda _: confusion)


@pytest.mark.parametrize("kind", ["depolarising", "damping", "dephasing", "readout"])
def test_each_kind_matches_exact_arithmetic_in_a_dynamic_circuit(kind):
    compiled, noise = qguess.compile_strategy(QUBIT_STRATEGY), Noise(**{kind: 0.08})
    result = play(QUBIT_ENSEMBLE, compiled, noise=noise, **ALL_GAMES)
    assert games_fit(result, exact_chances(QUBIT_ENSEMBLE, compiled.circuit, noise))
    assert not games_fit(result, exact_chances(QUBIT_ENSEMBLE, compiled.circuit, Noise()))
    assert result.noise == f"{kind}:0.08"
    assert result.exact == pytest.approx(QUBIT_STRATEGY.expected_cost(QUBIT_ENSEMBLE))
    assert not result.idle_time_modelled
    assert not result.noisy_preparation


@pytest.mark.parametrize(
    "form", [pytest.param("sequential", marks=pytest.mark.slow), "tree", "static"]
)
def test_a_qutrit_leaks_and_no_shot_is_dropped(form):
    compiled = qguess.compile_strategy(STRATEGY, form)
    noise = Noise(depolarising=0.01, damping=0.02, dephasing=0.02, readout=0.05)
    result = play(ENSEMBLE, compiled, noise=noise, **ALL_GAMES)
    assert games_fit(result, exact_chances(ENSEMBLE, compiled.circuit, noise))
    ideal = exact_chances(ENSEMBLE, compiled.circuit, Noise())
    possible = {bits for (_, bits), chance in ideal.items() if chance > 1e-12}
    assert result.non_ideal == sum(game.outcome not in possible for game in result.transcripts) > 0
    assert result.histogram[:-1].sum() == SHOTS


def own_model():
    errors = {"u": amplitude_damping_error(0.05), "cx": pauli_error([("XI", 0.1), ("II", 0.9)])}
    model = NoiseModel()
    for name, error in errors.items():
        model.add_all_qubit_quantum_error(error, name)
    model.add_all_qubit_quantum_error(depolarizing_error(1, 1), "unitary")
    model.add_all_qubit_readout_error(LOPSIDED)
    return model, lambda name, _: errors[name].to_quantumchannel() if name in errors else None


@pytest.mark.parametrize("method", ["automatic", "statevector", "matrix_product_state"])
def test_a_noise_model_with_lopsided_readout_leaves_the_preparation_alone(method):
    model, channel_after = own_model()
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, "tree")
    game = {"shots": 3000, "transcripts": 3000, "seed": 2}
    result = play(QUBIT_ENSEMBLE, compiled, backend=method, noise=model, **game)
    chances = game_chances(QUBIT_ENSEMBLE, compiled.circuit, channel_after, lambda _: LOPSIDED)
    assert games_fit(result, chances)
    assert model == own_model()[0]


def test_a_simulator_set_to_branch_shots_under_readout_error_is_right_and_unchanged():
    model, channel_after = own_model()
    simulator = AerSimulator(noise_model=model, shot_branching_enable=True, seed_simulator=5)
    options = dict(simulator.options)
    compiled = qguess.compile_strategy(QUBIT_STRATEGY)
    result = play(QUBIT_ENSEMBLE, compiled, backend=simulator, **ALL_GAMES)
    chances = game_chances(QUBIT_ENSEMBLE, compiled.circuit, channel_after, lambda _: LOPSIDED)
    assert games_fit(result, chances)
    assert result.noise == "a NoiseModel on cx, measure, u, unitary"
    assert dict(simulator.options) == options


def test_readout_error_does_not_flip_a_qubit_that_is_measured_again():
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, "tree")
    circuit = compiled.circuit.copy_empty_like()
    circuit.measure(0, 0)
    with circuit.if_test((circuit.cregs[0], 1)):
        circuit.u(0, 0, 1, 0)
    circuit.measure(0, 1)
    noise = Noise(readout=0.2)
    result = play(QUBIT_ENSEMBLE, replace(compiled, circuit=circuit), noise=noise, **ALL_GAMES)
    assert games_fit(result, exact_chances(QUBIT_ENSEMBLE, circuit, noise))


@pytest.mark.parametrize(("gate", "width"), [("cx", 2), ("cz", 2), ("sx", 1), ("u3", 1)])
def test_the_circuit_is_decomposed_into_the_noisy_gates(gate, width):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(1, width), gate)
    strategy = qguess.best_strategy(ENSEMBLE, STRATEGY.effects)
    result = play(ENSEMBLE, strategy, shots=20_000, form="static", noise=model, seed=3)
    assert result.mean > result.exact + 8 * result.stderr


@pytest.mark.parametrize(
    ("gate", "qubits", "message"),
    [("cx", (3, 4), "none on the qubits"), ("h", (0,), "free of noise")],
)
def test_a_model_that_misses_the_circuit_gets_a_notice(gate, qubits, message):
    model = NoiseModel()
    model.add_quantum_error(depolarizing_error(0.1, len(qubits)), gate, qubits)
    model.add_quantum_error(depolarizing_error(0.1, 1), "u", [9])
    with pytest.warns(Notice, match=message):
        play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, shots=10, noise=model)


@pytest.mark.parametrize(
    ("text", "noise"),
    [
        ("none", Noise()),
        ("readout:0", Noise()),
        (" Depolarizing = 1e-3 , readout:2% ", Noise(depolarising=0.001, readout=0.02)),
        ("amplitude-damping:1/4;dephasing:1", Noise(damping=0.25, dephasing=1)),
    ],
)
def test_noise_is_read_and_written_back(text, noise):
    assert Noise.parse(text) == noise == Noise.parse(str(noise))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.1", "KIND:STRENGTH"),
        ("", "KIND:STRENGTH"),
        ("readout:0,02", "KIND:STRENGTH"),
        ("redout:0.1", "Did you mean 'readout'"),
        ("readout:1.5", "from 0 to 1"),
        ("readout:-0.1", "from 0 to 1"),
        ("readout:nan", "from 0 to 1"),
        ("readout:0.1,readout:0.2", "twice"),
    ],
)
def test_bad_noise_is_named(text, message):
    with pytest.raises(InputError, match=message):
        Noise.parse(text)
