"""A strategy as a circuit and a decoding table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2

from qguess.backends.devices import fit_to_backend
from qguess.compiler.branches import IDLE, Behaviour, circuit_behaviour, used_qubits
from qguess.compiler.decoding import Decoding
from qguess.compiler.preparation import with_preparation
from qguess.errors import checked_type, notify
from qguess.numerics.linalg import qubits_for
from qguess.problem import Ensemble
from qguess.strategies import OrderedStrategy
from qguess.strategies.base import Order, check_fits
from qguess.tables import Table, Tabular

SHOWN_STRINGS = 32
SHOWN_GUESSES = 16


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
    _device: BackendV2 | None = None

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

    def game_circuits(self, ensemble: Ensemble) -> list[QuantumCircuit]:
        """For each secret, a circuit that is ready to run: Alice's state, and then `circuit`."""
        check_fits(self.realised_strategy(), ensemble)
        games = [with_preparation(self.circuit, state) for state in ensemble.states]
        for secret, game in enumerate(games):
            game.name = f"secret_{secret}"
        if self._device:
            return [fit_to_backend(game, self._device) for game in games]
        if self.backend:
            notify(
                f"A loaded circuit does not know its backend, so Alice's gates are not fitted to "
                f"{self.backend}. To have them fitted, compile the strategy again with backend=."
            )
        return games

    @property
    def system_qubits(self) -> int:
        """How many qubits hold Bob's state."""
        return qubits_for(self.dimension)

    @property
    def qubits(self) -> int:
        """How many qubits are in use, the system's included."""
        return len(used_qubits(self.circuit, self.dimension))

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
        return circuit_behaviour(self.circuit, self.dimension)

    def __repr__(self) -> str:
        return (
            f"CompiledStrategy(form={self.form!r}, qubits={self.qubits}, "
            f"two_qubit_gates={self.two_qubit_gates}, depth={self.depth})"
        )

    def _tables(self) -> list[Table]:
        return [self._resource_table(), self._decoding_table()]

    def _resource_table(self) -> Table:
        rows = [
            ("form", f"{self.form}, for {self.backend}" if self.backend else self.form),
            ("qubits", f"{self.qubits}, of which the system takes {self.system_qubits}"),
            ("two-qubit gates", f"{self.two_qubit_gates} on the worst path"),
            ("depth", f"{self.depth} on the worst path"),
            ("mid-circuit measurements", str(self.mid_circuit_measurements)),
        ]
        return Table("Circuit", rows)

    def _decoding_table(self, labels: Sequence[str] = ()) -> Table:
        rows = []
        for bits in list(self.decoding.table)[:SHOWN_STRINGS]:
            order = self.decode(bits)
            guesses = [labels[guess] if labels else str(guess) for guess in order[:SHOWN_GUESSES]]
            guesses += ["..."] * (len(order) > SHOWN_GUESSES)
            rows.append((self.decoding.bit_string(bits), ", ".join(guesses)))
        if more := len(self.decoding.table) - len(rows):
            rows.append((f"and {more} more", ""))
        return Table("Decoding", rows, ("bits (clbit 0 last)", "order of guesses"))


def as_compiled(value: object) -> CompiledStrategy:
    expected = "a compiled strategy, from qguess.compile_strategy or qguess.load_circuit"
    return checked_type(value, CompiledStrategy, expected)
