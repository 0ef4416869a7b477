"""Backends by name, and circuits fitted to a backend without changing what they do."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit.transpiler import TranspilerError
from qiskit_aer import AerSimulator

from qguess.compiler.branches import Behaviour, follow
from qguess.errors import InputError, import_extra, unknown

METHODS_WITHOUT_SHOTS = ("unitary", "superop")
# The most that fitting a circuit to a backend may move an effect or a probability.
TRANSPILED_TOLERANCE = 1e-9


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
    method = re.sub("^aer(_simulator)?(_|$)", "", name) or "automatic"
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


def check_runs(circuit: QuantumCircuit, backend: BackendV2) -> None:
    """Refuse a circuit that no transpiling can fit to `backend`."""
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


def fit_to_backend(
    circuit: QuantumCircuit, backend: BackendV2, *, dimension: int = 1, keep_layout: bool = False
) -> QuantumCircuit:
    """`circuit` in the gates and on the couplings of `backend`, with the same statistics.

    Fit a whole game in one piece, since routing moves qubits. For a circuit that takes an input,
    give its `dimension`. With `keep_layout`, qubit i starts on the backend's qubit i.
    """
    check_runs(circuit, backend)
    layout = list(range(circuit.num_qubits)) if keep_layout else None
    wanted = follow(circuit, dimension)
    # Higher levels save gates, but round those near the identity, so each result is checked.
    for level in (2, 1, 0):
        try:
            candidate = transpile(
                circuit,
                backend,
                initial_layout=layout if backend.coupling_map else None,
                optimization_level=level,
                approximation_degree=1.0,
                seed_transpiler=0,
            )
        except TranspilerError as error:
            raise InputError(
                f"The backend {backend.name} cannot run this circuit. Qiskit says: {error.message}"
            ) from None
        if _distance(follow(candidate, dimension), wanted) <= TRANSPILED_TOLERANCE:
            return candidate
    raise InputError(f"Qiskit cannot fit this circuit to {backend.name} without changing it.")


def _distance(first: Behaviour, second: Behaviour) -> float:
    return max(
        np.abs(first.effects.get(bits, 0) - second.effects.get(bits, 0)).max()
        for bits in first.effects.keys() | second.effects.keys()
    )
