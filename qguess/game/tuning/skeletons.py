"""The shape of a short static circuit: where its gates are, without their angles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeAlias

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from scipy.spatial.transform import Rotation

from qguess.backends.exact_noise.pauli import PAULIS, transfer_matrix
from qguess.compiler.synthesis.gates import Gates
from qguess.numerics.arrays import Reals

Place: TypeAlias = tuple[int, ...]
"""The qubit of a one-qubit gate, or the control and the target of a CX."""


@dataclass(frozen=True)
class Skeleton:
    """The system is on the first `system` of `width` qubits. All are measured at the end.

    Its angles are held apart, as one rotation of the Bloch sphere (3, 3) for each one-qubit gate.
    """

    system: int
    width: int
    gates: tuple[Place, ...]

    @classmethod
    def product(cls, system: int) -> Skeleton:
        return cls(system, system, tuple((qubit,) for qubit in range(system)))

    @property
    def pairs(self) -> list[Place]:
        return [gate for gate in self.gates if len(gate) == 2]

    @property
    def rotation_count(self) -> int:
        return len(self.gates) - len(self.pairs)

    def with_one_more_cx(self, widest: int) -> Iterator[list[Skeleton]]:
        """For each place of a last CX, the skeletons with that gate in either direction."""
        width = max(self.width, min(self.width + 1, widest))
        for low, high in combinations(range(width), 2):
            fresh = ((high,),) if high == self.width else ()
            longer = replace(self, width=max(self.width, high + 1))
            yield [
                replace(longer, gates=(*self.gates, *fresh, pair, (low,), (high,)))
                for pair in ((low, high), (high, low))
            ]

    def without_rotation(self, index: int) -> Skeleton:
        position = [at for at, gate in enumerate(self.gates) if len(gate) == 1][index]
        return replace(self, gates=self.gates[:position] + self.gates[position + 1 :])

    def circuit(self, rotations: Reals) -> QuantumCircuit:
        gates, remaining = Gates(), iter(rotations)
        for gate in self.gates:
            if len(gate) == 2:
                gates.cx(*gate)
            else:
                *axis, cosine = Rotation.from_matrix(next(remaining)).as_quat()
                gates.one(cosine * PAULIS[0] - 1j * np.tensordot(axis, PAULIS[1:], 1), *gate)
        circuit = QuantumCircuit(
            QuantumRegister(self.width, "q"),
            ClassicalRegister(self.width, "c"),
            name="qguess_static",
        )
        gates.append_to(circuit)
        circuit.measure(range(self.width), range(self.width))
        return circuit


def skeleton_of(circuit: QuantumCircuit, system: int) -> tuple[Skeleton, Reals]:
    """A static circuit of u and cx gates, with a rotation wherever one could be."""
    gates: list[Place] = [(qubit,) for qubit in range(circuit.num_qubits)]
    rotations = [np.eye(3)] * len(gates)
    latest = list(range(len(gates)))
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        if item.name == "u":
            index = latest[qubits[0]]
            rotations[index] = transfer_matrix([item.matrix])[1:, 1:] @ rotations[index]
        elif item.name == "cx":
            gates.append(qubits)
            for qubit in qubits:
                latest[qubit] = len(rotations)
                gates.append((qubit,))
                rotations.append(np.eye(3))
    return Skeleton(system, circuit.num_qubits, tuple(gates)), np.array(rotations)
