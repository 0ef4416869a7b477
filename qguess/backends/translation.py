"""A circuit in other gates and on fewer couplings, with the same statistics."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qguess.backends.mixed_couplings import for_transpiling
from qguess.compiler.branches import Behaviour, circuit_behaviour
from qguess.compiler.wiring import gates_in, renumbered
from qguess.errors import InputError

# The most that translating may move an effect or a probability.
TOLERANCE = 1e-9


def translated(
    circuit: QuantumCircuit, backend: BackendV2, dimension: int, part: Target | None = None
) -> QuantumCircuit:
    """`circuit` in the gates of `backend`, and on the couplings of its `part` if one is given.

    The input of `dimension` starts on the first qubits, but routing may move it, so nothing can
    be appended.
    """
    wanted = circuit_behaviour(circuit, dimension)
    versions = [circuit]
    couplings = part.build_coupling_map() if part else None
    if couplings and any(
        len(at) == 2 and couplings.distance(*at) == 2 for _, at in gates_in(circuit)
    ):
        wide = renumbered(circuit, range(couplings.size()))
        versions.append(_rewritten(wide, partial(_bridge, couplings)))
    # Higher levels save gates, but round those near the identity, so each result is checked.
    for level in (2, 1, 0):
        results = (_transpiled(version, backend, part, level) for version in versions)
        followed = [(circuit_behaviour(result, dimension), result) for result in results]
        if faithful := [pair for pair in followed if _distance(pair[0], wanted) <= TOLERANCE]:
            return min(faithful, key=lambda pair: pair[0].two_qubit_gates)[1]
    raise InputError(f"Qiskit cannot fit this circuit to {backend.name} without changing it.")


def _transpiled(
    circuit: QuantumCircuit, backend: BackendV2, part: Target | None, level: int
) -> QuantumCircuit:
    target, finish = for_transpiling(part) if part else (None, None)
    try:
        result = transpile(
            circuit,
            None if part else backend,
            target=target,
            initial_layout=list(range(circuit.num_qubits)) if part else None,
            optimization_level=level,
            approximation_degree=1.0,
            seed_transpiler=0,
        )
        result = finish(result) if finish else result
    except TranspilerError as error:
        raise InputError(
            f"The backend {backend.name} cannot run this circuit. Qiskit says: {error.message}"
        ) from None
    is_stabilizer = getattr(backend.options, "method", None) == "stabilizer"
    return _rewritten(result, _quarter_turn) if is_stabilizer else result


def _distance(first: Behaviour, second: Behaviour) -> float:
    return max(
        np.abs(first.effects.get(bits, 0) - second.effects.get(bits, 0)).max()
        for bits in first.effects.keys() | second.effects.keys()
    )


def _rewritten(
    circuit: QuantumCircuit, rule: Callable[[QuantumCircuit, CircuitInstruction, list[int]], bool]
) -> QuantumCircuit:
    """A copy in which `rule` appends its own version of the instructions that it accepts."""
    result = circuit.copy_empty_like()

    def copy(source: QuantumCircuit, wires: list[int]) -> None:
        for item in source.data:
            qubits = [wires[source.find_bit(qubit).index] for qubit in item.qubits]
            if item.name == "if_else":
                with result.if_test(item.operation.condition):
                    copy(item.operation.blocks[0], qubits)
            elif not rule(result, item, qubits):
                result.append(item.operation, qubits, item.clbits)

    copy(circuit, list(range(circuit.num_qubits)))
    return result


def _bridge(
    couplings: CouplingMap, circuit: QuantumCircuit, item: CircuitInstruction, qubits: list[int]
) -> bool:
    """A CX that skips one qubit, as four through it. That beats swaps that must be undone."""
    if item.name != "cx" or couplings.distance(*qubits) != 2:
        return False
    middle = couplings.shortest_undirected_path(*qubits)[1]
    circuit.cx([qubits[0], middle] * 2, [middle, qubits[1]] * 2)
    return True


def _quarter_turn(circuit: QuantumCircuit, item: CircuitInstruction, qubits: list[int]) -> bool:
    """Aer's stabilizer method takes an angle only if it is a multiple of pi / 2 to the last bit."""
    if item.name != "rz":
        return False
    angle = round(item.params[0] / (np.pi / 2)) * np.pi / 2
    if abs(angle - item.params[0]) > TOLERANCE:
        raise InputError(
            "Aer's stabilizer method runs only Clifford circuits, and this is not one. "
            "Use the method 'statevector' or 'density_matrix'."
        )
    circuit.rz(angle, qubits)
    return True
