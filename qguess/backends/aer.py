"""Aer's method and options, chosen from the circuit and the noise."""

from __future__ import annotations

import logging
import os
from dataclasses import dataclass

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qguess.backends.noise_models import readout_as_channel
from qguess.backends.private_api import has_readout_error
from qguess.compiler.wiring import discards_what_it_measures, is_dynamic

BRANCHING_METHODS = ("statevector", "density_matrix")
MOST_DENSITY_MATRIX_QUBITS = 10
# On so few qubits a density matrix costs nothing, and takes a mixed state in one job.
CHEAP_DENSITY_MATRIX_QUBITS = 4
MOST_THREADS = 8
# To sample from a smaller state, threads cost more than they give.
THREADED_AMPLITUDES = 2**14
# Jobs this short let the progress line move, and Ctrl-C act, every second or so.
SAMPLED_SHOTS_PER_JOB = 100_000
DYNAMIC_SHOTS_PER_JOB = 12_500
BRANCH_BYTES = 2**28
# For each string that is expected. Rounding gives the others a chance of about 1e-16.
SPARE_BRANCHES = 2
BYTES_PER_AMPLITUDE = 16

# A failed job becomes an InputError. Without a handler, Python would print Aer's log of it too.
logging.getLogger("qiskit_aer.backends.aerbackend").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class AerSettings:
    options: dict[str, object]
    shots_per_job: int


def aer_settings(
    simulator: AerSimulator, circuit: QuantumCircuit, model: NoiseModel | None, strings: int
) -> AerSettings:
    """How to run `circuit`, which gives so many bit `strings` if there is no noise.

    A method that the user has set is kept.
    """
    method = simulator.options.method or "automatic"
    if method == "automatic":
        # A density matrix takes all the noise in one pass; a state vector draws it shot by shot.
        most = CHEAP_DENSITY_MATRIX_QUBITS if model is None else MOST_DENSITY_MATRIX_QUBITS
        method = "density_matrix" if circuit.num_qubits <= most else "statevector"
    amplitudes = (4 if method == "density_matrix" else 2) ** circuit.num_qubits

    # Branching simulates once all the shots that have measured the same bits so far.
    dynamic = is_dynamic(circuit)
    branching = dynamic and method in BRANCHING_METHODS
    if model is not None:
        branching &= method == "density_matrix"
        if branching and has_readout_error(model) and discards_what_it_measures(circuit):
            model = readout_as_channel(model, circuit)
        # With branching, Aer draws one readout error for a whole branch.
        branching &= not has_readout_error(model)

    options: dict[str, object] = {
        "method": method,
        "noise_model": model,
        "shot_branching_enable": False,
        "shot_branching_sampling_enable": False,
        "memory": False,
    }
    if not dynamic and amplitudes < THREADED_AMPLITUDES:
        options["max_parallel_threads"] = simulator.options.max_parallel_threads or 1
    settings = AerSettings(options, DYNAMIC_SHOTS_PER_JOB if dynamic else SAMPLED_SHOTS_PER_JOB)
    if not branching:
        return settings
    operations = circuit.count_ops()
    forks = operations.get("measure", 0) + operations.get("reset", 0) * (method == "statevector")
    branches = 2**forks
    if model is None and method == "density_matrix" and "kraus" not in operations:
        branches = min(branches, SPARE_BRANCHES * strings)
    return _with_branching(settings, simulator, branches, BYTES_PER_AMPLITUDE * amplitudes)


def _with_branching(
    settings: AerSettings, simulator: AerSimulator, branches: int, state_bytes: int
) -> AerSettings:
    """Aer sets up a state for every shot unless memory forbids it, counting at least 1 MB each.

    That takes a third of the time, so allow it just enough for the branches of every thread.
    With too few states for the branches, Aer crashes.
    """
    shots = settings.shots_per_job
    if branches * state_bytes > BRANCH_BYTES:
        shots = max(1, min(shots, BRANCH_BYTES // state_bytes))
    threads = simulator.options.max_parallel_threads or min(os.cpu_count() or 1, MOST_THREADS)
    megabytes = 2 * min(branches * threads, shots) * max(1, state_bytes >> 20)
    if megabytes > (simulator.options.max_memory_mb or megabytes):
        return settings
    branched = {
        "shot_branching_enable": True,
        "max_parallel_threads": threads,
        "max_memory_mb": megabytes,
    }
    return AerSettings(settings.options | branched, shots)
