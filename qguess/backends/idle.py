"""The decay of qubits that wait, which Aer leaves out of unscheduled circuits.

Qiskit's schedulers refuse conditional blocks. Here every operation starts as early as it can, and
all qubits meet at barriers and around conditional blocks. A block takes time only on the path
that runs it. Targets do not state the latency of feed-forward, so it is left out.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from qiskit import QuantumCircuit
from qiskit.circuit import IfElseOp, Instruction, Qubit
from qiskit.quantum_info import Kraus
from qiskit.transpiler import Target
from qiskit_aer.noise import thermal_relaxation_error

SHORTEST_WAIT = 1e-12


def knows_decay(target: Target, qubits: Iterable[int]) -> bool:
    properties = target.qubit_properties
    return bool(properties) and all(properties[q].t1 or properties[q].t2 for q in qubits)


def with_idle_decay(circuit: QuantumCircuit, target: Target, used: Sequence[int]) -> QuantumCircuit:
    """`circuit`, with thermal relaxation wherever one of the qubits `used` waits."""
    timeline = _Timeline(circuit.copy_empty_like(), {q: circuit.qubits[q] for q in used}, target)
    timeline.extend(circuit, range(circuit.num_qubits))
    return timeline.circuit


class _Timeline:
    """Builds a circuit while keeping a clock for each physical qubit."""

    def __init__(self, circuit: QuantumCircuit, wires: Mapping[int, Qubit], target: Target) -> None:
        self.circuit, self._wires, self._target = circuit, wires, target
        self._clocks = dict.fromkeys(wires, 0.0)

    def extend(self, source: QuantumCircuit, physical: Iterable[int]) -> None:
        index = dict(zip(source.qubits, physical, strict=True))
        for instruction in source.data:
            qubits = [index[qubit] for qubit in instruction.qubits]
            operation = instruction.operation
            if instruction.name == "barrier":
                self._meet([qubit for qubit in qubits if qubit in self._wires])
                continue
            if isinstance(operation, IfElseOp):
                operation = operation.replace_blocks(
                    [self._timed(block, qubits) for block in operation.blocks]
                )
                qubits, duration = list(self._wires), 0.0
            else:
                properties = self._target[instruction.name].get(tuple(qubits))
                duration = getattr(properties, "duration", None) or 0.0
            self._meet(qubits)
            self.circuit.append(operation, [self._wires[q] for q in qubits], instruction.clbits)
            for qubit in qubits:
                self._clocks[qubit] += duration

    def _timed(self, block: QuantumCircuit, physical: Sequence[int]) -> QuantumCircuit:
        """`block`, widened to every qubit in use, since they all wait for it."""
        wide = QuantumCircuit(list(self._wires.values()), block.clbits, *block.cregs)
        timeline = _Timeline(wide, self._wires, self._target)
        timeline.extend(block, physical)
        timeline._meet(list(self._wires))
        return wide

    def _meet(self, qubits: Sequence[int]) -> None:
        now = max((self._clocks[qubit] for qubit in qubits), default=0.0)
        for qubit in qubits:
            if (wait := now - self._clocks[qubit]) > SHORTEST_WAIT:
                properties = self._target.qubit_properties[qubit]
                decay = _decay(properties.t1 or math.inf, properties.t2 or math.inf, wait)
                self.circuit.append(decay, [self._wires[qubit]])
            self._clocks[qubit] = now


@lru_cache(4096)
def _decay(t1: float, t2: float, seconds: float) -> Instruction:
    error = thermal_relaxation_error(t1, min(t2, 2 * t1), seconds)
    return Kraus(error.to_quantumchannel()).to_instruction()
