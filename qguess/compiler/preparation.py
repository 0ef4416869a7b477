"""Circuits that prepare Alice's states."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister

from qguess.compiler.synthesis.factors import completed
from qguess.compiler.synthesis.gates import Gates
from qguess.compiler.synthesis.unitaries import apply_ket, apply_up_to_diagonal
from qguess.numerics.arrays import Ket, Kets, Matrix, Reals
from qguess.numerics.linalg import dagger, qubits_for

# An eigenvalue of a state below this is rounding error.
LEAST_WEIGHT = 1e-14


def prepare_ket(ket: Ket) -> QuantumCircuit:
    """Takes ceil(log2 d) qubits from 0 to `ket`, in at most 2^n - n - 1 CX gates and u gates."""
    count = qubits_for(len(ket))
    gates, circuit = Gates(), QuantumCircuit(count)
    apply_ket(gates, np.pad(np.asarray(ket, dtype=complex), (0, 2**count - len(ket))), range(count))
    gates.append_to(circuit)
    return circuit


def spectrum(state: Matrix) -> tuple[Reals, Kets]:
    """The weights of a density matrix, largest first, and their kets."""
    weights, vectors = np.linalg.eigh(state)
    kept = np.flatnonzero(weights > LEAST_WEIGHT * len(state))[::-1]
    return weights[kept] / weights[kept].sum(), vectors.T[kept]


def equal_mixture(state: Matrix) -> Kets:
    """As many kets as the rank of `state`, which give it when each is as likely as the others."""
    weights, kets = spectrum(state)
    return np.fft.fft(np.sqrt(weights)[:, None] * kets, axis=0)


def purifiers_for(state: Matrix) -> int:
    """How many qubits `prepare_purified` needs beside the system's."""
    return qubits_for(len(spectrum(state)[0]))


def prepare_purified(state: Matrix) -> QuantumCircuit:
    """Puts the first qubits in `state`, by entangling them with the qubits that follow.

    The weights go on the system's lowest qubits, each of which one CX copies to its purifier.
    A unitary on the system then turns the basis states into the kets.
    """
    weights, kets = spectrum(state)
    if len(kets) == 1:
        return prepare_ket(kets[0])
    system, purifiers = qubits_for(len(state)), qubits_for(len(kets))
    gates, circuit = Gates(), QuantumCircuit(system + purifiers)
    amplitudes = np.pad(np.sqrt(weights), (0, 2**purifiers - len(kets))).astype(complex)
    apply_ket(gates, amplitudes, range(purifiers))
    for qubit in range(purifiers):
        gates.cx(qubit, system + qubit)
    # The diagonal that is left over acts on basis states that are already mixed.
    basis = completed(np.pad(kets.T, ((0, 2**system - len(state)), (0, 0))), 2**system)
    inverse = Gates()
    apply_up_to_diagonal(inverse, dagger(basis).astype(complex)[None], range(system))
    gates.undo(inverse)
    gates.append_to(circuit)
    return circuit


def whole_game(alice: QuantumCircuit, bob: QuantumCircuit, wires: Sequence[int]) -> QuantumCircuit:
    """`alice` with her qubit i on ``wires[i]``, and then `bob` exactly as he is.

    `wires` holds Bob's qubits too. Those that his circuit lacks are added to it.
    """
    game = bob.copy_empty_like()
    if (missing := max(wires) + 1 - bob.num_qubits) > 0:
        game.add_register(QuantumRegister(missing, "purifier"))
    game.compose(alice, wires[: alice.num_qubits], inplace=True)
    # Alice's gates must not merge with Bob's, or his would depend on the secret.
    game.barrier(*wires)
    game.compose(bob, bob.qubits, bob.clbits, inplace=True)
    return game
