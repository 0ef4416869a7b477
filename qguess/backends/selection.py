"""From `backend=`, `noise=` and `qubits=` to a player. The numpy backend loads no Qiskit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from qguess.backends.base import Player
from qguess.backends.kraus import KrausPlayer
from qguess.backends.noise import Noise, as_noise
from qguess.compiler.forms import check_form
from qguess.errors import InputError, import_extra
from qguess.problem import Ensemble
from qguess.runtime.notes import noting
from qguess.strategies import Strategy, as_strategy

if TYPE_CHECKING:
    from qiskit.primitives import BaseSamplerV2
    from qiskit.providers import BackendV2
    from qiskit_aer.noise import NoiseModel

    from qguess.backends.circuit_player import CircuitPlayer
    from qguess.backends.remote import RemotePlayer
    from qguess.compiler.compiled_strategy import CompiledStrategy
    from qguess.compiler.forms import Form
    from qguess.solver import Solution

BackendLike: TypeAlias = "str | BackendV2 | BaseSamplerV2 | None"
NoiseLike: TypeAlias = "str | Noise | NoiseModel | None"


def is_numpy(backend: object) -> bool:
    return isinstance(backend, str) and backend.strip().lower() == "numpy"


def checked_backend(
    backend: BackendLike, form: str, noise: NoiseLike, qubits: Sequence[int] | None = None
) -> BackendLike:
    """`backend` with its name looked up, once the options are found to make sense together."""
    check_form(form)
    noise = as_noise(noise)
    if is_numpy(backend):
        if noise is not None:
            raise InputError(
                "The numpy backend has no gates, so noise cannot act on them. Leave out the "
                "backend to play on Aer, or give the states noise with ensemble.through(channel)."
            )
        if qubits is not None:
            raise InputError("The numpy backend has no qubits to pick. Give a device instead.")
    elif isinstance(backend, str):
        from qguess.backends.devices import resolve_backend
        from qguess.backends.fitting import checked_qubits

        backend = resolve_backend(backend)
        checked_qubits(qubits, backend)
    return backend


def realised(strategy: object) -> Strategy:
    """The strategy itself, or the one that a circuit realises."""
    # Asking for the method, not the class, keeps Qiskit out of the numpy backend.
    return as_strategy(getattr(strategy, "realised_strategy", lambda: strategy)())


def make_player(
    strategy: Strategy | Solution | CompiledStrategy,
    form: Form,
    backend: BackendLike,
    noise: NoiseLike,
    qubits: Sequence[int] | None = None,
    ensemble: Ensemble | None = None,
) -> Player:
    """With the `ensemble`, a device prepares mixed states as the exported games do."""
    backend = checked_backend(backend, form, noise, qubits)
    if is_numpy(backend):
        return KrausPlayer(realised(strategy))
    return circuit_player(strategy, form, backend, noise, qubits, ensemble)


def circuit_player(
    strategy: Strategy | Solution | CompiledStrategy,
    form: Form,
    backend: BackendLike,
    noise: NoiseLike,
    qubits: Sequence[int] | None = None,
    ensemble: Ensemble | None = None,
) -> CircuitPlayer | RemotePlayer:
    from qiskit.primitives import BaseSamplerV2
    from qiskit_aer import AerSimulator

    from qguess.backends.devices import is_fake_device, is_ibm_device, resolve_backend
    from qguess.backends.external import external_player
    from qguess.backends.noisy_game import noisy_game
    from qguess.backends.simulated import simulated_player
    from qguess.compiler.compilation import compile_circuit
    from qguess.compiler.compiled_strategy import CompiledStrategy

    noise = as_noise(noise)
    if not isinstance(backend, BaseSamplerV2):
        backend = AerSimulator() if backend is None else resolve_backend(backend)
    if isinstance(strategy, CompiledStrategy):
        compiled = strategy
    else:
        with noting("compiling the circuit"):
            compiled = compile_circuit(as_strategy(strategy), form)
    if isinstance(backend, AerSimulator) or is_fake_device(backend):
        return simulated_player(noisy_game(compiled, ensemble, backend, noise, qubits), backend)
    if noise is not None:
        raise InputError(
            f"Noise can be added on Aer and on fake devices, but not on a "
            f"{type(backend).__name__}. Leave out the noise or the backend."
        )
    if is_ibm_device(backend):
        backend = import_extra("qiskit_ibm_runtime", "ibm", "IBM's devices").SamplerV2(backend)
    return external_player(compiled, ensemble, backend, qubits)
