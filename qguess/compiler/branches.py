"""What a circuit really does: every branch of its measurements, followed without sampling."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, Gate, Qubit
from qiskit.quantum_info import Operator

from qguess.errors import InputError
from qguess.numerics.arrays import Matrix, Numbers
from qguess.numerics.linalg import dagger, qubits_for

# A branch whose probability is below this for every state is rounding error.
LEAST_PROBABILITY = 1e-20
# 1 GB for one branch.
MAX_AMPLITUDES = 2**26
IDLE = ("barrier", "delay")


@dataclass(frozen=True)
class Behaviour:
    """The effect of each bit string that can occur, and the most that any one run takes."""

    effects: dict[int, Matrix]
    two_qubit_gates: int
    depth: int


@dataclass
class _Branch:
    """`state` has an axis for the input, and then one for each qubit in `open_qubits`.

    The other qubits are in basis states, which the bits of `settled` hold.
    """

    state: Numbers
    open_qubits: list[int]
    depths: list[int]
    settled: int = 0
    bits: int = 0
    two_qubit_gates: int = 0

    def apply(self, matrix: Matrix, qubits: Sequence[int]) -> None:
        for qubit in qubits:
            if qubit not in self.open_qubits:
                if 2 * self.state.size > MAX_AMPLITUDES:
                    raise InputError("The circuit entangles too many qubits to be followed.")
                self.state = np.multiply.outer(self.state, np.eye(2)[self.settled >> qubit & 1])
                self.open_qubits = [*self.open_qubits, qubit]
        # The gate's qubits move to the last axes, and stay there.
        moved = [q for q in self.open_qubits if q not in qubits] + list(qubits[::-1])
        state = self.state.transpose(0, *(1 + self.open_qubits.index(q) for q in moved))
        self.state = (state.reshape(-1, len(matrix)) @ matrix.T).reshape(state.shape)
        self.open_qubits = moved
        self.two_qubit_gates += len(qubits) == 2
        self.advance(qubits)

    def advance(self, qubits: Sequence[int]) -> None:
        depth = 1 + max(self.depths[qubit] for qubit in qubits)
        for qubit in qubits:
            self.depths[qubit] = depth

    def collapse(self, qubit: int) -> Iterator[_Branch]:
        """The branches in which `qubit` is settled."""
        self.advance([qubit])
        if qubit not in self.open_qubits:
            yield self
            return
        for value in (0, 1):
            state = self.state.take(value, 1 + self.open_qubits.index(qubit))
            if np.vdot(state, state).real > LEAST_PROBABILITY:
                yield replace(
                    self,
                    state=np.asarray(state),
                    open_qubits=[q for q in self.open_qubits if q != qubit],
                    depths=list(self.depths),
                    settled=_with_bit(self.settled, qubit, value),
                )


def circuit_behaviour(circuit: QuantumCircuit, dimension: int) -> Behaviour:
    """Run `circuit` on every state of the system, which is on its first qubits."""
    system = qubits_for(dimension)
    start = np.eye(dimension, 2**system, dtype=complex).reshape(dimension, *[2] * system)
    branches = [_Branch(start, list(range(system))[::-1], [0] * circuit.num_qubits)]
    wires = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    for clbits, instructions in groupby(circuit.data, lambda i: _condition_bits(circuit, i)):
        if clbits:
            _apply_blocks(branches, list(instructions), clbits, wires)
            continue
        for instruction in instructions:
            if instruction.name in ("measure", "reset"):
                branches = _collapse(branches, instruction, circuit)
            else:
                _apply_gate(branches, instruction, wires)
    effects: dict[int, Matrix] = {}
    for branch in branches:
        kraus = branch.state.reshape(dimension, -1).T
        effects[branch.bits] = effects.get(branch.bits, 0) + dagger(kraus) @ kraus
    return Behaviour(
        effects,
        max(branch.two_qubit_gates for branch in branches),
        max(max(branch.depths) for branch in branches),
    )


def used_qubits(circuit: QuantumCircuit, dimension: int) -> list[int]:
    """The system's qubits, and every other on which something acts."""
    used = {
        q
        for instruction in circuit.data
        if instruction.name not in IDLE
        for q in instruction.qubits
    }
    return sorted({*range(qubits_for(dimension)), *(circuit.find_bit(q).index for q in used)})


def _with_bit(number: int, position: int, value: int) -> int:
    return number & ~(1 << position) | value << position


def _condition_bits(circuit: QuantumCircuit, instruction: CircuitInstruction) -> list[int]:
    if instruction.name != "if_else":
        return []
    condition = instruction.operation.condition
    if not isinstance(condition, tuple) or len(instruction.operation.blocks) > 1:
        raise InputError("A condition must compare a register with a value, and have no else.")
    clbits = [condition[0]] if isinstance(condition[0], Clbit) else condition[0]
    return [circuit.find_bit(clbit).index for clbit in clbits]


def _collapse(
    branches: list[_Branch], instruction: CircuitInstruction, circuit: QuantumCircuit
) -> list[_Branch]:
    qubit = circuit.find_bit(instruction.qubits[0]).index
    branches = [part for branch in branches for part in branch.collapse(qubit)]
    for branch in branches:
        if instruction.name == "reset":
            branch.settled = _with_bit(branch.settled, qubit, 0)
        else:
            clbit = circuit.find_bit(instruction.clbits[0]).index
            branch.bits = _with_bit(branch.bits, clbit, branch.settled >> qubit & 1)
    return branches


def _apply_blocks(
    branches: list[_Branch],
    blocks: list[CircuitInstruction],
    clbits: list[int],
    wires: dict[Qubit, int],
) -> None:
    by_value: dict[int, list[_Branch]] = {}
    for branch in branches:
        value = sum((branch.bits >> clbit & 1) << place for place, clbit in enumerate(clbits))
        by_value.setdefault(value, []).append(branch)
        # Nothing conditional starts before the measurements are in.
        branch.depths = [max(branch.depths)] * len(branch.depths)
    for block in blocks:
        body = block.operation.blocks[0]
        inner = dict(zip(body.qubits, (wires[qubit] for qubit in block.qubits), strict=True))
        for instruction in body.data:
            _apply_gate(by_value.get(block.operation.condition[1], []), instruction, inner)


def _apply_gate(
    branches: list[_Branch], instruction: CircuitInstruction, wires: dict[Qubit, int]
) -> None:
    if instruction.name in IDLE or not instruction.qubits:
        return
    matrix = instruction.matrix
    if matrix is None:
        gate = instruction.operation
        if not isinstance(gate, Gate) or gate.is_parameterized() or gate.definition is None:
            raise InputError(f"The circuit has a {instruction.name!r} where only a gate can be.")
        matrix = Operator(gate).data
    for branch in branches:
        branch.apply(matrix, [wires[qubit] for qubit in instruction.qubits])
