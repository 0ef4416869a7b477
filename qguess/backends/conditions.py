"""What a result says about where its games were played."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qguess.compiler import CompiledStrategy


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Where and how the games were played."""

    form: str
    backend: str
    noise: str = "none"
    """The noise that was applied, in words."""
    idle_time_modelled: bool = False
    """Whether qguess made waiting qubits decay."""
    noisy_preparation: bool = False
    """Whether the backend's own gates, with their noise, prepared the states."""
    qubits: tuple[int, ...] = ()
    """Bob's qubits, the system's first, if his circuit was placed on a device."""


def noiseless(compiled: CompiledStrategy, backend: str) -> Conditions:
    """The conditions of a fitted circuit, before any noise is named."""
    qubits = compiled.physical_qubits if compiled.placement else ()
    return Conditions(form=compiled.form, backend=backend, qubits=qubits)


def unknown_noise(form: str, backend: str, qubits: tuple[int, ...] = ()) -> Conditions:
    """The conditions on a backend that qguess does not set up."""
    return Conditions(
        form=form, backend=backend, noise="the backend's own", noisy_preparation=True, qubits=qubits
    )
