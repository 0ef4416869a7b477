"""Aer's method and options, chosen from the circuit and the noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qguess.game.backends.noise_models import cut_down, has_readout_error, readout_as_channel
from qguess.game.backends.wiring import discards_what_it_measures, is_dynamic

BRANCHING_METHODS = ("statevector", "density_matrix")
MOST_DENSITY_MATRIX_QUBITS = 10
# Below this many amplitudes, Aer's threads cost more than they give.
THREADED_AMPLITUDES = 2**14
SAMPLED_SHOTS_PER_JOB = 250_000
DYNAMIC_SHOTS_PER_JOB = 25_000
BRANCH_BYTES = 2**29


@dataclass(frozen=True)
class Plan:
    options: dict[str, Any]
    shots_per_job: int


def plan_simulation(
    simulator: AerSimulator, circuit: QuantumCircuit, qubits: set[int], model: NoiseModel | None
) -> Plan:
    """How to run `circuit` on the `qubits` in use. A method that the user has set is kept."""
    method = simulator.options.method or "automatic"
    if method == "automatic":
        # A density matrix takes all the noise in one pass; a state vector draws it shot by shot.
        mixed = model is not None and len(qubits) <= MOST_DENSITY_MATRIX_QUBITS
        method = "density_matrix" if mixed else "statevector"
    amplitudes = (4 if method == "density_matrix" else 2) ** len(qubits)

    # Branching simulates once all the shots that have measured the same bits so far.
    dynamic = is_dynamic(circuit)
    branching = dynamic and method in BRANCHING_METHODS
    if model is not None:
        model = cut_down(model, qubits)
        branching &= method == "density_matrix"
        if branching and has_readout_error(model) and discards_what_it_measures(circuit):
            model = readout_as_channel(model, circuit)
        # With branching, Aer draws one readout error for a whole branch.
        branching &= not has_readout_error(model)

    shots = DYNAMIC_SHOTS_PER_JOB if dynamic else SAMPLED_SHOTS_PER_JOB
    if branching and 2**circuit.num_clbits > (branches := BRANCH_BYTES // (16 * amplitudes)):
        shots = max(1, min(shots, branches))
    options = {
        "method": method,
        "noise_model": model,
        "shot_branching_enable": branching,
        "shot_branching_sampling_enable": False,
        "memory": False,
    }
    if amplitudes < THREADED_AMPLITUDES and not simulator.options.max_parallel_threads:
        options["max_parallel_threads"] = 1
    return Plan(options, shots)
