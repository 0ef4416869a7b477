"""Games on Aer and on fake devices, where qguess sets the noise and each job's options."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qguess.backends import runners
from qguess.backends.aer import aer_settings
from qguess.backends.base import Counts
from qguess.backends.circuit_player import CircuitPlayer
from qguess.backends.noisy_game import NoisyGame
from qguess.backends.preparation import ideal_channel, ideal_kets
from qguess.backends.private_api import with_jumps
from qguess.errors import notify
from qguess.problem.limits import MAX_SHOTS

# The channel that prepares a mixed state on more qubits is slower than its kets.
MOST_CHANNEL_QUBITS = 3


def simulated_player(game: NoisyGame, backend: BackendV2) -> CircuitPlayer:
    simulator = backend if isinstance(backend, AerSimulator) else AerSimulator()
    settings = aer_settings(
        simulator, game.circuit, game.model, len(game.compiled._behaviour.effects)
    )
    method, conditions, preparations = (
        settings.options["method"],
        game.conditions,
        game.preparations,
    )
    if method == "extended_stabilizer":
        notify("Aer's extended_stabilizer method is approximate. The interval ignores its error.")
    if backend.name == "aer_simulator":
        conditions = replace(conditions, backend=f"aer_simulator_{method}")
    is_small = game.compiled.system_qubits <= MOST_CHANNEL_QUBITS
    if preparations is ideal_kets and method == "density_matrix" and is_small:
        preparations = ideal_channel
    return CircuitPlayer(
        compiled=game.compiled,
        conditions=conditions,
        preparations=preparations,
        run=partial(_run, simulator, settings.options, with_jumps(game.circuit)),
        shots_per_job=min(settings.shots_per_job, runners.shot_limit(backend) or MAX_SHOTS),
        simulated=game,
    )


def _run(
    simulator: AerSimulator,
    options: Mapping[str, object],
    bob: QuantumCircuit,
    alice: QuantumCircuit,
    shots: int,
    seed: int,
) -> Counts:
    circuit = bob.copy_empty_like()
    circuit.compose(alice, inplace=True)
    circuit.compose(bob, inplace=True, copy=False)
    return runners.run_seeded(simulator, options, circuit, shots, seed)
