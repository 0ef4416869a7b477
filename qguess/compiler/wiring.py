"""Which qubits a circuit acts on, conditional blocks included, and moving it to others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Measure

Step = tuple[str, tuple[int, ...]]
# IBM's shorter measurement for the middle of a circuit.
MID_CIRCUIT_MEASURE = "measure_2"
MEASUREMENTS = ("measure", MID_CIRCUIT_MEASURE)
NOT_GATES = (*MEASUREMENTS, "reset", "delay")


def steps(circuit: QuantumCircuit, wires: Sequence[int] | None = None) -> Iterator[Step]:
    """The name and the qubits of each operation on any path, in order, without the barriers."""
    index = dict(zip(circuit.qubits, wires or range(circuit.num_qubits), strict=True))
    for instruction in circuit.data:
        qubits = tuple(index[qubit] for qubit in instruction.qubits)
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from steps(block, qubits)
        elif instruction.name != "barrier":
            yield instruction.name, qubits


def gates_in(circuit: QuantumCircuit) -> set[Step]:
    return {step for step in steps(circuit) if step[0] not in NOT_GATES}


def is_dynamic(circuit: QuantumCircuit) -> bool:
    """Whether shots must be simulated apart, instead of sampled from one final state."""
    return not {"if_else", "reset"}.isdisjoint(circuit.count_ops())


def discards_what_it_measures(circuit: QuantumCircuit) -> bool:
    """Whether each measured qubit is next reset, or never used again. It may decay meanwhile."""
    measured: set[int] = set()
    for name, qubits in steps(circuit):
        if name == "reset":
            measured.difference_update(qubits)
        elif not measured.isdisjoint(qubits) and (name, len(qubits)) != ("kraus", 1):
            return False
        elif name in MEASUREMENTS:
            measured.update(qubits)
    return True


def mid_circuit_positions(circuit: QuantumCircuit) -> set[int]:
    """The indices of the measurements whose bit a condition reads, or whose qubit is used again."""
    needed: set[object] = set()
    positions = set()
    for position, instruction in reversed(list(enumerate(circuit.data))):
        wires = {*instruction.qubits, *instruction.clbits}
        if instruction.name in MEASUREMENTS:
            if not needed.isdisjoint(wires):
                positions.add(position)
        elif instruction.name not in ("barrier", "delay"):
            needed |= wires
    return positions


def with_plain_measurements(circuit: QuantumCircuit) -> QuantumCircuit:
    """`circuit` with ``measure`` in place of ``measure_2``, which only IBM's devices know."""
    if MID_CIRCUIT_MEASURE not in circuit.count_ops():
        return circuit
    plain = circuit.copy()
    for position, instruction in enumerate(circuit.data):
        if instruction.name == MID_CIRCUIT_MEASURE:
            plain.data[position] = CircuitInstruction(
                Measure(), instruction.qubits, instruction.clbits
            )
    return plain


def renumbered(circuit: QuantumCircuit, qubits: Sequence[int]) -> QuantumCircuit:
    """`circuit` with its qubit ``qubits[i]`` as qubit i. Only barriers may touch the others."""
    if list(qubits) == list(range(circuit.num_qubits)):
        return circuit
    result = QuantumCircuit(len(qubits), name=circuit.name)
    result.add_bits(circuit.clbits)
    for register in circuit.cregs:
        result.add_register(register)
    wires = {circuit.qubits[q]: new for new, q in enumerate(qubits) if q < circuit.num_qubits}
    for instruction in circuit.data:
        kept = [wires[qubit] for qubit in instruction.qubits if qubit in wires]
        if len(kept) == len(instruction.qubits):
            result.append(instruction.operation, kept, instruction.clbits, copy=False)
        elif kept:
            result.barrier(kept)
    return result
