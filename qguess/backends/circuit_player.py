"""Bob as a circuit: one fixed circuit, run after the preparation of each state."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit

from qguess.backends.base import Decoder, Job, Outcomes, fresh_seed
from qguess.backends.conditions import Conditions
from qguess.backends.preparation import ideal_mixture
from qguess.compiler import CompiledStrategy
from qguess.errors import InputError
from qguess.numerics.linalg import Array
from qguess.problem import Ensemble

ROUNDING = 1e-15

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
    takes_mixtures: bool = False

    @property
    def decoder(self) -> Decoder:
        return self.compiled

    def jobs(self, ensemble: Ensemble, games: Array, rng: np.random.Generator) -> Iterator[Job]:
        for secret in np.flatnonzero(games).tolist():
            for alice, shots in self._preparations(ensemble.states[secret], games[secret], rng):
                circuit = self.circuit.copy_empty_like()
                circuit.compose(alice, inplace=True)
                circuit.compose(self.circuit, inplace=True, copy=False)
                for start in range(0, shots, self.shots_per_job):
                    size = min(self.shots_per_job, shots - start)
                    yield partial(_play, self.run, circuit, secret, size, fresh_seed(rng))

    def _preparations(
        self, state: Array, games: int, rng: np.random.Generator
    ) -> Iterator[tuple[QuantumCircuit, int]]:
        """A mixed state is a channel, or else one of its eigenvectors, drawn for each game."""
        weights, vectors = np.linalg.eigh(state)
        kets, weights = vectors.T[weights > ROUNDING], weights[weights > ROUNDING]
        weights /= weights.sum()
        if self.takes_mixtures and len(kets) > 1:
            yield ideal_mixture(weights, kets), int(games)
            return
        for ket, shots in zip(kets, rng.multinomial(games, weights).tolist(), strict=True):
            if shots:
                yield self.prepare(ket), shots


def _play(run: Runner, circuit: QuantumCircuit, secret: int, shots: int, seed: int) -> Outcomes:
    counts = run(circuit, shots, seed)
    if sum(counts.values()) != shots:
        raise InputError(
            f"The backend was asked for {shots:,} shots, but returned {sum(counts.values()):,}. "
            "If it has a limit, give it an attribute max_shots."
        )
    return {(secret, bits): games for bits, games in counts.items()}
