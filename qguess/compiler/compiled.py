"""A strategy as a circuit and a decoding table."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit

from qguess.compiler.branches import IDLE, Behaviour, follow
from qguess.compiler.decoding import Decoding
from qguess.compiler.forms.nodes import qubits_for
from qguess.strategies import OrderedStrategy
from qguess.strategies.base import Order
from qguess.tables import Table, Tabular


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompiledStrategy(Tabular):
    """Bob's side of the game: a `circuit`, and the order of guesses that its bits mean.

    The system starts on the first `system_qubits` qubits, in Qiskit's little-endian order, and
    the other qubits start in 0. `backend` names the backend that the circuit was fitted to.
    """

    circuit: QuantumCircuit
    decoding: Decoding
    form: str
    dimension: int
    backend: str = ""

    def decode(self, bits: int) -> Order:
        """The order of guesses for any measured string. Bit i of `bits` is clbit i."""
        return self.decoding.decode(bits)

    def is_ideal(self, bits: int) -> bool:
        """Whether a run without noise can give `bits`."""
        return bits in self._behaviour.effects

    def realised_strategy(self) -> OrderedStrategy:
        """The POVM that the circuit's gates really measure, found by following every branch."""
        effects = np.zeros((len(self.decoding.orders), self.dimension, self.dimension), complex)
        for bits, effect in self._behaviour.effects.items():
            effects[self.decoding.outcome(bits)] += effect
        return OrderedStrategy(self.decoding.orders, effects)

    @property
    def system_qubits(self) -> int:
        """How many qubits hold Bob's state."""
        return qubits_for(self.dimension)

    @property
    def qubits(self) -> int:
        """How many qubits are in use, the system's included."""
        used = {q for i in self.circuit.data if i.name not in IDLE for q in i.qubits}
        return len(used.union(self.circuit.qubits[: self.system_qubits]))

    @property
    def two_qubit_gates(self) -> int:
        """The most two-qubit gates that one run applies."""
        return self._behaviour.two_qubit_gates

    @property
    def depth(self) -> int:
        """The most layers of gates, measurements and resets that one run takes."""
        return self._behaviour.depth

    @property
    def mid_circuit_measurements(self) -> int:
        """How many measurements have their bit read by a condition, or their qubit used again."""
        needed: set[object] = set()
        count = 0
        for instruction in reversed(self.circuit.data):
            wires = {*instruction.qubits, *instruction.clbits}
            if instruction.name == "measure":
                count += not needed.isdisjoint(wires)
            elif instruction.name not in IDLE:
                needed |= wires
        return count

    @cached_property
    def _behaviour(self) -> Behaviour:
        return follow(self.circuit, self.dimension)

    def __repr__(self) -> str:
        return (
            f"CompiledStrategy(form={self.form!r}, qubits={self.qubits}, "
            f"two_qubit_gates={self.two_qubit_gates}, depth={self.depth})"
        )

    def _tables(self) -> list[Table]:
        return [Table("Circuit", [("form", self.form)])]
