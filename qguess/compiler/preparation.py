"""Circuits that prepare Alice's states."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister

from qguess.compiler.branches import used_qubits
from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates
from qguess.compiler.synthesis.unitaries import apply_ket
from qguess.numerics.linalg import Array, qubits_for


def prepare_ket(ket: Array) -> QuantumCircuit:
    """Takes ceil(log2 d) qubits from 0 to `ket`, in at most 2^n - n - 1 CX gates and u gates."""
    count = qubits_for(len(ket))
    gates, circuit = Gates(), QuantumCircuit(count)
    apply_ket(gates, np.pad(np.asarray(ket, dtype=complex), (0, 2**count - len(ket))), range(count))
    gates.append_to(circuit)
    return circuit


def with_preparation(circuit: QuantumCircuit, state: Array) -> QuantumCircuit:
    """`circuit`, after gates that put its first qubits in `state`, a ket or a density matrix.

    A mixed state is purified on qubits that `circuit` leaves alone, added if need be.
    """
    system = qubits_for(len(state))
    columns = state[:, None]
    if state.ndim == 2:
        weights, vectors = np.linalg.eigh(state)
        columns = vectors[:, weights > NEGLIGIBLE] * np.sqrt(weights[weights > NEGLIGIBLE])
    preparation = prepare_ket(np.pad(columns.T, ((0, 0), (0, 2**system - len(state)))).ravel())
    used = used_qubits(circuit, len(state))
    spare = [q for q in range(circuit.num_qubits + preparation.num_qubits) if q not in used]
    purifiers = spare[: preparation.num_qubits - system]
    whole = QuantumCircuit(circuit.qubits, circuit.clbits, *circuit.qregs, *circuit.cregs)
    if missing := sum(qubit >= circuit.num_qubits for qubit in purifiers):
        whole.add_register(QuantumRegister(missing, "purifier"))
    whole.compose(preparation, [*range(system), *purifiers], inplace=True)
    # Alice's gates must not merge with Bob's, or his would depend on the secret.
    whole.barrier(*used, *purifiers)
    whole.compose(circuit, circuit.qubits, circuit.clbits, inplace=True)
    return whole
