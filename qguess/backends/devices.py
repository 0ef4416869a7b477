"""Backends by name, and circuits fitted to a backend without changing what they do."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction
from qiskit.providers import BackendV2
from qiskit.transpiler import TranspilerError
from qiskit_aer import AerSimulator

from qguess.compiler.branches import Behaviour, circuit_behaviour, used_qubits
from qguess.errors import InputError, import_extra, notify, unknown

METHODS_WITHOUT_SHOTS = ("unitary", "superop")
# The most that fitting may move an effect or a probability.
TOLERANCE = 1e-9
BROKEN_GATE_ERROR = 0.5


def resolve_backend(backend: Any) -> BackendV2:
    """A BackendV2, from itself, "aer", an Aer method, or a fake IBM device such as "fake_fez"."""
    if isinstance(backend, BackendV2):
        return backend
    if not isinstance(backend, str):
        raise InputError(
            "A backend must be a name, such as 'density_matrix' or 'fake_fez', or a Qiskit "
            f"BackendV2, but received {type(backend).__name__}."
        )
    name = backend.strip().lower().replace("-", "_")
    if name.startswith("fake"):
        return _fake_device(name)
    if name == "numpy":
        raise InputError(
            "The numpy backend plays without circuits, so there is nothing to compile."
        )
    method = re.sub("^aer_(simulator_)?", "", re.sub("^aer(_simulator)?$", "automatic", name))
    if method in METHODS_WITHOUT_SHOTS:
        raise InputError(f"Aer's {method} method cannot measure. Use 'statevector' or 'aer'.")
    methods = [m for m in AerSimulator().available_methods() if m not in METHODS_WITHOUT_SHOTS]
    if method not in methods:
        raise unknown("backend", backend, ["aer", *methods, "numpy", "fake_fez", "fake_NAME"])
    return AerSimulator(method=method)


def _fake_device(name: str) -> BackendV2:
    provider = import_extra("qiskit_ibm_runtime.fake_provider", "ibm", f"The backend {name!r}")
    devices = {
        device.backend_name: device
        for device in vars(provider).values()
        if getattr(device, "backend_name", None)
    }
    wanted = "fake_" + re.sub("^fake_?|_?v2$", "", name)
    if wanted not in devices:
        raise unknown("fake device", name, sorted(devices))
    return devices[wanted]()


def fit_to_backend(
    circuit: QuantumCircuit, backend: BackendV2, *, dimension: int = 1
) -> QuantumCircuit:
    """`circuit` in the gates and on the couplings of `backend`, with the same statistics.

    Qubit i starts on the backend's qubit i, but routing may move it, so nothing can be appended.
    If the circuit takes an input on its first qubits, give its `dimension`.
    """
    _check_runs(circuit, backend)
    if not backend.coupling_map and _has_every_gate(circuit, {*backend.operation_names, "barrier"}):
        return circuit
    wanted = circuit_behaviour(circuit, dimension)
    versions = [circuit]
    if backend.coupling_map and circuit.num_qubits > 2:
        versions.append(_rewritten(circuit, _bridge))
    # Higher levels save gates, but round those near the identity, so each result is checked.
    for level in (2, 1, 0):
        fitted = (_transpiled(version, backend, level) for version in versions)
        followed = [(circuit_behaviour(candidate, dimension), candidate) for candidate in fitted]
        if faithful := [pair for pair in followed if _distance(pair[0], wanted) <= TOLERANCE]:
            best = min(faithful, key=lambda pair: pair[0].two_qubit_gates)[1]
            _notify_of_broken_gates(set(used_qubits(best, dimension)), backend)
            return best
    raise InputError(f"Qiskit cannot fit this circuit to {backend.name} without changing it.")


def _check_runs(circuit: QuantumCircuit, backend: BackendV2) -> None:
    needed = {"if_else", "reset"} & set(circuit.count_ops())
    if not needed <= set(backend.target.operation_names):
        raise InputError(
            f"The backend {backend.name} has no dynamic circuits, which this form needs. "
            "Use the static form: form='static', or --form static."
        )
    if backend.num_qubits is not None and circuit.num_qubits > backend.num_qubits:
        raise InputError(
            f"The circuit needs {circuit.num_qubits} qubits, but the backend {backend.name} has "
            f"{backend.num_qubits}. The tree form needs the fewest."
        )


def _has_every_gate(circuit: QuantumCircuit, names: set[str]) -> bool:
    blocks = (item.operation.blocks[0] for item in circuit.data if item.name == "if_else")
    return all(names.issuperset(part.count_ops()) for part in (circuit, *blocks))


def _transpiled(circuit: QuantumCircuit, backend: BackendV2, level: int) -> QuantumCircuit:
    try:
        result = transpile(
            circuit,
            backend,
            initial_layout=list(range(circuit.num_qubits)) if backend.coupling_map else None,
            optimization_level=level,
            approximation_degree=1.0,
            seed_transpiler=0,
        )
    except TranspilerError as error:
        raise InputError(
            f"The backend {backend.name} cannot run this circuit. Qiskit says: {error.message}"
        ) from None
    is_stabilizer = getattr(backend.options, "method", None) == "stabilizer"
    return _rewritten(result, _quarter_turn) if is_stabilizer else result


def _distance(first: Behaviour, second: Behaviour) -> float:
    return max(
        np.abs(first.effects.get(bits, 0) - second.effects.get(bits, 0)).max()
        for bits in first.effects.keys() | second.effects.keys()
    )


def _rewritten(
    circuit: QuantumCircuit, rule: Callable[[QuantumCircuit, CircuitInstruction, list[int]], bool]
) -> QuantumCircuit:
    """A copy in which `rule` appends its own version of the instructions that it accepts."""
    result = circuit.copy_empty_like()

    def copy(source: QuantumCircuit, wires: list[int]) -> None:
        for item in source.data:
            qubits = [wires[source.find_bit(qubit).index] for qubit in item.qubits]
            if item.name == "if_else":
                with result.if_test(item.operation.condition):
                    copy(item.operation.blocks[0], qubits)
            elif not rule(result, item, qubits):
                result.append(item.operation, qubits, item.clbits)

    copy(circuit, list(range(circuit.num_qubits)))
    return result


def _bridge(circuit: QuantumCircuit, item: CircuitInstruction, qubits: list[int]) -> bool:
    """A CX that skips one qubit, as four through it. That beats swaps that must be undone."""
    if item.name != "cx" or abs(qubits[0] - qubits[1]) != 2:
        return False
    middle = sum(qubits) // 2
    circuit.cx([qubits[0], middle] * 2, [middle, qubits[1]] * 2)
    return True


def _quarter_turn(circuit: QuantumCircuit, item: CircuitInstruction, qubits: list[int]) -> bool:
    """Aer's stabilizer method takes an angle only if it is a multiple of pi / 2 to the last bit."""
    if item.name != "rz":
        return False
    angle = round(item.params[0] / (np.pi / 2)) * np.pi / 2
    if abs(angle - item.params[0]) > TOLERANCE:
        raise InputError(
            "Aer's stabilizer method runs only Clifford circuits, and this is not one. "
            "Use the method 'statevector' or 'density_matrix'."
        )
    circuit.rz(angle, qubits)
    return True


def _notify_of_broken_gates(qubits: set[int], backend: BackendV2) -> None:
    broken = {
        place
        for properties in backend.target.values()
        for place, gate in properties.items()
        if gate and place and qubits.issuperset(place) and (gate.error or 0) >= BROKEN_GATE_ERROR
    }
    if broken:
        places = ", ".join(map(str, sorted(broken)))
        notify(
            f"The circuit is on the qubits {sorted(qubits)} of {backend.name}, whose calibration "
            f"gives an error of {BROKEN_GATE_ERROR} or more on {places}."
        )
