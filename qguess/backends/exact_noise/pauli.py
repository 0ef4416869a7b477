"""Density matrices and channels as real arrays, in the basis of Pauli strings.

A state of q qubits is the 4^q numbers tr(P rho), and a channel is the matrix that acts on them:
its Pauli transfer matrix. The digits 0 to 3 stand for I, X, Y and Z. As in Qiskit, the first
qubit is the lowest digit of an index.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import qubits_for

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
BASIS_STATES = np.array([[1.0, 0, 0, 1], [1, 0, 0, -1]])
"""The states 0 and 1. Half of each is the row that gives the chance of that reading."""
RESET = np.outer(BASIS_STATES[0], [1, 0, 0, 0])


def pauli_vectors(states: Matrices) -> Reals:
    """Each density matrix as a row, after padding it to a whole number of qubits."""
    count, dimension, _ = states.shape
    qubits = qubits_for(dimension)
    padding = (0, 2**qubits - dimension)
    entries = np.pad(states, ((0, 0), padding, padding)).reshape(count, *[2] * (2 * qubits))
    for left in range(qubits, 0, -1):
        entries = np.tensordot(entries, PAULIS, axes=((1, 1 + left), (2, 1)))
    return entries.real.reshape(count, -1)


def transfer_matrix(kraus: Sequence[Matrix]) -> Reals:
    """The channel with these Kraus operators."""
    size = len(kraus[0])
    strings = _pauli_strings(size)
    images = sum(operator @ strings @ operator.conj().T for operator in kraus)
    return (strings.reshape(size**2, -1).conj() @ np.reshape(images, (size**2, -1)).T).real / size


def depolarising(infidelity: float, qubits: int) -> Reals:
    """The depolarising channel whose average infidelity is that of a calibration."""
    shrunk = max(0.0, 1 - infidelity / (1 - 0.5**qubits))
    return np.diag([1.0] + [shrunk] * (4**qubits - 1))


def rotation(axis: int, angle: float) -> Reals:
    """The gate exp(-i angle P / 2), where `axis` is the digit of P."""
    first, second = axis % 3 + 1, (axis + 1) % 3 + 1
    matrix = np.eye(4)
    matrix[first, first] = matrix[second, second] = np.cos(angle)
    matrix[second, first] = np.sin(angle)
    matrix[first, second] = -matrix[second, first]
    return matrix


@cache
def _pauli_strings(size: int) -> Matrices:
    return reduce(np.kron, [PAULIS] * qubits_for(size))
