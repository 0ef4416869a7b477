"""Bob as a circuit on a simulator: one fixed circuit, run after the preparation of each state."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from qiskit import QuantumCircuit

from qguess.backends.base import Counts, Decoder, Job, JobFailure, Outcomes
from qguess.backends.conditions import Conditions
from qguess.backends.sampling import draw_counts, fresh_seed, trimmed
from qguess.compiler import CompiledStrategy
from qguess.numerics.arrays import Integers, Matrix
from qguess.problem import Ensemble

if TYPE_CHECKING:
    from qguess.backends.noisy_game import NoisyGame

Runner: TypeAlias = Callable[[QuantumCircuit, int, int], Counts]
"""From Alice's circuit, a number of shots and a seed to what Bob then measures."""


@dataclass(frozen=True, kw_only=True)
class CircuitPlayer:
    """Runs each circuit apart, with a seed of its own. An outcome is the measured bits."""

    compiled: CompiledStrategy
    conditions: Conditions
    preparations: Callable[[Matrix], list[QuantumCircuit]]
    """From a density matrix to equally likely circuits that prepare it."""
    run: Runner
    shots_per_job: int
    simulated: NoisyGame | None = None
    """The game, if qguess knows all its noise."""

    @property
    def decoder(self) -> Decoder:
        return self.compiled

    def jobs(self, ensemble: Ensemble, games: Integers, rng: np.random.Generator) -> Iterator[Job]:
        """The secrets take turns, so that even a run that is cut short has games of most."""
        turns: deque[tuple[int, int, list[QuantumCircuit]]]
        turns = deque((x, int(games[x]), []) for x in np.flatnonzero(games).tolist())
        while turns:
            secret, left, circuits = turns.popleft()
            circuits = circuits or self.preparations(ensemble.states[secret])
            size = min(left, self.shots_per_job * len(circuits))
            if left > size:
                turns.append((secret, left - size, circuits))
            yield partial(
                _play,
                self.run,
                secret,
                circuits,
                size,
                self.shots_per_job,
                fresh_seed(rng),
            )


def _play(
    run: Runner,
    secret: int,
    circuits: list[QuantumCircuit],
    games: int,
    most_shots: int,
    seed: int,
) -> Outcomes:
    """`games` games of one secret, each with one of `circuits` drawn at random."""
    rng = np.random.default_rng(seed)
    total: Counter[int] = Counter()
    shares = draw_counts(rng, games, np.ones(len(circuits))).tolist()
    for circuit, share in zip(circuits, shares, strict=True):
        for start in range(0, share, most_shots):
            shots = min(most_shots, share - start)
            counts = run(circuit, shots, fresh_seed(rng))
            if sum(counts.values()) < shots:
                raise JobFailure(
                    f"The backend was asked for {shots:,} shots, but returned "
                    f"{sum(counts.values()):,}. If it has a limit, give it an attribute max_shots."
                )
            total.update(trimmed(counts, shots, rng))
    return {(secret, bits): times for bits, times in total.items()}
