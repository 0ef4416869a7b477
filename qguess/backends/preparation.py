"""How Alice's state gets onto Bob's qubits."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Kraus
from qiskit.transpiler import Target, generate_preset_pass_manager

from qguess.compiler.preparation import prepare_ket
from qguess.numerics.linalg import Array, qubits_for

LABEL = "qguess_preparation"


def ideal_ket(ket: Array) -> QuantumCircuit:
    """One matrix for Aer. Noise models find gates by label, so none touches this one."""
    circuit = QuantumCircuit(qubits_for(len(ket)))
    if circuit.num_qubits:
        circuit.append(UnitaryGate(_unitary_from_zero(ket), label=LABEL), circuit.qubits)
    return circuit


def ideal_mixture(weights: Array, kets: Array) -> QuantumCircuit:
    """One channel for Aer, which prepares each of `kets` with its weight."""
    circuit = QuantumCircuit(qubits_for(kets.shape[1]))
    operators = [np.sqrt(w) * _unitary_from_zero(k) for w, k in zip(weights, kets, strict=True)]
    circuit.append(Kraus(operators).to_instruction(), circuit.qubits)
    return circuit


def _unitary_from_zero(ket: Array) -> Array:
    column = np.pad(ket, (0, 2 ** qubits_for(len(ket)) - len(ket)))[:, None]
    return np.linalg.qr(column, mode="complete")[0]


def gate_preparation(target: Target) -> Callable[[Array], QuantumCircuit]:
    """Prepares kets on the first qubits of `target`, in its own gates."""
    translate = generate_preset_pass_manager(
        1, target=target, layout_method="trivial", seed_transpiler=0
    ).run

    def prepare(ket: Array) -> QuantumCircuit:
        # Routing fixes where qubits start, not where they end. So route the circuit that undoes
        # the state: it starts on Bob's qubits, and ends with every qubit in 0 wherever it is.
        return translate(translate(prepare_ket(ket).inverse()).inverse())

    return prepare
