"""What a result says about where its games were played."""

from __future__ import annotations

from dataclasses import dataclass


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


def unknown_noise(form: str, backend: str) -> Conditions:
    """The conditions on a backend that qguess does not set up."""
    return Conditions(form=form, backend=backend, noise="the backend's own", noisy_preparation=True)
