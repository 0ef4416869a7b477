import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate, ECRGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator

from qguess import InputError, Notice, compile_strategy
from qguess.backends.devices import resolve_backend
from qguess.backends.translation import translated
from tests.compiler.reference import (
    FORMS,
    assert_fit_for_hardware,
    near_identity,
    povm_error,
    rank_one,
    snapshots,
)
from tests.samples import random_ensemble, random_ordered

BASIS = ["cz", "rz", "sx", "x"]


def line(qubits, dynamic=True):
    coupling = CouplingMap.from_line(qubits)
    return GenericBackendV2(qubits, BASIS, coupling_map=coupling, control_flow=dynamic, seed=1)


def assert_supported(circuit, backend, wires=None):
    for item in circuit.data:
        qubits = tuple((wires or range(10**3))[circuit.find_bit(q).index] for q in item.qubits)
        if item.name == "if_else":
            assert_supported(item.operation.blocks[0], backend, qubits)
        elif item.name != "barrier":
            assert backend.target.instruction_supported(item.name, qubits)


@pytest.mark.parametrize("form", FORMS)
def test_couplings_and_basis_are_respected_and_the_system_stays_first(form):
    backend, strategy = line(4), random_ordered(4, 3, 5, seed=0)
    compiled = compile_strategy(strategy, form, backend=backend, qubits=[0, 1, 2])
    assert_supported(compiled.circuit, backend)
    assert_fit_for_hardware(compiled.circuit, BASIS)
    assert povm_error(compiled, strategy) < 1e-9
    assert (compiled.backend, compiled.qubits) == (backend.name, 3)


def test_the_tree_on_a_line_takes_a_bridge_and_no_swaps():
    strategy = random_ordered(4, 4, 8, seed=0)
    compiled = compile_strategy(strategy, "tree", backend=line(3), qubits=[0, 1, 2])
    assert compiled.two_qubit_gates == 7 + 3


def test_whole_games_of_mixed_states_fit_the_device():
    backend, strategy = line(5), random_ordered(3, 4, 5, seed=0)
    ensemble = random_ensemble(3, 4, seed=0, rank=2)
    compiled = compile_strategy(strategy, "tree", backend=backend)
    game = compiled.game_circuits(ensemble)[1]
    assert_supported(game, backend)
    *_, branches = snapshots(game, 1)
    first = [ket for bits, ket in branches.items() if compiled.decode(bits) == strategy.orders[0]]
    expected = np.trace(strategy.effects[0] @ ensemble.states[1]).real
    assert np.linalg.norm(first) ** 2 == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("way", [1, -1])
def test_a_device_may_have_one_directed_gate_here_and_another_there(form, way):
    backend = line(5)
    whole, target = backend.target, Target(num_qubits=5)
    for name, places in whole.items():
        if name != "cz":
            places = None if None in places else dict(places)
            target.add_instruction(whole.operation_from_name(name), places, name=name)
    target.add_instruction(CXGate(), {(0, 1)[::way]: None, (3, 2): None})
    target.add_instruction(ECRGate(), {(2, 1)[::way]: None, (3, 4): None})
    backend._target = target
    strategy, ensemble = random_ordered(4, 3, 5, seed=0), random_ensemble(4, 3, seed=0, rank=1)
    compiled = compile_strategy(strategy, form, backend=backend, qubits=[0, 1, 2, 3])
    assert povm_error(compiled, strategy) < 1e-9
    game = compiled.game_circuits(ensemble)[1]
    assert_supported(game, backend)
    *_, branches = snapshots(game, 1)
    first = [ket for bits, ket in branches.items() if compiled.decode(bits) == strategy.orders[0]]
    expected = np.trace(strategy.effects[0] @ ensemble.states[1]).real
    assert np.linalg.norm(first) ** 2 == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("distance", [1e-3, 1e-5, 1e-6, 1e-7])
def test_gates_near_the_identity_survive_a_backend_with_error_rates(distance):
    strategy = rank_one(near_identity(4, distance, seed=0))
    compiled = compile_strategy(strategy, "static", backend=line(2), qubits=[0, 1])
    assert povm_error(compiled, strategy) < 1e-9


def test_a_swap_that_becomes_a_layout_changes_no_outcome():
    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    circuit.swap(0, 2)
    circuit.measure(range(3), range(3))
    *_, branches = snapshots(translated(circuit, line(3), 1, line(3).target), 1)
    assert list(branches) == [0b100]


@pytest.mark.parametrize("form", ["sequential", "tree"])
def test_a_backend_without_dynamic_circuits_points_to_static(form):
    backend, strategy = line(2, dynamic=False), random_ordered(3, 2, 3, seed=0)
    with pytest.raises(InputError, match="no dynamic circuits.*--form static"):
        compile_strategy(strategy, form, backend=backend)
    compiled = compile_strategy(strategy, "static", backend=backend, qubits=[0, 1])
    assert povm_error(compiled, strategy) < 1e-9


def test_a_backend_that_is_too_small():
    with pytest.raises(InputError, match="needs 3 qubits, but .* has 2"):
        compile_strategy(random_ordered(4, 2, 8, seed=0), "static", backend=line(2))


def test_a_broken_gate_under_the_circuit_is_pointed_out():
    backend = line(3)
    for pair in ((0, 1), (1, 0)):
        backend.target.update_instruction_properties("cz", pair, InstructionProperties(error=1))
    with pytest.warns(Notice, match=r"or more on \((0, 1|1, 0)\)"):
        compile_strategy(random_ordered(3, 2, 3, seed=0), backend=backend, qubits=[0, 1])


def test_a_circuit_that_aer_already_runs_is_left_alone():
    strategy = random_ordered(3, 3, 4, seed=0)
    assert compile_strategy(strategy, backend="aer").circuit == compile_strategy(strategy).circuit
    narrow = AerSimulator(basis_gates=BASIS)
    assert_fit_for_hardware(compile_strategy(strategy, "tree", backend=narrow).circuit, BASIS)


def test_aer_by_name():
    assert resolve_backend("aer").options.method == "automatic"
    assert resolve_backend("Density-Matrix").options.method == "density_matrix"
    assert resolve_backend("aer_simulator_statevector").options.method == "statevector"
    configured = AerSimulator(method="matrix_product_state")
    assert resolve_backend(configured) is configured


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("statevectr", "Did you mean 'statevector'"),
        ("", "Unknown backend"),
        ("unitary", "cannot measure"),
        ("numpy", "without circuits"),
        (3, "received int"),
    ],
)
def test_bad_backends(name, message):
    with pytest.raises(InputError, match=message):
        resolve_backend(name)


def test_the_stabilizer_method_takes_only_clifford_circuits():
    plus_minus = rank_one(np.array([[1, 1], [1, -1]]) / np.sqrt(2))
    backend = resolve_backend("stabilizer")
    compiled = compile_strategy(plus_minus, "tree", backend=backend)
    assert len(backend.run(compiled.circuit, seed_simulator=0).result().get_counts()) == 2
    with pytest.raises(InputError, match="Clifford"):
        compile_strategy(random_ordered(3, 2, 2, seed=0), backend=backend)


def test_fake_devices_by_name():
    pytest.importorskip("qiskit_ibm_runtime")
    assert resolve_backend("FakeManilaV2").name == resolve_backend("fake-manila").name
    with pytest.raises(InputError, match="Did you mean 'fake_manila'"):
        resolve_backend("fake_manilla")
    strategy = random_ordered(4, 4, 6, seed=0)
    compiled = compile_strategy(strategy, "tree", backend="fake_sherbrooke")
    assert_supported(compiled.circuit, resolve_backend("fake_sherbrooke"))
    assert np.abs(compiled.realised_strategy().effects - strategy.effects).max() < 1e-9


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime.fake_provider", None)
    with pytest.raises(InputError, match="needs the 'ibm' extra"):
        resolve_backend("fake_fez")
