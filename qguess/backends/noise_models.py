"""Aer noise models: built for a circuit, and kept small, since every job converts them anew."""

from __future__ import annotations

from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Kraus
from qiskit.transpiler import Target
from qiskit_aer import noise as aer
from qiskit_aer.noise import NoiseModel, QuantumError
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from qguess.backends import private_api
from qguess.backends.calibration import stated_error
from qguess.backends.noise import Noise
from qguess.compiler.wiring import MEASUREMENTS, MID_CIRCUIT_MEASURE, NOT_GATES, gates_in, steps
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


def with_calibrated_noise(
    circuit: QuantumCircuit, target: Target
) -> tuple[QuantumCircuit, NoiseModel]:
    """The errors of Aer's `NoiseModel.from_backend`, and those of resets and of ``measure_2``.

    A model has one readout error for each qubit. On a qubit that ``measure_2`` acts on, the
    errors of both kinds of measurement go into the circuit instead, as flips just before them.
    """
    model = NoiseModel()
    for name, at, error in basic_device_gate_errors(target=target):
        if name not in NOT_GATES:
            model.add_quantum_error(_compact(error), name, at)
    used = set(steps(circuit))
    for at in sorted(at for name, at in used if name == "reset"):
        # A reset is a measurement and a flip, so it fails when the qubit is misread.
        if chance := stated_error(target["reset"].get(at)) or stated_error(
            target["measure"].get(at)
        ):
            model.add_quantum_error(_flip(chance), "reset", at)
    special = {at for name, at in used if name == MID_CIRCUIT_MEASURE}
    for at, error in basic_device_readout_errors(target=target):
        if tuple(at) not in special:
            model.add_readout_error(error, at)
    noisy = circuit.copy_empty_like()
    for item in circuit.data:
        at = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        if item.name in MEASUREMENTS and at in special:
            flip = _flip(stated_error(target[item.name][at]))
            noisy.append(Kraus(flip.to_quantumchannel()).to_instruction(), item.qubits)
        noisy.append(item, copy=False)
    return noisy, model


def _flip(chance: float) -> QuantumError:
    return _compact(aer.pauli_error([("X", chance), ("I", 1 - chance)]))


def _compact(error: QuantumError) -> QuantumError:
    """The same channel as one Kraus instruction, instead of hundreds of small circuits."""
    return QuantumError(Kraus(error.to_quantumchannel()).to_instruction())


def readout_as_channel(model: NoiseModel, circuit: QuantumCircuit) -> NoiseModel:
    """A copy that flips each qubit before its measurement, instead of the bit after it.

    The two are the same if the measured qubit is then discarded.
    """
    if private_api.has_joint_readout_error(model):
        return model
    flips = {}
    for at in {at for name, at in steps(circuit) if name == "measure"}:
        readout = private_api.readout_matrix(model, at[0])
        if readout is not None:
            # Row i holds the chances of each reading of the state i.
            moves = np.diag(np.sqrt(readout).T.ravel()).reshape(4, 2, 2)
            flip = aer.kraus_error([move for move in moves if move.any()])
            earlier = private_api.quantum_error(model, "measure", at)
            flips[at] = flip if earlier is None else earlier.compose(flip)
    return private_api.with_errors_before_readout(model, flips)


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
    hit = {step for step in used if private_api.quantum_error(model, *step) is not None}
    missed = sorted(
        s for s in used - hit if len(s[1]) > 1 and private_api.noisy_places(model, s[0])
    )
    if missed:
        notify(
            f"The noise model has errors for {missed[0][0]}, but none on the qubits "
            f"{missed[0][1]}, where the circuit applies it. To keep to a device's couplings, "
            "give the device as the backend."
        )
    elif not hit and not private_api.has_readout_error(model):
        notify(
            f"The noise model acts on {', '.join(sorted(model.noise_instructions))}, but on "
            "nothing in this circuit, so the games are free of noise."
        )
