"""Games on any other backend or sampler, which has its own noise, known or not."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import partial

from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2

from qguess.backends import runners
from qguess.backends.aer import SAMPLED_SHOTS_PER_JOB
from qguess.backends.circuit_player import CircuitPlayer
from qguess.backends.conditions import unknown_noise
from qguess.backends.fitting import fitted
from qguess.backends.preparation import gate_preparation
from qguess.compiler.wiring import is_dynamic
from qguess.compiler import CompiledStrategy
from qguess.compiler.preparation import prepare_ket
from qguess.errors import InputError, notify
from qguess.problem.limits import MAX_SHOTS


def external_player(compiled: CompiledStrategy, place: BackendV2 | BaseSamplerV2) -> CircuitPlayer:
    shots_per_job = SAMPLED_SHOTS_PER_JOB
    if isinstance(place, BackendV2):
        backend, name = place, place.name
        unbranched = {"shot_branching_enable": False} if _branches_shots(place) else {}
        run = partial(runners.run_on_backend, place, unbranched)
    else:
        backend, name = runners.backend_of(place), type(place).__name__
        if isinstance(place, StatevectorSampler) and is_dynamic(compiled.circuit):
            raise InputError(
                f"A {name} has no dynamic circuits, which this form needs. Use form='static'."
            )
        if runners.reseeded(place, 0) is place:
            # If it has a fixed seed, a second job with the same circuit would repeat the first.
            shots_per_job = MAX_SHOTS
            if not runners.is_remote(backend):
                notify(
                    f"qguess cannot seed a {name}, so the seed does not repeat its shots. "
                    "If it has a fixed seed, remove that, or the games are not independent."
                )
        run = partial(runners.run_on_sampler, _without_branching(place))
    compiled = fitted(compiled, backend)
    return CircuitPlayer(
        compiled=compiled,
        conditions=unknown_noise(compiled.form, name),
        circuit=compiled.circuit,
        prepare=gate_preparation(backend.target) if backend else prepare_ket,
        run=run,
        shots_per_job=min(shots_per_job, runners.shot_limit(place, backend) or MAX_SHOTS),
    )


def _branches_shots(backend: BackendV2 | None) -> bool:
    return bool(backend and getattr(backend.options, "shot_branching_enable", False))


def _without_branching(sampler: BaseSamplerV2) -> BaseSamplerV2:
    """A copy without Aer's shot branching, which gets readout errors wrong."""
    sampler = copy.copy(sampler)
    if _branches_shots(getattr(sampler, "_backend", None)):
        sampler._backend = copy.deepcopy(sampler._backend)
        sampler._backend.set_options(shot_branching_enable=False)
    if getattr(getattr(sampler, "_options", None), "run_options", None):
        kept = {k: v for k, v in sampler._options.run_options.items() if "branching" not in k}
        sampler._options = replace(sampler._options, run_options=kept)
    return sampler
