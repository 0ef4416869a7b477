"""Games on any other backend or sampler, which has its own noise, known or not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.providers import BackendV2

from qguess.backends import private_api, runners
from qguess.backends.aer import SAMPLED_SHOTS_PER_JOB
from qguess.backends.base import Counts
from qguess.backends.circuit_player import CircuitPlayer
from qguess.backends.conditions import noiseless, unknown_noise
from qguess.backends.devices import is_local_simulator
from qguess.backends.fitting import fitted
from qguess.backends.preparation import Preparer, purifiers_in_play
from qguess.backends.remote import RemotePlayer
from qguess.compiler import CompiledStrategy
from qguess.compiler.preparation import whole_game
from qguess.compiler.wiring import is_dynamic, with_plain_measurements
from qguess.errors import InputError, notify
from qguess.problem import Ensemble
from qguess.problem.limits import MAX_SHOTS


def external_player(
    compiled: CompiledStrategy,
    ensemble: Ensemble | None,
    place: runners.Place,
    qubits: Sequence[int] | None,
) -> CircuitPlayer | RemotePlayer:
    backend = place if isinstance(place, BackendV2) else private_api.backend_of(place)
    name = type(place).__name__ if backend is None else backend.name
    if isinstance(place, StatevectorSampler) and is_dynamic(compiled.circuit):
        raise InputError(
            f"A {name} has no dynamic circuits, which this form needs. Use form='static'."
        )
    compiled = fitted(compiled, backend, qubits)
    conditions = unknown_noise(compiled.form, name, noiseless(compiled, name).qubits)
    # Purifiers match the exported games on a device. On a plain simulator they only take time.
    is_device = backend is not None and bool(backend.coupling_map)
    alice = Preparer(compiled, backend, purifiers_in_play(ensemble) if is_device else 0)
    plain = with_plain_measurements(compiled.circuit)
    if not _runs_locally(place, backend):
        bob = compiled.circuit if is_device else plain
        return RemotePlayer(
            compiled=compiled,
            conditions=conditions,
            place=place,
            backend=backend,
            alice=alice,
            circuit=bob,
        )
    options = {}
    if not isinstance(place, BackendV2):
        place = private_api.without_branching(place)
    elif getattr(place.options, "shot_branching_enable", False):
        options["shot_branching_enable"] = False
    return CircuitPlayer(
        compiled=compiled,
        conditions=conditions,
        preparations=alice.circuits,
        run=partial(_run, place, options, plain, alice.qubits),
        shots_per_job=min(SAMPLED_SHOTS_PER_JOB, runners.shot_limit(place, backend) or MAX_SHOTS),
    )


def _runs_locally(place: runners.Place, backend: BackendV2 | None) -> bool:
    if backend is not None and not is_local_simulator(backend):
        return False
    if isinstance(place, BackendV2) or private_api.reseeded(place, 0) is not None:
        return True
    notify(
        f"qguess cannot seed a {type(place).__name__}, so the seed does not repeat its shots. "
        "If it has a fixed seed, remove that, or the games are not independent."
    )
    return False


def _run(
    place: runners.Place,
    options: Mapping[str, object],
    bob: QuantumCircuit,
    wires: list[int],
    alice: QuantumCircuit,
    shots: int,
    seed: int,
) -> Counts:
    return runners.run_seeded(place, options, whole_game(alice, bob, wires), shots, seed)
