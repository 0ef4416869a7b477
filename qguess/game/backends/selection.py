"""From `backend=` and `noise=` to a player whose circuit fits them."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import partial
from typing import Any

from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qguess.compiler import CompiledStrategy, compile_strategy
from qguess.compiler.branches import used_qubits
from qguess.compiler.devices import fit_to_backend, resolve_backend
from qguess.compiler.preparation import prepare_ket
from qguess.errors import InputError, import_extra, notify
from qguess.game.backends import noise_models, runners
from qguess.game.backends.aer import SAMPLED_SHOTS_PER_JOB, plan_simulation
from qguess.game.backends.circuits import CircuitPlayer
from qguess.game.backends.idle import knows_decay, with_idle_decay
from qguess.game.backends.preparation import gate_preparation, ideal_ket
from qguess.game.backends.wiring import gates_in, is_dynamic, links, restricted
from qguess.game.noise import Noise
from qguess.game.result import Conditions
from qguess.problem.limits import MAX_SHOTS
from qguess.strategies import Strategy

METHODS_WITHOUT_MATRICES = ("stabilizer", "extended_stabilizer")
MOST_CHANNEL_QUBITS = 3


def circuit_player(
    strategy: Strategy | CompiledStrategy, form: str, backend: Any, noise: Noise | NoiseModel | None
) -> CircuitPlayer:
    if not isinstance(backend, BaseSamplerV2):
        backend = AerSimulator() if backend is None else resolve_backend(backend)
    compiled = strategy
    if not isinstance(compiled, CompiledStrategy):
        compiled = compile_strategy(compiled, form)
    if isinstance(backend, AerSimulator) or _is_fake_device(backend):
        return _simulated(compiled, backend, noise)
    if noise is not None:
        raise InputError(
            f"Noise can be added on Aer and on fake devices, but not on a "
            f"{type(backend).__name__}. Leave out the noise or the backend."
        )
    if runners.is_remote(backend):
        backend = import_extra("qiskit_ibm_runtime", "ibm", "IBM's devices").SamplerV2(backend)
    return _external(compiled, backend)


def _is_fake_device(backend: object) -> bool:
    """Whether the backend's `run` is that of IBM's fakes, which simulates all of a large device."""
    module = getattr(getattr(backend, "run", None), "__module__", None) or ""
    return module.startswith("qiskit_ibm_runtime.fake_provider")


def _fitted(compiled: CompiledStrategy, backend: BackendV2 | None) -> CompiledStrategy:
    """`compiled` in the gates and on the couplings of `backend`, unchanged if it already is."""
    if backend is None:
        return compiled
    target, circuit = backend.target, compiled.circuit
    if (
        circuit.num_qubits <= (target.num_qubits or circuit.num_qubits)
        and set(circuit.count_ops()) <= {*target.operation_names, "barrier"}
        and all(target.instruction_supported(*gate) for gate in gates_in(circuit))
    ):
        return compiled
    circuit = fit_to_backend(circuit, backend, dimension=compiled.dimension)
    return replace(compiled, circuit=circuit, backend=backend.name, _device=backend)


def _simulated(
    compiled: CompiledStrategy,
    backend: BackendV2,
    noise: Noise | NoiseModel | None,
) -> CircuitPlayer:
    """On Aer, where qguess sets the noise and the options of each job."""
    fake = not isinstance(backend, AerSimulator)
    simulator = AerSimulator() if fake else backend
    own = None if fake else backend.options.noise_model
    own = None if own is None or own.is_ideal() else own
    if noise is not None and (fake or own is not None):
        notify(f"The noise that was given replaces the noise of {backend.name}.")
    noise = own if noise is None else noise

    gate_set = backend
    if isinstance(noise, NoiseModel) and not fake and backend.coupling_map is None:
        gate_set = AerSimulator(basis_gates=noise_models.noisy_basis(noise))
    compiled = _fitted(compiled, gate_set)
    circuit = compiled.circuit
    qubits = set(used_qubits(circuit, compiled.dimension))

    conditions = Conditions(form=compiled.form, backend=backend.name)
    prepare, model = ideal_ket, noise
    if isinstance(noise, Noise):
        model = noise_models.simple_model(noise, circuit)
        conditions = replace(conditions, noise=str(noise))
    elif noise is not None:
        noise_models.notify_of_gaps(noise, circuit)
        names = ", ".join(sorted(noise.noise_instructions))
        conditions = replace(conditions, noise=f"a NoiseModel on {names}")
    elif fake:
        qubits |= links(backend.target, compiled.system_qubits)
        part = restricted(backend.target, qubits)
        prepare, model = gate_preparation(part), noise_models.device_model(part)
        if decays := knows_decay(backend.target, qubits):
            circuit = with_idle_decay(circuit, backend.target, sorted(qubits))
        conditions = replace(
            conditions,
            noise=f"the calibration data of {backend.name}",
            idle_time_modelled=decays,
            noisy_preparation=True,
        )

    plan = plan_simulation(simulator, compiled.circuit, qubits, model)
    if plan.options["method"] in METHODS_WITHOUT_MATRICES:
        prepare = gate_preparation(backend.target)
        conditions = replace(conditions, noisy_preparation=model is not None)
    if backend.name == "aer_simulator":
        conditions = replace(conditions, backend=f"aer_simulator_{plan.options['method']}")
    return CircuitPlayer(
        compiled=compiled,
        conditions=conditions,
        circuit=circuit,
        prepare=prepare,
        run=partial(runners.run_on_backend, simulator, plan.options),
        shots_per_job=min(plan.shots_per_job, runners.shot_limit(backend) or MAX_SHOTS),
        takes_mixtures=prepare is ideal_ket
        and plan.options["method"] == "density_matrix"
        and compiled.system_qubits <= MOST_CHANNEL_QUBITS,
    )


def _external(compiled: CompiledStrategy, place: BackendV2 | BaseSamplerV2) -> CircuitPlayer:
    """On a backend or a sampler that has its own noise, known or not."""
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
    compiled = _fitted(compiled, backend)
    return CircuitPlayer(
        compiled=compiled,
        conditions=Conditions(
            form=compiled.form, backend=name, noise="the backend's own", noisy_preparation=True
        ),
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
