"""Circuits that prepare Alice's states."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister

from qguess.compiler.branches import used_qubits
from qguess.compiler.forms.nodes import qubits_for
from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates
from qguess.compiler.synthesis.unitaries import apply_up_to_diagonal
from qguess.linalg import Array


def prepare_ket(ket: Array) -> QuantumCircuit:
    """Takes ceil(log2 d) qubits from 0 to `ket`, in at most 2^n - n - 1 CX gates and u gates."""
    count = qubits_for(len(ket))
    amplitudes = np.pad(np.asarray(ket, dtype=complex), (0, 2**count - len(ket)))
    undo = Gates()
    for qubit in range(count):
        pairs = amplitudes.reshape(-1, 2)
        norms = np.linalg.norm(pairs, axis=1)
        zero, one = _directions(pairs, norms).T
        to_zero = np.array([[zero.conj(), one.conj()], [-one, zero]]).transpose(2, 0, 1)
        owed = apply_up_to_diagonal(undo, to_zero, [qubit], range(qubit + 1, count))
        amplitudes = np.einsum("xi,xi->x", to_zero[:, 0], pairs) * owed[:, 0].conj()
    circuit = QuantumCircuit(count)
    undo.append_to(circuit)
    return circuit.inverse()


def _directions(pairs: Array, norms: Array) -> Array:
    """Unit vectors along `pairs`, equal wherever they can be, so that product states are free."""
    common = pairs[norms.argmax()] / norms.max()
    parallel = np.abs(pairs[:, 0] * common[1] - pairs[:, 1] * common[0]) <= NEGLIGIBLE
    return np.where(parallel[:, None], common, pairs / norms.clip(min=NEGLIGIBLE)[:, None])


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
