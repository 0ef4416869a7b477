"""Jobs on any backend or sampler, and their counts. The user's object is not changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from qguess.backends.base import Counts, JobFailure
from qguess.backends.private_api import reseeded

Place: TypeAlias = BackendV2 | BaseSamplerV2
"""Where circuits run."""


class ProviderJob(Protocol):
    """What every provider's jobs have."""

    def job_id(self) -> str: ...

    def result(self) -> Any: ...


def submit(
    place: Place, circuits: Sequence[QuantumCircuit], shots: int, **options: object
) -> ProviderJob:
    """Start one job, which runs each of `circuits` for `shots`."""
    if isinstance(place, BackendV2):
        return place.run(
            circuits[0] if len(circuits) == 1 else list(circuits), shots=shots, **options
        )
    return place.run([(circuit, None, shots) for circuit in circuits], shots=shots)


def counts_of(job: ProviderJob, circuits: int, registers: Sequence[str]) -> list[Counts]:
    """Wait for a job, and read the counts of its `circuits`, whose bits are in `registers`."""
    result = job.result()
    if not hasattr(result, "get_counts"):
        return [_sampled_counts(result[index].data, registers) for index in range(circuits)]
    if not result.success:
        raise QiskitError(str(result.status))
    return [result.get_counts(index).int_outcomes() for index in range(circuits)]


def _sampled_counts(data: Mapping[str, Any], registers: Sequence[str]) -> Counts:
    arrays = [data[name].array for name in registers]
    rows = np.hstack([array.reshape(-1, array.shape[-1])[:, ::-1] for array in arrays])
    # Every register but the last is a whole number of bytes.
    return {int.from_bytes(row, "little"): n for row, n in Counter(map(bytes, rows)).items()}


def run_seeded(
    place: Place, options: Mapping[str, object], circuit: QuantumCircuit, shots: int, seed: int
) -> Counts:
    """One circuit on a local simulator. With one seed for all, jobs would repeat their shots."""
    with failures_of(place):
        if isinstance(place, BackendV2):
            job = submit(place, [circuit], shots, seed_simulator=seed, **options)
        else:
            job = submit(reseeded(place, seed), [circuit], shots)
        return counts_of(job, 1, [register.name for register in circuit.cregs])[0]


@contextmanager
def failures_of(place: Place, doing: str = "run the circuit") -> Iterator[None]:
    """Inside, whatever a provider raises becomes a `JobFailure`. They share no narrower class."""
    try:
        yield
    except Exception as error:
        name = f"backend {place.name}" if isinstance(place, BackendV2) else type(place).__name__
        reason = getattr(error, "message", None) or str(error) or type(error).__name__
        raise JobFailure(f"The {name} could not {doing}. It says: {reason}") from error


def shot_limit(*places: object) -> int | None:
    """The most shots that one circuit may have, if a backend or a sampler states it."""
    configurations = [p.configuration() for p in places if hasattr(p, "configuration")]
    limits = (getattr(source, "max_shots", None) for source in (*places, *configurations))
    return min((int(limit) for limit in limits if limit), default=None)
