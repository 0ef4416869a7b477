"""The operations of a circuit with their errors, found in a noise model as Aer finds them."""

from __future__ import annotations

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.quantum_info import PTM, Operator
from qiskit_aer.noise import NoiseModel

from qguess.backends.exact_noise.pauli import BASIS_STATES, RESET, transfer_matrix
from qguess.backends.private_api import quantum_error, readout_matrix
from qguess.numerics.arrays import Reals

# The transfer matrix of a gate on four qubits takes longer to make than to use.
WIDEST_GATE = 3


class OutOfReachError(Exception):
    """The circuit is too large to be followed, or holds something that cannot be."""


class NoisyChannels:
    """Transfer matrices under one noise model, each worked out once."""

    def __init__(self, model: NoiseModel | None) -> None:
        self._model = model or NoiseModel()
        self._errors: dict[tuple[str, tuple[int, ...]], Reals | None] = {}
        self._gates: dict[tuple[object, ...], Reals] = {}

    def error(self, name: str, qubits: tuple[int, ...]) -> Reals | None:
        """The error of the operation with this name or label, if it has one."""
        if (name, qubits) not in self._errors:
            error = quantum_error(self._model, name, qubits)
            matrix = None if error is None else PTM(error.to_quantumchannel()).data.real
            if matrix is not None and len(matrix) != 4 ** len(qubits):
                raise OutOfReachError
            self._errors[name, qubits] = matrix
        return self._errors[name, qubits]

    def readout(self, qubit: int) -> Reals:
        """At [v, b], the chance that the value v is recorded as b."""
        matrix = readout_matrix(self._model, qubit)
        return np.eye(2) if matrix is None else matrix

    def measurement(self, qubit: int, keep: bool) -> Reals:
        """What each record does to the qubit. Unless the qubit is kept, only the trace is left."""
        projections = BASIS_STATES[:, :, None] * BASIS_STATES[:, None, :] / 2
        matrices = np.tensordot(self.readout(qubit).T, projections, 1)
        # Aer applies the error of a measurement before it, and all others after their operations.
        if (error := self.error("measure", (qubit,))) is not None:
            matrices = matrices @ error
        return matrices if keep else matrices[:, :1]

    def ideal(self, item: CircuitInstruction) -> Reals:
        """The operation itself, without the model's error."""
        operation = item.operation
        if operation.name == "reset":
            return RESET
        if operation.name == "delay":
            return np.eye(4)
        if operation.num_qubits > WIDEST_GATE:
            raise OutOfReachError
        if operation.name == "kraus":
            return transfer_matrix(operation.params)
        if operation.name == "quantum_channel":
            return PTM(operation.definition).data.real
        if not isinstance(operation, Gate):
            raise OutOfReachError
        if not item.is_standard_gate():
            return transfer_matrix([Operator(operation).data])
        key = (operation.name, *operation.params)
        if key not in self._gates:
            self._gates[key] = transfer_matrix([operation.to_matrix()])
        return self._gates[key]
