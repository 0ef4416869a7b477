"""Bob as a circuit: one fixed circuit, run after the preparation of each state."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit

from qguess.compiler import CompiledStrategy
from qguess.errors import InputError
from qguess.game.backends.base import Decoder, Job, Outcomes, fresh_seed
from qguess.game.result import Conditions
from qguess.linalg import Array
from qguess.problem import Ensemble

Runner: TypeAlias = Callable[[QuantumCircuit, int, int], dict[int, int]]
"""From a circuit, a number of shots and a seed to the count of each bit string."""


@dataclass(frozen=True, kw_only=True)
class CircuitPlayer:
    """An outcome is the measured bits. `circuit` is that of `compiled`, ready for `run`."""

    compiled: CompiledStrategy
    conditions: Conditions
    circuit: QuantumCircuit
    prepare: Callable[[Array], QuantumCircuit]
    run: Runner
    shots_per_job: int

    @property
    def decoder(self) -> Decoder:
        return self.compiled

    def jobs(self, ensemble: Ensemble, games: Array, rng: np.random.Generator) -> Iterator[Job]:
        """A mixed state is one of its eigenvectors, drawn afresh for each game."""
        for secret in np.flatnonzero(games).tolist():
            weights, kets = np.linalg.eigh(ensemble.states[secret])
            weights = weights.clip(min=0)
            shares = rng.multinomial(games[secret], weights / weights.sum())
            for ket, shots in zip(kets.T[shares > 0], shares[shares > 0].tolist(), strict=True):
                circuit = self._after_preparing(ket)
                for start in range(0, shots, self.shots_per_job):
                    size = min(self.shots_per_job, shots - start)
                    yield partial(_play, self.run, circuit, secret, size, fresh_seed(rng))

    def _after_preparing(self, ket: Array) -> QuantumCircuit:
        whole = self.circuit.copy_empty_like()
        whole.compose(self.prepare(ket), inplace=True)
        whole.compose(self.circuit, inplace=True, copy=False)
        return whole


def _play(run: Runner, circuit: QuantumCircuit, secret: int, shots: int, seed: int) -> Outcomes:
    counts = run(circuit, shots, seed)
    if sum(counts.values()) != shots:
        raise InputError(
            f"The backend was asked for {shots:,} shots, but returned {sum(counts.values()):,}. "
            "If it has a limit, give it an attribute max_shots."
        )
    return {(secret, bits): games for bits, games in counts.items()}
