"""One circuit, one job, one seed, on any backend or sampler. The user's object is not changed."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from qguess.errors import InputError


def run_on_backend(
    backend: BackendV2, options: Mapping[str, Any], circuit: QuantumCircuit, shots: int, seed: int
) -> dict[int, int]:
    seeding = {"seed_simulator": seed} if hasattr(backend.options, "seed_simulator") else {}
    try:
        result = backend.run(circuit, shots=shots, **seeding, **options).result()
        if not result.success:
            raise QiskitError(str(result.status))
        return result.get_counts().int_outcomes()
    except QiskitError as error:
        raise InputError(
            f"The backend {backend.name} could not run the circuit. It says: {error.message}"
        ) from error


def run_on_sampler(
    sampler: BaseSamplerV2, circuit: QuantumCircuit, shots: int, seed: int
) -> dict[int, int]:
    try:
        data = reseeded(sampler, seed).run([(circuit, None, shots)], shots=shots).result()[0].data
    except QiskitError as error:
        raise InputError(
            f"The {type(sampler).__name__} could not run the circuit. It says: {error.message}"
        ) from error
    rows = np.hstack([data[register.name].array[:, ::-1] for register in circuit.cregs])
    # Every register but the last is a whole number of bytes.
    return {
        int.from_bytes(row, "little"): count for row, count in Counter(map(bytes, rows)).items()
    }


def reseeded(sampler: BaseSamplerV2, seed: int) -> BaseSamplerV2:
    """A copy with its own seed, since a seeded sampler repeats its shots in every job.

    Samplers have no common way to set a seed. One of an unknown kind is returned as it is.
    """
    fresh = copy.copy(sampler)
    if hasattr(sampler, "_seed"):  # Aer's sampler and Qiskit's StatevectorSampler
        fresh._seed = seed
        return fresh
    for name in {"options", "_options"}.intersection(vars(sampler)):
        # BackendSamplerV2, and IBM's sampler on a local simulator
        options = vars(fresh)[name] = copy.deepcopy(vars(sampler)[name])
        options = getattr(options, "simulator", options)
        if hasattr(options, "seed_simulator") and not is_remote(backend_of(sampler)):
            options.seed_simulator = seed
            return fresh
    return sampler


def backend_of(sampler: BaseSamplerV2) -> BackendV2 | None:
    """The backend that a sampler runs on, if it tells."""
    for name in ("backend", "_backend"):
        found = getattr(sampler, name, None)
        found = found() if callable(found) else found
        if isinstance(found, BackendV2):
            return found
    return None


def is_remote(backend: BackendV2 | None) -> bool:
    """Whether this is one of IBM's real devices, which run only through IBM's sampler."""
    return any(kind.__name__ == "IBMBackend" for kind in type(backend).__mro__)


def shot_limit(*places: object) -> int | None:
    """The most shots that one job may have, if a backend or a sampler states it."""
    configurations = [p.configuration() for p in places if hasattr(p, "configuration")]
    limits = (getattr(source, "max_shots", None) for source in (*places, *configurations))
    return min((int(limit) for limit in limits if limit), default=None)
