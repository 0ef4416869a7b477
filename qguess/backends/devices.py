"""Backends by name, and the kinds of backend that qguess tells apart."""

from __future__ import annotations

import re

from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qguess.errors import InputError, import_extra, unknown

METHODS_WITHOUT_SHOTS = ("unitary", "superop")


def resolve_backend(backend: object) -> BackendV2:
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


def is_fake_device(backend: object) -> bool:
    """Whether the backend's `run` is that of IBM's fakes, which simulates all of a large device."""
    module = getattr(getattr(backend, "run", None), "__module__", None) or ""
    return module.startswith("qiskit_ibm_runtime.fake_provider")


def is_ibm_device(backend: object) -> bool:
    """Whether this is one of IBM's real devices, which run only through IBM's sampler."""
    return any(kind.__name__ == "IBMBackend" for kind in type(backend).__mro__)


def is_local_simulator(backend: BackendV2) -> bool:
    """Whether jobs are free and can be seeded, so that each circuit should be a job of its own."""
    return hasattr(backend.options, "seed_simulator") and not is_ibm_device(backend)
