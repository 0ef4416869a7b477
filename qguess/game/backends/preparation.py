"""How Alice's state gets onto Bob's qubits."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.transpiler import Target, generate_preset_pass_manager

from qguess.compiler.forms.nodes import qubits_for
from qguess.compiler.preparation import prepare_ket
from qguess.linalg import Array


def ideal_preparation(ket: Array) -> QuantumCircuit:
    """One matrix for Aer. Noise models find gates by label, so none touches this one."""
    circuit = QuantumCircuit(qubits_for(len(ket)))
    if circuit.num_qubits:
        column = np.pad(ket, (0, 2**circuit.num_qubits - len(ket)))[:, None]
        unitary = np.linalg.qr(column, mode="complete")[0]
        circuit.append(UnitaryGate(unitary, label="qguess_preparation"), circuit.qubits)
    return circuit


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
