"""A list of gates in which neighbouring one-qubit gates are merged."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.synthesis import OneQubitEulerDecomposer

from qguess.numerics.arrays import Matrix, Numbers
from qguess.numerics.linalg import dagger

# An amplitude or an angle this small is rounding error, and is worth no gate.
NEGLIGIBLE = 1e-12

IDENTITY = np.eye(2, dtype=complex)
X = np.array([[0, 1], [1, 0]], dtype=complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1 + 0j])
H = (X + Z) / np.sqrt(2)
S = np.diag([1, 1j])

_euler_angles = OneQubitEulerDecomposer("U").angles


def rotation(pauli: Matrix, angle: float) -> Matrix:
    """exp(-i angle pauli / 2)."""
    return np.cos(angle / 2) * IDENTITY - 1j * np.sin(angle / 2) * pauli


def is_negligible(array: Numbers) -> bool:
    return bool(np.abs(array).max() <= NEGLIGIBLE)


class Gates:
    """Gates in the order of time. The global phase is not kept."""

    def __init__(self) -> None:
        self._written: list[tuple[tuple[int, ...], Matrix]] = []
        self._waiting: dict[int, Matrix] = {}

    def one(self, matrix: Matrix, *qubits: int) -> None:
        """Apply a one-qubit unitary to each of `qubits`."""
        for qubit in qubits:
            self._waiting[qubit] = matrix @ self._waiting.get(qubit, IDENTITY)

    def cx(self, control: int, target: int) -> None:
        self._flush(control, target)
        self._written.append(((control, target), X))

    def cz(self, control: int, target: int) -> None:
        self.one(H, target)
        self.cx(control, target)
        self.one(H, target)

    def undo(self, other: Gates) -> None:
        """Apply the inverse of `other`."""
        other._flush(*sorted(other._waiting))
        for qubits, matrix in reversed(other._written):
            if len(qubits) == 1:
                self.one(dagger(matrix), *qubits)
            else:
                self.cx(*qubits)

    @property
    def cx_count(self) -> int:
        return sum(len(qubits) == 2 for qubits, _ in self._written)

    def is_empty(self) -> bool:
        self._flush(*sorted(self._waiting))
        return not self._written

    def append_to(self, circuit: QuantumCircuit) -> None:
        self._flush(*sorted(self._waiting))
        for qubits, matrix in self._written:
            if len(qubits) == 1:
                circuit.u(*_euler_angles(matrix), *qubits)
            else:
                circuit.cx(*qubits)

    def _flush(self, *qubits: int) -> None:
        for qubit in qubits:
            matrix = self._waiting.pop(qubit, None)
            if matrix is not None and not is_negligible(matrix - matrix[0, 0] * IDENTITY):
                self._written.append(((qubit,), matrix))
