"""From `backend=` and `noise=` to a player whose circuit fits them."""

from __future__ import annotations

from typing import Any

from qiskit.primitives import BaseSamplerV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qguess.backends import runners
from qguess.backends.circuit_player import CircuitPlayer
from qguess.backends.devices import resolve_backend
from qguess.backends.external import external_player
from qguess.backends.noise import Noise
from qguess.backends.simulated import simulated_player
from qguess.compiler import CompiledStrategy, compile_strategy
from qguess.errors import InputError, import_extra
from qguess.strategies import Strategy


def circuit_player(
    strategy: Strategy | CompiledStrategy, form: str, backend: Any, noise: Noise | NoiseModel | None
) -> CircuitPlayer:
    if not isinstance(backend, BaseSamplerV2):
        backend = AerSimulator() if backend is None else resolve_backend(backend)
    compiled = strategy
    if not isinstance(compiled, CompiledStrategy):
        compiled = compile_strategy(compiled, form)
    if isinstance(backend, AerSimulator) or _is_fake_device(backend):
        return simulated_player(compiled, backend, noise)
    if noise is not None:
        raise InputError(
            f"Noise can be added on Aer and on fake devices, but not on a "
            f"{type(backend).__name__}. Leave out the noise or the backend."
        )
    if runners.is_remote(backend):
        backend = import_extra("qiskit_ibm_runtime", "ibm", "IBM's devices").SamplerV2(backend)
    return external_player(compiled, backend)


def _is_fake_device(backend: object) -> bool:
    """Whether the backend's `run` is that of IBM's fakes, which simulates all of a large device."""
    module = getattr(getattr(backend, "run", None), "__module__", None) or ""
    return module.startswith("qiskit_ibm_runtime.fake_provider")
