"""A game as it is simulated: Alice's circuits, Bob's circuit and the noise on both."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qguess.backends import noise_models
from qguess.backends.conditions import Conditions, noiseless
from qguess.backends.devices import is_fake_device, resolve_backend
from qguess.backends.fitting import fitted
from qguess.backends.idle import knows_decay, with_idle_decay
from qguess.backends.noise import Noise, as_noise
from qguess.backends.preparation import Preparer, ideal_kets, purifiers_in_play
from qguess.backends.private_api import renumbered_model, with_delay_errors
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.wiring import renumbered, with_plain_measurements
from qguess.errors import notify
from qguess.numerics.arrays import Matrix
from qguess.problem import Ensemble

METHODS_WITHOUT_MATRICES = ("stabilizer", "extended_stabilizer")


@dataclass(frozen=True, kw_only=True)
class NoisyGame:
    """The qubits are numbered from 0 here: the system's, Bob's others, and then Alice's own."""

    compiled: CompiledStrategy
    """The strategy as it was fitted, on the backend's own qubits."""
    circuit: QuantumCircuit
    """Bob's circuit, with channels where his qubits wait or ``measure_2`` errs."""
    model: NoiseModel | None
    preparations: Callable[[Matrix], list[QuantumCircuit]]
    """From a density matrix to equally likely circuits that prepare it."""
    conditions: Conditions

    @property
    def noisy_preparation(self) -> bool:
        return self.conditions.noisy_preparation


def noisy_game(
    compiled: CompiledStrategy,
    ensemble: Ensemble | None,
    backend: str | BackendV2 | None = None,
    noise: Noise | NoiseModel | str | None = None,
    qubits: Sequence[int] | None = None,
) -> NoisyGame:
    """The game on Aer, or on a model of any other backend, made from its calibration data."""
    place = resolve_backend("aer" if backend is None else backend)
    is_device = not isinstance(place, AerSimulator)
    given = as_noise(noise)
    own = place.options.noise_model if not is_device or is_fake_device(place) else None
    if given is None and is_device:
        return _on_device(fitted(compiled, place, qubits), ensemble, place, own)
    if given is not None and (is_device or as_noise(own) is not None):
        notify(f"The noise that was given replaces the noise of {place.name}.")
    return _with_model(compiled, place, as_noise(own) if given is None else given, qubits)


def _with_model(
    compiled: CompiledStrategy,
    backend: BackendV2,
    noise: Noise | NoiseModel | None,
    qubits: Sequence[int] | None,
) -> NoisyGame:
    """The noise acts on Bob alone, unless Aer's method can prepare states only by gates."""
    gate_set = backend
    if (
        isinstance(noise, NoiseModel)
        and isinstance(backend, AerSimulator)
        and not backend.coupling_map
    ):
        gate_set = AerSimulator(basis_gates=noise_models.noisy_basis(noise))
    compiled = fitted(compiled, gate_set, qubits)
    conditions = noiseless(compiled, backend.name)
    wires, preparations = list(compiled.physical_qubits), ideal_kets
    if getattr(backend.options, "method", None) in METHODS_WITHOUT_MATRICES:
        alice = Preparer(compiled, backend)
        wires, preparations = alice.qubits, alice.circuits  # type: ignore[assignment]
        conditions = replace(conditions, noisy_preparation=noise is not None)
    circuit, model = with_plain_measurements(compiled.circuit), None
    if isinstance(noise, Noise):
        model = noise_models.simple_model(noise, circuit)
        conditions = replace(conditions, noise=str(noise))
    elif noise is not None:
        noise_models.notify_of_gaps(noise, circuit)
        circuit, model = with_delay_errors(noise, circuit), renumbered_model(noise, wires)
        names = ", ".join(sorted(noise.noise_instructions))
        conditions = replace(conditions, noise=f"a NoiseModel on {names}")
    return NoisyGame(
        compiled=compiled,
        circuit=renumbered(circuit, wires),
        model=model,
        preparations=preparations,
        conditions=conditions,
    )


def _on_device(
    compiled: CompiledStrategy,
    ensemble: Ensemble | None,
    backend: BackendV2,
    own: NoiseModel | None,
) -> NoisyGame:
    """The noise acts on Alice too. `own` is a model that was set in the device's options."""
    alice = Preparer(compiled, backend, purifiers_in_play(ensemble))
    part = alice.part or backend.target
    circuit = renumbered(compiled.circuit, alice.qubits)
    conditions = replace(noiseless(compiled, backend.name), noisy_preparation=True)
    if own is None:
        if decays := knows_decay(part, range(compiled.qubits)):
            circuit = with_idle_decay(circuit, part, range(compiled.qubits))
        circuit, model = noise_models.with_calibrated_noise(circuit, part)
        noise = f"the calibration data of {backend.name}"
        conditions = replace(conditions, noise=noise, idle_time_modelled=decays)
    elif own.is_ideal():
        model = None
    else:
        noise_models.notify_of_gaps(own, with_plain_measurements(compiled.circuit))
        model = renumbered_model(own, alice.qubits)
        conditions = replace(conditions, noise=f"the NoiseModel in the options of {backend.name}")
    return NoisyGame(
        compiled=compiled,
        circuit=with_plain_measurements(circuit),
        model=model,
        preparations=alice.circuits,
        conditions=conditions,
    )
