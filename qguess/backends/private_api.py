"""All use of private parts of Qiskit and Aer. Its tests fail first when a release changes them."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, TypeVar

from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from qiskit_aer.backends.aer_compiler import compile_circuit
from qiskit_aer.noise import NoiseModel, QuantumError

from qguess.numerics.arrays import Reals

Qubits: TypeAlias = tuple[int, ...]
Error = TypeVar("Error")

# A NoiseModel has no public way to read or remove its errors.


def quantum_error(model: NoiseModel, name: str, qubits: Sequence[int]) -> QuantumError | None:
    """What Aer applies after the operation with this name or label, or before a measurement."""
    local = model._local_quantum_errors.get(name, {})
    return local.get(tuple(qubits), model._default_quantum_errors.get(name))


def noisy_places(model: NoiseModel, name: str) -> set[Qubits]:
    """The qubits on which the operation has an error of their own."""
    return set(model._local_quantum_errors.get(name, ()))


def readout_matrix(model: NoiseModel, qubit: int) -> Reals | None:
    """At [i, j], the chance that the state i of `qubit` is read as j."""
    error = model._local_readout_errors.get((qubit,), model._default_readout_error)
    return None if error is None else error.probabilities


def has_readout_error(model: NoiseModel) -> bool:
    return model._default_readout_error is not None or bool(model._local_readout_errors)


def has_joint_readout_error(model: NoiseModel) -> bool:
    """Whether some readout error spans several qubits."""
    return any(len(at) > 1 for at in model._local_readout_errors)


def renumbered_model(model: NoiseModel, qubits: Sequence[int]) -> NoiseModel:
    """A copy with ``qubits[i]`` as qubit i, and without the errors of others or of delays."""
    index = {qubit: number for number, qubit in enumerate(qubits)}

    def moved(errors: Mapping[Qubits, Error]) -> dict[Qubits, Error]:
        kept = (at for at in errors if index.keys() >= set(at))
        return {tuple(index[qubit] for qubit in at): errors[at] for at in kept}

    part = copy.copy(model)
    part._local_quantum_errors = {
        name: moved(errors) for name, errors in model._local_quantum_errors.items()
    }
    part._local_readout_errors = moved(model._local_readout_errors)
    part._noise_qubits = {index[qubit] for qubit in model._noise_qubits if qubit in index}
    part._custom_noise_passes = []
    return part


def with_delay_errors(model: NoiseModel, circuit: QuantumCircuit) -> QuantumCircuit:
    """`circuit` with the decay that a model from a backend puts on its delays."""
    passes = model._pass_manager() if "delay" in circuit.count_ops() else None
    return circuit if passes is None else passes.run(circuit)


def with_errors_before_readout(
    model: NoiseModel, errors: Mapping[Qubits, QuantumError]
) -> NoiseModel:
    """A copy without readout errors, in which these `errors` come before measurements."""
    result = copy.copy(model)
    before = {**model._local_quantum_errors.get("measure", {}), **errors}
    result._local_quantum_errors = {**model._local_quantum_errors, "measure": before}
    result._default_readout_error, result._local_readout_errors = None, {}
    return result


def with_jumps(circuit: QuantumCircuit) -> QuantumCircuit:
    """`circuit` with its conditional blocks as Aer's jumps, which Aer makes anew in every job."""
    return compile_circuit(circuit)[0]


# Samplers have no common way to name their backend, or to change their seed or options.


def backend_of(sampler: BaseSamplerV2) -> BackendV2 | None:
    """The backend that a sampler runs on, if it tells."""
    for name in ("backend", "_backend"):
        found = getattr(sampler, name, None)
        found = found() if callable(found) else found
        if isinstance(found, BackendV2):
            return found
    return None


def reseeded(sampler: BaseSamplerV2, seed: int) -> BaseSamplerV2 | None:
    """A copy with its own seed, or None for a sampler of an unknown kind."""
    fresh = copy.copy(sampler)
    if hasattr(sampler, "_seed"):  # Aer's sampler and Qiskit's StatevectorSampler
        fresh._seed = seed
        return fresh
    for name in {"options", "_options"}.intersection(vars(sampler)):
        # BackendSamplerV2, and IBM's samplers
        options = vars(fresh)[name] = copy.deepcopy(vars(sampler)[name])
        options = getattr(options, "simulator", options)
        if hasattr(options, "seed_simulator"):
            options.seed_simulator = seed
            return fresh
    return None


def without_branching(sampler: BaseSamplerV2) -> BaseSamplerV2:
    """A copy without Aer's shot branching, which gets readout errors wrong."""
    sampler = copy.copy(sampler)
    backend = getattr(sampler, "_backend", None)
    if getattr(getattr(backend, "options", None), "shot_branching_enable", False):
        sampler._backend = copy.deepcopy(backend)
        sampler._backend.set_options(shot_branching_enable=False)
    if getattr(getattr(sampler, "_options", None), "run_options", None):
        kept = {k: v for k, v in sampler._options.run_options.items() if "branching" not in k}
        sampler._options = replace(sampler._options, run_options=kept)
    return sampler
