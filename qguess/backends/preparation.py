"""How Alice's state gets onto Bob's qubits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.providers import BackendV2
from qiskit.quantum_info import Kraus
from qiskit.transpiler import Target, generate_preset_pass_manager

from qguess.backends.calibration import Calibration
from qguess.backends.mixed_couplings import for_transpiling
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.preparation import (
    equal_mixture,
    prepare_ket,
    prepare_purified,
    purifiers_for,
    spectrum,
    whole_game,
)
from qguess.errors import InputError
from qguess.numerics.arrays import Ket, Matrix
from qguess.numerics.linalg import qubits_for
from qguess.problem import Ensemble

LABEL = "qguess_preparation"
# Beyond this, purifying takes far more gates than a ket does, and is slow to simulate.
MOST_PURIFIED_QUBITS = 2
# The games and their exact cost need the same preparations, and transpiling them is slow.
REMEMBERED_STATES = 256


def ideal_kets(state: Matrix) -> list[QuantumCircuit]:
    """Equally likely matrices for Aer. Noise models find gates by label, so none touches these."""
    circuits = []
    for ket in equal_mixture(state):
        circuit = QuantumCircuit(qubits_for(len(ket)))
        if circuit.num_qubits:
            circuit.append(UnitaryGate(_unitary_from_zero(ket), label=LABEL), circuit.qubits)
        circuits.append(circuit)
    return circuits


def ideal_channel(state: Matrix) -> list[QuantumCircuit]:
    """One circuit for Aer's density matrices, which takes a mixed state as a channel."""
    weights, kets = spectrum(state)
    if len(kets) == 1:
        return ideal_kets(state)
    circuit = QuantumCircuit(qubits_for(len(state)))
    operators = [np.sqrt(w) * _unitary_from_zero(k) for w, k in zip(weights, kets, strict=True)]
    circuit.append(Kraus(operators).to_instruction(), circuit.qubits)
    return [circuit]


def _unitary_from_zero(ket: Ket) -> Matrix:
    column = np.pad(ket, (0, 2 ** qubits_for(len(ket)) - len(ket)))[:, None]
    return np.linalg.qr(column, mode="complete")[0]


def purifiers_needed(ensemble: Ensemble) -> int:
    return max(map(purifiers_for, ensemble.states))


def purifiers_in_play(ensemble: Ensemble | None) -> int:
    """How many purifiers `play` asks for. Without them, it mixes kets from game to game."""
    if ensemble is None or qubits_for(ensemble.dimension) > MOST_PURIFIED_QUBITS:
        return 0
    return purifiers_needed(ensemble)


class Preparer:
    """Prepares states in a backend's own gates, and leaves Bob's other qubits in 0.

    Qubit i of its circuits is ``qubits[i]`` of the backend: first Bob's, and then those that link
    them or purify a mixed state. `part` is the backend cut down to those, if it has couplings.
    """

    def __init__(
        self, compiled: CompiledStrategy, backend: BackendV2 | None, purifiers: int = 0
    ) -> None:
        self._backend, self._system = backend, compiled.system_qubits
        self.qubits = list(compiled.physical_qubits)
        self.part: Target | None = None
        self._purifiers: list[int] = []
        self._remembered: dict[bytes, list[QuantumCircuit]] = {}
        device = Calibration(backend) if backend is not None and backend.coupling_map else None
        if device:
            self.qubits = device.linked(self.qubits)
        for qubit in self.qubits[:purifiers]:
            spare = device.spare_neighbour(self.qubits, qubit) if device else self._next_qubit()
            if spare is not None:
                self._purifiers.append(len(self.qubits))
                self.qubits.append(spare)
        if device:
            self.part = device.part(self.qubits)

    def _next_qubit(self) -> int | None:
        spare = min(set(range(len(self.qubits) + 1)) - set(self.qubits))
        size = None if self._backend is None else self._backend.num_qubits
        return spare if size is None or spare < size else None

    def can_purify(self, state: Matrix) -> bool:
        return purifiers_for(state) <= len(self._purifiers)

    def circuits(self, state: Matrix) -> list[QuantumCircuit]:
        """Equally likely circuits that give `state`. If it can be purified, there is one."""
        key = state.tobytes()
        if key in self._remembered:
            return self._remembered[key]
        circuits = self._new_circuits(state)
        if len(self._remembered) < REMEMBERED_STATES:
            self._remembered[key] = circuits
        return circuits

    def _new_circuits(self, state: Matrix) -> list[QuantumCircuit]:
        if self.can_purify(state):
            return [self._in_own_gates(prepare_purified(state))]
        return [self._in_own_gates(prepare_ket(ket)) for ket in equal_mixture(state)]

    def _in_own_gates(self, preparation: QuantumCircuit) -> QuantumCircuit:
        wires = [*range(self._system), *self._purifiers][: preparation.num_qubits]
        circuit = QuantumCircuit(len(self.qubits)).compose(preparation, wires)
        if self._backend is None:
            return circuit
        # Routing fixes where qubits start, not where they end. So route the circuit that undoes
        # the state: it starts on Bob's qubits, and ends with every qubit in 0 wherever it is.
        return self._transpile(self._transpile(circuit.inverse()).inverse())

    @cached_property
    def _transpile(self) -> Callable[[QuantumCircuit], QuantumCircuit]:
        assert self._backend is not None
        target, finish = for_transpiling(self.part or self._backend.target)
        passes = generate_preset_pass_manager(
            1, target=target, layout_method="trivial", seed_transpiler=0
        )
        return lambda circuit: finish(passes.run(circuit))


@dataclass(frozen=True)
class GamesOnBackend:
    """Gives a fitted circuit its whole games, in the gates of the same backend."""

    backend: BackendV2

    def games(self, compiled: CompiledStrategy, ensemble: Ensemble) -> list[QuantumCircuit]:
        purifiers = purifiers_needed(ensemble)
        alice = Preparer(compiled, self.backend, purifiers)
        if not all(map(alice.can_purify, ensemble.states)):
            raise InputError(
                f"One circuit for each secret needs {purifiers} qubit(s) beside Bob's to prepare "
                f"the mixed states, and {self.backend.name} has too few. 'play' needs none."
            )
        preparations = (alice.circuits(state)[0] for state in ensemble.states)
        return [whole_game(circuit, compiled.circuit, alice.qubits) for circuit in preparations]
