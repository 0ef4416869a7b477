"""Devices such as IBM's Cairo, on which some couplings have one directed gate and some another.

Qiskit picks the wrong gate for a coupling that it meets in the wrong direction. So it is told that
each gate works both ways, and the gates are turned round afterwards.
"""

from __future__ import annotations

from collections.abc import Callable

from qiskit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import BasisTranslator, GateDirection, Optimize1qGatesDecomposition

DIRECTED_GATES = ("cx", "ecr")


def for_transpiling(part: Target) -> tuple[Target, Callable[[QuantumCircuit], QuantumCircuit]]:
    """The target to transpile for, and the step that then makes a circuit fit `part`."""
    if not all(name in part and None not in part[name] for name in DIRECTED_GATES):
        return part, lambda circuit: circuit
    both_ways = Target(
        num_qubits=part.num_qubits, qubit_properties=part.qubit_properties, dt=part.dt
    )
    for name, places in part.items():
        turned = {at[::-1]: data for at, data in places.items() if name in DIRECTED_GATES}
        own = None if None in places else {**turned, **places}
        both_ways.add_instruction(part.operation_from_name(name), own, name=name)
    passes = [
        GateDirection(None, target=part),
        BasisTranslator(SessionEquivalenceLibrary, None, target=part),
        Optimize1qGatesDecomposition(target=part),
    ]
    return both_ways, PassManager(passes).run
