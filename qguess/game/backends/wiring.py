"""What a circuit does to which qubits, conditional blocks included."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qiskit import QuantumCircuit

Step = tuple[str, tuple[int, ...]]
NOT_GATES = ("measure", "reset", "delay")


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


def qubits_in(circuit: QuantumCircuit) -> set[int]:
    return {qubit for _, qubits in steps(circuit) for qubit in qubits}


def is_dynamic(circuit: QuantumCircuit) -> bool:
    """Whether shots must be simulated apart, instead of sampled from one final state."""
    return not {"if_else", "reset"}.isdisjoint(circuit.count_ops())


def discards_what_it_measures(circuit: QuantumCircuit) -> bool:
    """Whether each measured qubit is next reset, or never used again."""
    measured: set[int] = set()
    for name, qubits in steps(circuit):
        if name == "reset":
            measured.difference_update(qubits)
        elif not measured.isdisjoint(qubits):
            return False
        elif name == "measure":
            measured.update(qubits)
    return True
