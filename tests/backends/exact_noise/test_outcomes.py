import math
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Kraus, random_quantum_channel
from qiskit_aer import noise as aer

import qguess
from qguess import Costs
from qguess.backends.exact_noise import noisy_cost
from qguess.backends.exact_noise.outcomes import exact_game
from qguess.backends.noisy_game import noisy_game
from qguess.compiler.forms import FORMS
from qguess.problem import resolve_costs
from tests.game.oracle import (
    ENSEMBLE,
    QUBIT_ENSEMBLE,
    QUBIT_STRATEGY,
    STRATEGY,
    game_chances,
    games_fit,
)
from tests.samples import random_ensemble, random_ordered, random_povm

KINDS = ("depolarising:0.08", "damping:0.1", "dephasing:0.2", "readout:0.1")
CONFUSION = [[0.93, 0.07], [0.2, 0.8]]


def cost(ensemble, compiled, costs=None, **where):
    game = noisy_game(compiled, ensemble, **where)
    return noisy_cost(game, ensemble, resolve_costs(costs, len(ensemble)))


def chances(ensemble, compiled, **where):
    """P(secret, bits)."""
    exact = exact_game(noisy_game(compiled, ensemble, **where), ensemble)
    joint = exact.chances * ensemble.priors
    return {(x, int(exact.evolution.bits[b])): joint[b, x] for b, x in np.ndindex(joint.shape)}


def assert_aer_agrees(ensemble, compiled, shots, **where):
    """On the mean, and on how often each secret gives each bit string."""
    result = qguess.play(ensemble, compiled, shots=shots, seed=1, transcripts=shots, **where)
    assert abs(result.mean - cost(ensemble, compiled, **where)) < 4 * result.stderr
    assert games_fit(result, chances(ensemble, compiled, **where))


def random_error(qubits, seed):
    channel = Kraus(random_quantum_channel(2**qubits, rank=2, seed=seed))
    weak = [np.sqrt(0.9) * np.eye(2**qubits), *(np.sqrt(0.1) * k for k in channel.data)]
    return aer.kraus_error(weak)


def lopsided_model():
    """Errors that change if qubits are swapped, or a channel is transposed or out of place."""
    errors = {"u": random_error(1, 1), "cx": random_error(2, 2), "reset": random_error(1, 3)}
    model = aer.NoiseModel()
    for name, error in errors.items():
        model.add_all_qubit_quantum_error(error, name)
    model.add_all_qubit_readout_error(CONFUSION)
    return model, {name: error.to_quantumchannel() for name, error in errors.items()}


@pytest.mark.parametrize("form", FORMS)
def test_without_noise_it_is_the_cost_of_the_strategy(form):
    costs = Costs([1, 4], fail=11)
    found = cost(ENSEMBLE, qguess.compile_strategy(STRATEGY, form), costs)
    assert found == pytest.approx(STRATEGY.expected_cost(ENSEMBLE, costs), abs=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("secrets", [3, 5], ids=["few secrets", "more than d^2"])
def test_it_matches_plain_density_matrices(form, secrets):
    ensemble = random_ensemble(secrets, 2, seed=5)
    compiled = qguess.compile_strategy(random_ordered(secrets, 2, outcomes=4, seed=4), form)
    model, channels = lopsided_model()
    wanted = game_chances(
        ensemble, compiled.circuit, lambda name, _: channels.get(name), lambda _: CONFUSION
    )
    assert chances(ensemble, compiled, noise=model) == pytest.approx(wanted, abs=1e-12)
    mean = sum(p * (compiled.decode(bits).index(x) + 1) for (x, bits), p in wanted.items())
    assert cost(ensemble, compiled, noise=model) == pytest.approx(mean, abs=1e-12)


def test_a_misread_bit_has_a_closed_form():
    basis = qguess.Ensemble([[1, 0], [0, 1]], [0.3, 0.7])
    compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states), "static")
    assert cost(basis, compiled, noise="readout:0.125") == pytest.approx(1.125)
    assert cost(basis, compiled, [1], noise="readout:1e-6") == math.inf
    assert cost(basis, compiled, [1], noise="dephasing:0.5") == pytest.approx(1)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("noise", KINDS)
def test_aer_agrees_for_each_form_and_kind_of_noise(form, noise):
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, form)
    assert_aer_agrees(QUBIT_ENSEMBLE, compiled, 3000, noise=noise)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_aer_agrees_on_mixed_qutrits_with_errors_of_its_own_for_one_qubit(form):
    model, _ = lopsided_model()
    model.add_quantum_error(random_error(1, 4), "measure", [2])
    model.add_quantum_error(random_error(1, 5), "u", [0], warnings=False)
    model.add_readout_error([[0.7, 0.3], [0.05, 0.95]], [2], warnings=False)
    assert_aer_agrees(ENSEMBLE, qguess.compile_strategy(STRATEGY, form), 10_000, noise=model)


@pytest.mark.filterwarnings("ignore::qguess.Notice")
def test_aer_agrees_on_the_decay_during_a_delay():
    device = GenericBackendV2(2, seed=1)
    basis = qguess.Ensemble([[1, 0], [0, 1]])
    circuit = QuantumCircuit(1, 1)
    circuit.delay(device.qubit_properties(0).t1, 0, unit="s")
    circuit.measure(0, 0)
    compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states), "static")
    compiled = replace(compiled, circuit=circuit)
    model = aer.NoiseModel.from_backend(device, readout_error=False)
    assert cost(basis, compiled, noise=model) == pytest.approx(1 + (1 - 1 / math.e) / 2)
    assert_aer_agrees(basis, compiled, 2000, noise=model)


@pytest.mark.parametrize(
    ("device", "form", "ensemble", "strategy"),
    [
        ("fake_manila", "static", QUBIT_ENSEMBLE, QUBIT_STRATEGY),
        pytest.param("fake_torino", "sequential", ENSEMBLE, STRATEGY, marks=pytest.mark.slow),
        pytest.param("fake_fez", "tree", ENSEMBLE, STRATEGY, marks=pytest.mark.slow),
        pytest.param("fake_brisbane", "static", ENSEMBLE, STRATEGY, marks=pytest.mark.slow),
    ],
)
def test_aer_agrees_on_fake_devices(device, form, ensemble, strategy):
    pytest.importorskip("qiskit_ibm_runtime")
    assert_aer_agrees(ensemble, qguess.compile_strategy(strategy, form), 10_000, backend=device)


def test_what_cannot_be_followed_gives_none():
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, "static")
    game = noisy_game(compiled, QUBIT_ENSEMBLE, noise="readout:0.1")
    assert exact_game(game, QUBIT_ENSEMBLE, most_work=1000) is None
    joint = aer.NoiseModel()
    joint.add_readout_error(np.full((4, 4), 0.25), [0, 1])
    assert cost(QUBIT_ENSEMBLE, compiled, noise=joint) is None


def long_sequential(secrets):
    """Each round tells one order from the rest, so that there is a measurement for each."""
    orders = [(*range(k), secrets - 1, *range(k, secrets - 1)) for k in range(secrets)]
    return qguess.compile_strategy(qguess.OrderedStrategy(orders, random_povm(secrets, 2, seed=1)))


def test_merged_branches_cost_what_all_the_strings_do():
    ensemble, compiled = random_ensemble(9, 2, seed=2), long_sequential(9)
    game = noisy_game(compiled, ensemble, noise=lopsided_model()[0])
    every, merged = (exact_game(game, ensemble, decoding=d) for d in (None, compiled.decoding))
    assert len(merged.evolution.bits) < 20 < len(every.evolution.bits)
    arguments = compiled.decoding, ensemble.priors, resolve_costs("k^2", 9)
    assert merged.cost(*arguments) == pytest.approx(every.cost(*arguments), abs=1e-11)


@pytest.mark.slow
def test_aer_agrees_on_more_measurements_than_a_register_holds():
    ensemble, compiled = random_ensemble(36, 2, seed=2), long_sequential(36)
    assert len(compiled.circuit.cregs) == 2
    result = qguess.play(ensemble, compiled, shots=2000, seed=1, noise="readout:0.02")
    exact = cost(ensemble, compiled, noise="readout:0.02")
    assert abs(result.mean - exact) < 4 * result.stderr
