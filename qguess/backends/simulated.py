"""Games on Aer and on fake devices, where qguess sets the noise and each job's options."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qguess.backends import noise_models, runners
from qguess.backends.aer import plan_simulation
from qguess.backends.circuit_player import CircuitPlayer
from qguess.backends.conditions import Conditions
from qguess.backends.fitting import fitted
from qguess.backends.idle import knows_decay, with_idle_decay
from qguess.backends.noise import Noise
from qguess.backends.preparation import gate_preparation, ideal_ket
from qguess.compiler.wiring import links, restricted
from qguess.compiler import CompiledStrategy
from qguess.compiler.branches import used_qubits
from qguess.errors import notify
from qguess.numerics.linalg import Array
from qguess.problem.limits import MAX_SHOTS

METHODS_WITHOUT_MATRICES = ("stabilizer", "extended_stabilizer")
MOST_CHANNEL_QUBITS = 3


def simulated_player(
    compiled: CompiledStrategy,
    backend: BackendV2,
    noise: Noise | NoiseModel | None,
) -> CircuitPlayer:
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
    compiled = fitted(compiled, gate_set)
    circuit = compiled.circuit
    qubits = set(used_qubits(circuit, compiled.dimension))

    conditions = Conditions(form=compiled.form, backend=backend.name)
    prepare: Callable[[Array], QuantumCircuit] = ideal_ket
    model = noise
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
    if plan.options["method"] == "extended_stabilizer":
        notify("Aer's extended_stabilizer method is approximate. The interval ignores its error.")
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
