"""Circuits followed with whole matrices. It shares no code with the compiler."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from scipy.linalg import expm

from qguess import OrderedStrategy
from tests.samples import gaussian

FORMS = ("sequential", "tree", "static")


def snapshots(circuit, dimension):
    """At each barrier and at the end, {bits: the map from the system to all the qubits}."""
    size = 2**circuit.num_qubits
    branches = {0: np.eye(size, dimension, dtype=complex)}
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        is_one = (np.arange(size) >> qubits[0] & 1)[:, None]
        if item.name == "barrier":
            yield dict(branches)
        elif item.name == "measure":
            bit = 1 << circuit.find_bit(item.clbits[0]).index
            parts = {b | bit * v: k * (is_one == v) for b, k in branches.items() for v in (0, 1)}
            branches = {b: k for b, k in parts.items() if np.abs(k).max() > 1e-13}
        elif item.name == "reset":
            flipped = np.arange(size) ^ 1 << qubits[0]
            branches = {b: k[flipped] if (k * is_one).any() else k for b, k in branches.items()}
        elif item.name == "if_else":
            register, value = item.operation.condition
            shift = circuit.find_bit(register[0]).index
            for bits in branches:
                if (bits >> shift) % 2 ** len(register) == value:
                    matrix = _embedded(item.operation.blocks[0], qubits, circuit.num_qubits)
                    branches[bits] = matrix @ branches[bits]
        else:
            matrix = _embedded(item.operation, qubits, circuit.num_qubits)
            branches = {bits: matrix @ kraus for bits, kraus in branches.items()}
    yield branches


def _embedded(operation, qubits, count):
    return Operator(np.eye(2**count)).compose(Operator(operation), qubits).data


def povm_error(compiled, strategy):
    """How far the effect of any order is from the strategy's."""
    *_, branches = snapshots(compiled.circuit, compiled.dimension)
    ordered = strategy.to_ordered()
    errors = dict.fromkeys(ordered.orders, 0)
    for order, effect in zip(ordered.orders, ordered.effects, strict=True):
        errors[order] = errors[order] + effect
    for bits, kraus in branches.items():
        errors[compiled.decode(bits)] = errors[compiled.decode(bits)] - kraus.conj().T @ kraus
    return max(np.abs(error).max() for error in errors.values())


def worst_path(circuit, name="cx"):
    """The gates outside blocks, and those of the longest block between any two measurements."""
    total = longest = 0
    for item in circuit.data:
        if item.name == "if_else":
            longest = max(longest, item.operation.blocks[0].count_ops().get(name, 0))
        elif item.name == "measure":
            total, longest = total + longest, 0
        else:
            total += item.name == name
    return total + longest


def assert_fit_for_hardware(circuit, gates=("u", "cx")):
    assert not circuit.num_vars
    for item in circuit.data:
        if item.name == "if_else":
            register, value = item.operation.condition
            assert register in circuit.cregs
            assert len(register) <= 32
            assert 0 <= value < 2 ** len(register)
            (body,) = item.operation.blocks
            assert set(body.count_ops()) <= set(gates)
        else:
            assert item.name in (*gates, "measure", "reset", "barrier")


def matrix_of(gates, qubits):
    circuit = QuantumCircuit(qubits)
    gates.append_to(circuit)
    return Operator(circuit).data, circuit.count_ops().get("cx", 0)


def phase_distance(first, second):
    return np.abs(first * np.exp(1j * np.angle(np.vdot(first, second))) - second).max()


def near_identity(size, distance, seed):
    generator = gaussian(np.random.default_rng(seed), size, size)
    return expm(1j * distance * (generator + generator.conj().T))


def strategy_of(effects):
    """Outcome i guesses i, i + 1, ..."""
    count = len(effects)
    return OrderedStrategy([np.roll(range(count), -i).tolist() for i in range(count)], effects)


def rank_one(rows):
    return strategy_of(rows.conj()[:, :, None] * rows[:, None, :])
