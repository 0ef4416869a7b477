"""Dynamic circuits as hardware takes them.

Every condition compares one register of at most 32 bits with a value. No block is nested, and
none holds a measurement or a reset.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qguess.compiler.forms.nodes import Rows, apply_nodes
from qguess.compiler.synthesis.gates import Gates, X
from qguess.numerics.linalg import qubits_for

REGISTER_BITS = 32

# What the caller remembers about each path.
Note = TypeVar("Note")


class Program:
    """Collects steps, since a register's size must be known before it can be used.

    A path through the circuit is named by the bits that it has measured so far.
    """

    def __init__(self, system_qubits: int) -> None:
        self.clbits = 0
        self._ancilla = self._qubits = system_qubits
        self._ancilla_is_used = False
        self._steps: list[Callable[[QuantumCircuit], object]] = []

    def apply(self, blocks: Mapping[int, Gates], *, known_bits: int | None = None) -> None:
        """Apply ``blocks[bits]`` on the path that measured `bits`."""
        known_bits = self.clbits if known_bits is None else known_bits
        for bits, gates in blocks.items():
            if not gates.is_empty():
                self._steps.append(_conditional(gates, bits, known_bits))

    def measure(self, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self._steps.append(partial(QuantumCircuit.measure, qubit=qubit, cbit=self.clbits))
            self._qubits = max(self._qubits, qubit + 1)
            self.clbits += 1

    def _measure_ancilla(self, blocks: Mapping[int, Gates], known_bits: int | None = None) -> None:
        """Put the ancilla in 0, apply `blocks`, and measure it."""
        if self._ancilla_is_used:
            self._steps.append(partial(QuantumCircuit.reset, qubit=self._ancilla))
        self._ancilla_is_used = True
        self.apply(blocks, known_bits=known_bits)
        self.measure([self._ancilla])

    def end_round(self) -> None:
        """Set a barrier, if anything has happened since the last."""
        if self._steps and self._steps[-1] is not QuantumCircuit.barrier:
            self._steps.append(QuantumCircuit.barrier)

    def split(
        self, paths: dict[int, tuple[Note, Rows]], cut: Callable[[Rows], int]
    ) -> dict[int, tuple[Note, Rows]]:
        """Measure nodes until `cut` gives 0 for the rows of every path. Returns the new paths."""
        while any(cut(rows) for _, rows in paths.values()):
            paths = dict(self._start_register_if_full(paths))
            blocks = {}
            for bits, (note, rows) in list(paths.items()):
                if row := cut(rows):
                    gates = blocks[bits] = Gates()
                    zero, one = apply_nodes(gates, {0: (rows, row)}, (), self._ancilla)[0]
                    paths |= {bits: (note, zero), bits | 1 << self.clbits: (note, one)}
            self._measure_ancilla(blocks)
        return paths

    def _start_register_if_full(self, paths: dict[int, Note]) -> dict[int, Note]:
        """If the register is full, start the next with a number for each path, and rename them.

        A condition cannot span two registers, and only a measurement can write a bit.
        """
        known_bits = self.clbits
        if not known_bits or known_bits % REGISTER_BITS:
            return paths
        flip = Gates()
        flip.one(X, self._ancilla)
        for digit in range(qubits_for(len(paths))):
            ones = {bits: flip for number, bits in enumerate(paths) if number >> digit & 1}
            self._measure_ancilla(ones, known_bits)
        return {bits | n << known_bits: note for n, (bits, note) in enumerate(paths.items())}

    def circuit(self) -> QuantumCircuit:
        if not self.clbits:
            # Backends refuse a circuit that measures nothing.
            self._measure_ancilla({})
        circuit = QuantumCircuit(QuantumRegister(self._qubits, "q"))
        for index, start in enumerate(range(0, self.clbits, REGISTER_BITS)):
            size = min(REGISTER_BITS, self.clbits - start)
            circuit.add_register(ClassicalRegister(size, f"c{index or ''}"))
        for step in self._steps:
            step(circuit)
        return circuit


def _conditional(gates: Gates, bits: int, known_bits: int) -> Callable[[QuantumCircuit], None]:
    if not known_bits:
        return gates.append_to
    register = (known_bits - 1) // REGISTER_BITS

    def append_to(circuit: QuantumCircuit) -> None:
        with circuit.if_test((circuit.cregs[register], bits >> register * REGISTER_BITS)):
            gates.append_to(circuit)

    return append_to
