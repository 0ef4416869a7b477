"""Aer noise models: built for a circuit, and kept small, since every job converts them anew."""

from __future__ import annotations

import copy
from collections.abc import Collection
from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Kraus
from qiskit.transpiler import Target
from qiskit_aer import noise as aer
from qiskit_aer.noise import NoiseModel, QuantumError
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from qguess.backends.noise import Noise
from qguess.compiler.wiring import NOT_GATES, gates_in, steps
from qguess.errors import notify

UNIVERSAL_GATES = {"u", "u3", "r"}


def simple_model(noise: Noise, circuit: QuantumCircuit) -> NoiseModel:
    """`noise` on every kind of gate that `circuit` has."""
    model = NoiseModel()
    decay = aer.amplitude_damping_error(noise.damping).compose(
        aer.phase_damping_error(noise.dephasing)
    )
    for name, width in sorted({(name, len(qubits)) for name, qubits in gates_in(circuit)}):
        error = aer.depolarizing_error(noise.depolarising, width)
        if noise.damping or noise.dephasing:
            error = _compact(error.compose(reduce(QuantumError.tensor, [decay] * width)))
        model.add_all_qubit_quantum_error(error, name)
    if flip := noise.readout:
        model.add_all_qubit_readout_error([[1 - flip, flip], [flip, 1 - flip]])
    return model


def device_model(target: Target) -> NoiseModel:
    """The gate and readout errors of Aer's `NoiseModel.from_backend`."""
    model = NoiseModel()
    for name, at, error in basic_device_gate_errors(target=target):
        model.add_quantum_error(_compact(error), name, at)
    for at, error in basic_device_readout_errors(target=target):
        model.add_readout_error(error, at)
    return model


def _compact(error: QuantumError) -> QuantumError:
    """The same channel as one Kraus instruction, instead of hundreds of small circuits."""
    return QuantumError(Kraus(error.to_quantumchannel()).to_instruction())


# A NoiseModel has no public way to read or remove its errors, so what follows uses its fields.


def cut_down(model: NoiseModel, qubits: Collection[int]) -> NoiseModel:
    """A copy without the errors of other qubits."""

    def on_qubits(errors: dict) -> dict:
        return {at: error for at, error in errors.items() if set(at) <= set(qubits)}

    part = copy.copy(model)
    part._local_quantum_errors = {
        name: on_qubits(errors) for name, errors in model._local_quantum_errors.items()
    }
    part._local_readout_errors = on_qubits(model._local_readout_errors)
    return part


def has_readout_error(model: NoiseModel) -> bool:
    return model._default_readout_error is not None or bool(model._local_readout_errors)


def readout_as_channel(model: NoiseModel, circuit: QuantumCircuit) -> NoiseModel:
    """A copy that flips each qubit before its measurement, instead of the bit after it.

    The two are the same if the measured qubit is then discarded.
    """
    if any(len(at) > 1 for at in model._local_readout_errors):
        return model
    before = dict(model._local_quantum_errors.get("measure", {}))
    for at in {at for name, at in steps(circuit) if name == "measure"}:
        readout = model._local_readout_errors.get(at, model._default_readout_error)
        if readout is not None:
            # Row i holds the chances of each reading of the state i.
            moves = np.diag(np.sqrt(readout.probabilities).T.ravel()).reshape(4, 2, 2)
            flip = aer.kraus_error([move for move in moves if move.any()])
            earlier = before.get(at, model._default_quantum_errors.get("measure"))
            before[at] = flip if earlier is None else earlier.compose(flip)
    folded = copy.copy(model)
    folded._local_quantum_errors = {**model._local_quantum_errors, "measure": before}
    folded._default_readout_error, folded._local_readout_errors = None, {}
    return folded


def noisy_basis(model: NoiseModel) -> list[str]:
    """The gates to compile to, so that the circuit does not slip past the model's errors."""
    standard = get_standard_gate_name_mapping()
    basis: list[str] = []
    for width in (1, 2):
        gates = {g for g in model.basis_gates if g in standard and standard[g].num_qubits == width}
        gates -= set(NOT_GATES)
        noisy = gates.intersection(model.noise_instructions)
        enough = noisy & UNIVERSAL_GATES if width == 1 else noisy - {"swap"}
        basis += noisy if enough else gates
    return sorted(basis)


def notify_of_gaps(model: NoiseModel, circuit: QuantumCircuit) -> None:
    """Say so if the model misses gates in a way that its author can hardly have meant."""
    used = set(steps(circuit))
    local = model._local_quantum_errors
    everywhere = set(model._default_quantum_errors)
    hit = {(name, at) for name, at in used if name in everywhere or at in local.get(name, ())}
    if missed := sorted(s for s in used - hit if len(s[1]) > 1 and s[0] in local):
        notify(
            f"The noise model has errors for {missed[0][0]}, but none on the qubits "
            f"{missed[0][1]}, where the circuit applies it. To keep to a device's couplings, "
            "give the device as the backend."
        )
    elif not hit and not has_readout_error(model):
        notify(
            f"The noise model acts on {', '.join(sorted(model.noise_instructions))}, but on "
            "nothing in this circuit, so the games are free of noise."
        )
