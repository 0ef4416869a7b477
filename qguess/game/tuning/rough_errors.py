"""A chip from a device's calibration data or from a noise model.

Its errors only guide the search. What the search finds is scored by the game's own simulation.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import permutations
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_aer.noise import NoiseModel

from qguess.backends.calibration import OUT_OF_SERVICE_ERROR, Calibration
from qguess.backends.exact_noise.channels import NoisyChannels
from qguess.backends.exact_noise.pauli import depolarising
from qguess.backends.noise import Noise
from qguess.backends.noise_models import noisy_basis, simple_model
from qguess.backends.private_api import noisy_places
from qguess.game.tuning.chip import Chip, chance_of_error
from qguess.game.tuning.skeletons import Place
from qguess.numerics.arrays import Reals

GateError: TypeAlias = Callable[[Place], Reals]
Readout: TypeAlias = Callable[[int], Reals]

# How sets of native gates make a general one-qubit gate, and what they may have in place of CX.
ROTATION_GATES = (
    ("u",),
    ("u3",),
    ("rz", "sx", "rz", "sx", "rz"),
    ("rz", "ry", "rz"),
    ("rz", "rx", "rz"),
    ("rx", "ry", "rx"),
    ("r", "r"),
)
ENTANGLING_GATES = ("cx", "cz", "ecr", "iswap", "rzz", "rxx")
# A device makes a general one-qubit gate from two pulses, and its rz gates are free.
PULSES_A_ROTATION = 2
# Aer takes up to a tenth of a second to give one error as a matrix. So a large model is searched
# only around this many of its pairs: those that are read best.
PAIRS_OF_A_MODEL = 8


def chip_of(
    backend: BackendV2,
    noise: Noise | NoiseModel | None,
    qubits: Sequence[int],
    widest: int,
    purifiers: int,
) -> Chip:
    """The chip for circuits of up to `widest` qubits, which must be on `qubits` if there are any.

    `noise` replaces the errors of the backend's calibration data.
    """
    device = Calibration(backend) if backend.coupling_map else None
    error, readout = _calibrated(device) if device and noise is None else _modelled(noise, backend)
    usable: list[int] = []
    if device:
        usable, pairs = _working_parts(device)
    else:
        own = list(qubits or range(min(widest, backend.num_qubits or widest)))
        pairs, purifiers = set(permutations(own, 2)), 0
        if isinstance(noise, NoiseModel):
            usable, pairs = _parts_of_model(noise, readout, own)
        qubits = qubits if usable else own
    if qubits:
        return Chip([[qubit] for qubit in qubits], pairs, error, readout, purifiers)
    if isinstance(noise, NoiseModel):
        usable = _around_the_best_read(usable, pairs, readout)
    return Chip([usable] * widest, pairs, error, readout, purifiers)


def _working_parts(device: Calibration) -> tuple[list[int], set[Place]]:
    working = np.maximum(device.readout, device.gate) < OUT_OF_SERVICE_ERROR
    qubits = np.flatnonzero(working).tolist()
    return qubits, {
        (qubit, other)
        for qubit in qubits
        for other, error in device.couplings[qubit].items()
        if working[other] and error < OUT_OF_SERVICE_ERROR
    }


def _parts_of_model(
    model: NoiseModel, readout: Readout, own: Sequence[int]
) -> tuple[list[int], set[Place]]:
    """The qubits to choose from, or none if the model tells no qubits apart, and their pairs.

    The choice is between the qubits that the model names and the circuit's `own`. A model with
    errors on only some pairs is a device's, so its other pairs are not coupled.
    """
    named = sorted({*model.noise_qubits, *own})
    pairs = {pair for name in ENTANGLING_GATES for pair in noisy_places(model, name)}
    if pairs:
        return list(model.noise_qubits), pairs
    # All pairs are alike, so no other qubits can beat those that are read best.
    best = sorted(named, key=lambda qubit: chance_of_error(readout(qubit)))[: len(own)]
    return best if model.noise_qubits else [], set(permutations({*best, *own}, 2))


def _around_the_best_read(qubits: list[int], pairs: set[Place], readout: Readout) -> list[int]:
    errors = {qubit: chance_of_error(readout(qubit)) for qubit in qubits}
    links = sorted({tuple(sorted(pair)) for pair in pairs if errors.keys() >= set(pair)})
    links.sort(key=lambda pair: sum(map(errors.__getitem__, pair)))
    centres = {qubit for pair in links[:PAIRS_OF_A_MODEL] for qubit in pair}
    near = {qubit for pair in links if not centres.isdisjoint(pair) for qubit in pair}
    return sorted({min(qubits, key=errors.__getitem__), *near})


def _calibrated(device: Calibration) -> tuple[GateError, Readout]:
    def error(place: Place) -> Reals:
        if len(place) == 1:
            return depolarising(PULSES_A_ROTATION * device.gate[place[0]], 1)
        return depolarising(device.couplings[place[0]][place[1]], 2)

    def readout(qubit: int) -> Reals:
        flip = min(device.readout[qubit], OUT_OF_SERVICE_ERROR)
        return np.array([[1 - flip, flip], [flip, 1 - flip]])

    return error, readout


def _modelled(noise: Noise | NoiseModel | None, backend: BackendV2) -> tuple[GateError, Readout]:
    basis: Collection[str] = ("u", "cx")
    if isinstance(noise, Noise):
        both_kinds = QuantumCircuit(2)
        both_kinds.u(0, 0, 0, 0)
        both_kinds.cx(0, 1)
        noise = simple_model(noise, both_kinds)
    elif noise is not None:
        basis = backend.operation_names if backend.coupling_map else noisy_basis(noise)
    channels = NoisyChannels(noise)
    return partial(_error_at, channels, set(basis)), channels.readout


def _error_at(channels: NoisyChannels, basis: set[str], place: Place) -> Reals:
    """The error of a u or cx gate, or depolarising noise as strong as that of its native gates."""
    if len(place) == 1:
        names = next((way for way in ROTATION_GATES if basis.issuperset(way)), ())
        errors = [error for name in names if (error := channels.error(name, place)) is not None]
        if len(names) == len(errors) == 1:
            return errors[0]
    else:
        if "cx" in basis and (error := channels.error("cx", place)) is not None:
            return error
        ways = [(n, at) for n in ENTANGLING_GATES if n in basis for at in (place, place[::-1])]
        found = (error for way in ways if (error := channels.error(*way)) is not None)
        errors = [next(found, np.eye(16))]
    size = 2 ** len(place)
    # An error leaves the state as it was in one of size + 1 cases, on average over the states.
    return depolarising(sum(map(chance_of_error, errors)) * size / (size + 1), len(place))
