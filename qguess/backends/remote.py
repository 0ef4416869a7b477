"""Bob on a device whose jobs queue and cost money, so that they should be few."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2

from qguess.backends import runners
from qguess.backends.base import Counts, Decoder, Job, JobFailure, Outcomes, Source
from qguess.backends.conditions import Conditions
from qguess.backends.devices import is_ibm_device
from qguess.backends.preparation import Preparer
from qguess.backends.sampling import fresh_seed, pooled, trimmed
from qguess.compiler import CompiledStrategy
from qguess.compiler.preparation import whole_game
from qguess.numerics.arrays import Integers, Reals
from qguess.problem import Ensemble
from qguess.problem.limits import MAX_SHOTS

# IBM's guide "Job limits" allows a sampler's job this many shots over all its circuits.
IBM_SHOTS_PER_JOB = 10_000_000
# IBM's twirling rounds a circuit's shots up, by default by less than this.
TWIRLING_SURPLUS = 64


class Batch(NamedTuple):
    """The circuits of one job. IBM's sampler wants the same number of shots for each."""

    sources: list[Source]
    circuits: list[QuantumCircuit]
    shots: int


@dataclass(frozen=True, kw_only=True)
class RemotePlayer:
    """Sends the circuits of all secrets together. An outcome is the measured bits."""

    compiled: CompiledStrategy
    conditions: Conditions
    place: runners.Place
    backend: BackendV2 | None
    alice: Preparer
    circuit: QuantumCircuit
    """Bob's circuit, as `place` takes it."""

    @property
    def decoder(self) -> Decoder:
        return self.compiled

    def batches(self, ensemble: Ensemble, games: Reals, *, each: bool = False) -> list[Batch]:
        """As few jobs as the limits allow, with about ``games[x]`` shots for the secret x.

        Every secret that is wanted at all gets a circuit, and a likely one gets it several times.
        The total is at least that of `games`. With `each`, every secret's share is too.
        """
        secrets = np.flatnonzero(games).tolist()
        entries: list[tuple[Source, QuantumCircuit]] = []
        needed = 0.0
        for secret in secrets:
            parts = self.alice.circuits(ensemble.states[secret])
            own = [
                (
                    Source(secret, part, len(parts)),
                    whole_game(alice, self.circuit, self.alice.qubits),
                )
                for part, alice in enumerate(parts)
            ]
            own *= max(1, round(games[secret] / games[secrets].mean()))
            entries += own
            needed = max(needed, games[secret] / len(own))
        shots = math.ceil(needed if each else round(games.sum()) / len(entries))
        most_shots, most_circuits = self._limits()
        repeats = math.ceil(shots / most_shots)
        shots, entries = math.ceil(shots / repeats), entries * repeats
        if is_ibm_device(self.backend):
            most_circuits = min(most_circuits, IBM_SHOTS_PER_JOB // (shots + TWIRLING_SURPLUS))
        groups = (entries[at : at + most_circuits] for at in range(0, len(entries), most_circuits))
        return [Batch([s for s, _ in group], [c for _, c in group], shots) for group in groups]

    def _limits(self) -> tuple[int, int]:
        """The most shots for a circuit, and the most circuits for a job."""
        shots = runners.shot_limit(self.place, self.backend) or MAX_SHOTS
        if is_ibm_device(self.backend):
            shots = min(shots, IBM_SHOTS_PER_JOB - TWIRLING_SURPLUS)
        circuits = (getattr(source, "max_circuits", None) for source in (self.place, self.backend))
        return shots, min((int(limit) for limit in circuits if limit), default=MAX_SHOTS)

    def submit(self, batch: Batch) -> runners.ProviderJob:
        with runners.failures_of(self.place, "take the job"):
            return runners.submit(self.place, batch.circuits, batch.shots)

    def counts(self, job: runners.ProviderJob, batch: Batch) -> list[tuple[Source, Counts]]:
        """Wait for `job`, and read what each circuit of its `batch` measured."""
        registers = [register.name for register in self.circuit.cregs]
        with runners.failures_of(self.place, f"finish the job {job_name(job)}"):
            counts = runners.counts_of(job, len(batch.circuits), registers)
        return list(zip(batch.sources, counts, strict=True))

    def fetch(self, job_id: str) -> runners.ProviderJob | None:
        """A job that was submitted earlier, or None if the provider has no way to find one."""
        with runners.failures_of(self.place, f"find the job {job_id}"):
            for owner in (self.place, self.backend, getattr(self.backend, "provider", None)):
                finder = getattr(owner, "retrieve_job", None)
                if finder := finder or getattr(getattr(owner, "service", None), "job", None):
                    return finder(job_id)
        return None

    def jobs(self, ensemble: Ensemble, games: Integers, rng: np.random.Generator) -> Iterator[Job]:
        """One piece of work, which gives exactly the games that were asked for."""
        batches = self.batches(ensemble, games.astype(float), each=True)
        yield partial(self._play_exactly, batches, games, fresh_seed(rng))

    def _play_exactly(self, batches: list[Batch], games: Integers, seed: int) -> Outcomes:
        submitted = [(self.submit(batch), batch) for batch in batches]
        by_secret = pooled(entry for pair in submitted for entry in self.counts(*pair))
        rng = np.random.default_rng(seed)
        outcomes: Outcomes = {}
        for secret in np.flatnonzero(games).tolist():
            counts = trimmed(by_secret.get(secret, {}), games[secret], rng)
            if sum(counts.values()) < games[secret]:
                raise JobFailure("The backend returned fewer shots than it was asked for.")
            outcomes |= {(secret, bits): times for bits, times in counts.items()}
        return outcomes


def job_name(job: runners.ProviderJob) -> str:
    """The provider's name for `job`, or an empty text if it has none."""
    return str(job.job_id()) if hasattr(job, "job_id") else ""


def has_failed(job: runners.ProviderJob) -> bool:
    """Whether the provider says that `job` will never give a result. A lost connection does not."""
    try:
        status = job.status()  # type: ignore[attr-defined]
    except Exception:  # Providers share no narrower class.
        return False
    return getattr(status, "name", status) in ("ERROR", "CANCELLED")
