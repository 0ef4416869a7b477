"""Which qubits a circuit acts on, conditional blocks included, and that part of a device."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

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


def links(target: Target, count: int) -> set[int]:
    """The qubits that connect the first `count` qubits of a device with each other."""
    paths = (target.build_coupling_map().shortest_undirected_path(0, q) for q in range(1, count))
    return {qubit for path in paths for qubit in path}


def restricted(target: Target, qubits: Collection[int]) -> Target:
    """The device with nothing to do on any other qubit. The qubits keep their numbers."""
    part = Target(num_qubits=target.num_qubits, qubit_properties=target.qubit_properties)
    for name, places in target.items():
        used = {at: data for at, data in places.items() if at and set(at) <= set(qubits)}
        if used:
            part.add_instruction(target.operation_from_name(name), used, name=name)
    return part
