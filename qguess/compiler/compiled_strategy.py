"""A strategy as a circuit and a decoding table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import Protocol

import numpy as np
from qiskit import QuantumCircuit

from qguess.compiler.branches import Behaviour, circuit_behaviour, used_qubits
from qguess.compiler.decoding import Decoding
from qguess.compiler.forms import Form
from qguess.compiler.preparation import prepare_purified, whole_game
from qguess.compiler.tuning_report import TuningReport
from qguess.compiler.wiring import mid_circuit_positions, renumbered, with_plain_measurements
from qguess.errors import checked_type, notify
from qguess.numerics.linalg import qubits_for
from qguess.problem import Ensemble
from qguess.strategies import OrderedStrategy
from qguess.strategies.base import Order, check_fits
from qguess.tables import JsonObject, Table, Tabular, json_fields

SHOWN_STRINGS = 32
SHOWN_GUESSES = 16


class Device(Protocol):
    """The backend to which a circuit was fitted, which can fit Alice's gates as well."""

    def games(self, compiled: CompiledStrategy, ensemble: Ensemble) -> list[QuantumCircuit]: ...


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompiledStrategy(Tabular):
    """Bob's side of the game: a circuit, and the order of guesses that its bits mean.

    The system starts on the first `system_qubits` of `physical_qubits`, lowest bit first, and
    the other qubits start in 0.

    Attributes:
        circuit: Bob's gates and measurements, without the preparation of his state.
        decoding: The order of guesses for each bit string.
        form: "sequential", "tree" or "static".
        dimension: The dimension d of Bob's system.
        backend: The name of the backend that the circuit was fitted to, or an empty text.
        placement: The qubits of a device that the circuit was put on, the system's first. If it
            is empty, the system is on the first qubits of `circuit`.
        tuning: If the circuit comes from `qguess.tune`, what that search weighed.

    Examples:
        >>> import qguess
        >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
        >>> compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states), "static")
        >>> compiled.physical_qubits, compiled.decode(1)
        ((0,), (1, 0))
    """

    circuit: QuantumCircuit
    decoding: Decoding
    form: Form
    dimension: int
    backend: str = ""
    placement: tuple[int, ...] = ()
    tuning: TuningReport | None = None
    _device: Device | None = None

    def decode(self, bits: int) -> Order:
        """The order of guesses for any measured string.

        Args:
            bits: The string as an integer, whose bit i is clbit i.

        Returns:
            The indices of the secrets, in the order in which Bob guesses them.

        Raises:
            InputError: If `bits` has more bits than the circuit measures.

        Examples:
            >>> import qguess
            >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
            >>> compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states))
            >>> compiled.decode(0)
            (0, 1)
        """
        return self.decoding.decode(bits)

    def is_ideal(self, bits: int) -> bool:
        """Whether a run without noise can give a string.

        Args:
            bits: The string as an integer, whose bit i is clbit i.

        Returns:
            False for a string that only noise can give.

        Examples:
            >>> import qguess
            >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
            >>> compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states))
            >>> compiled.is_ideal(1)
            True
        """
        return bits in self._behaviour.effects

    def realised_strategy(self) -> OrderedStrategy:
        """The POVM that the circuit's gates really measure, found by following every branch.

        Returns:
            A strategy with one effect, of shape (d, d), for each order of the decoding.

        Examples:
            >>> import qguess
            >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
            >>> compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states))
            >>> round(compiled.realised_strategy().expected_cost(basis), 9)
            1.0
        """
        effects = np.zeros((len(self.decoding.orders), self.dimension, self.dimension), complex)
        for bits, effect in self._behaviour.effects.items():
            effects[self.decoding.outcome(bits)] += effect
        return OrderedStrategy(self.decoding.orders, effects)

    def game_circuits(self, ensemble: Ensemble) -> list[QuantumCircuit]:
        """For each secret, a circuit that is ready to run: Alice's state, and then `circuit`.

        Bob's part is the same gates on the same qubits in all of them. A mixed state is
        entangled with qubits that he leaves alone.

        Args:
            ensemble: The states that Alice prepares.

        Returns:
            One circuit for each secret, in the ensemble's order.

        Raises:
            InputError: If the ensemble does not fit the strategy, or the device has too few
                qubits for the mixed states.

        Examples:
            >>> import qguess
            >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
            >>> compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states))
            >>> [game.name for game in compiled.game_circuits(basis)]
            ['secret_0', 'secret_1']
        """
        check_fits(self.realised_strategy(), ensemble)
        if self._device:
            games = self._device.games(self, ensemble)
        else:
            games = [self._unfitted_game(prepare_purified(state)) for state in ensemble.states]
            if self.backend:
                notify(
                    "A loaded circuit does not know its backend, so Alice's gates are not fitted "
                    f"to {self.backend}. To have them fitted, compile it again with backend=."
                )
        for secret, game in enumerate(games):
            game.name = f"secret_{secret}"
        return games

    def to_dict(self) -> JsonObject:
        """The circuit's resources and its decoding, as ``qguess compile --json`` prints them.

        Returns:
            A dict of plain values.

        Examples:
            >>> import qguess
            >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
            >>> compiled = qguess.compile_strategy(qguess.best_strategy(basis, basis.states))
            >>> compiled.to_dict()["decoding"]
            {'0': [0, 1], '1': [1, 0]}
        """
        return json_fields(
            self,
            "qubits physical_qubits two_qubit_gates depth mid_circuit_measurements system_qubits",
            clbits=self.decoding.clbits,
            form=self.form,
            backend=self.backend or None,
            decoding={self.decoding.bit_string(b): self.decode(b) for b in self.decoding.table},
        )

    @property
    def system_qubits(self) -> int:
        """How many qubits hold Bob's state."""
        return qubits_for(self.dimension)

    @cached_property
    def physical_qubits(self) -> tuple[int, ...]:
        """The qubits of `circuit` that are in use, the system's first."""
        placed = self.placement or tuple(range(self.system_qubits))
        acted_on = used_qubits(self.circuit, 1)
        ancillas = [qubit for qubit in placed if qubit in acted_on]
        return tuple(dict.fromkeys([*placed[: self.system_qubits], *ancillas, *acted_on]))

    @cached_property
    def compact_circuit(self) -> QuantumCircuit:
        """`circuit` on `physical_qubits` alone, numbered from 0, with plain measurements."""
        return with_plain_measurements(renumbered(self.circuit, self.physical_qubits))

    @property
    def qubits(self) -> int:
        """How many qubits are in use, the system's included."""
        return len(self.physical_qubits)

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
        return len(mid_circuit_positions(self.circuit))

    @cached_property
    def _behaviour(self) -> Behaviour:
        return circuit_behaviour(self.compact_circuit, self.dimension)

    def _unfitted_game(self, alice: QuantumCircuit) -> QuantumCircuit:
        system, used = self.system_qubits, self.physical_qubits
        spare = (qubit for qubit in count() if qubit not in used)
        purifiers = islice(spare, alice.num_qubits - system)
        return whole_game(alice, self.circuit, [*used[:system], *purifiers, *used[system:]])

    def __repr__(self) -> str:
        return (
            f"CompiledStrategy(form={self.form!r}, qubits={self.qubits}, "
            f"two_qubit_gates={self.two_qubit_gates}, depth={self.depth})"
        )

    def _tables(self) -> list[Table]:
        weighed = self.tuning._tables() if self.tuning else []
        return [*weighed, self._resource_table(), self._decoding_table()]

    def _resource_table(self) -> Table:
        rows = [
            ("form", f"{self.form}, for {self.backend}" if self.backend else self.form),
            ("qubits", f"{self.qubits}, of which the system takes {self.system_qubits}"),
            ("two-qubit gates", f"{self.two_qubit_gates} on the worst path"),
            ("depth", f"{self.depth} on the worst path"),
            ("mid-circuit measurements", str(self.mid_circuit_measurements)),
        ]
        if self.placement:
            rows.insert(2, ("on the qubits", ", ".join(map(str, self.physical_qubits))))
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
