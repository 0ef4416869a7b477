"""Noise on the states, by name and strength, in any dimension."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from qguess.errors import InputError, quoted, real_number, unknown
from qguess.numerics.arrays import Matrices
from qguess.problem.expressions import parse_real


def _depolarised(states: Matrices, strength: float) -> Matrices:
    """With that chance, the state is replaced by the maximally mixed one."""
    dimension = states.shape[1]
    return (1 - strength) * states + strength * np.eye(dimension) / dimension


def _damped(states: Matrices, strength: float) -> Matrices:
    """With that chance, every higher level decays to the level 0."""
    survival = np.where(np.arange(states.shape[1]), math.sqrt(1 - strength), 1)
    damped = states * np.outer(survival, survival)
    damped[:, 0, 0] += strength * np.einsum("xii->x", states[:, 1:, 1:])
    return damped


def _dephased(states: Matrices, strength: float) -> Matrices:
    """With that chance, the state is measured in the standard basis."""
    return states * np.where(np.eye(states.shape[1]), 1, 1 - strength)


CHANNELS: dict[str, Callable[[Matrices, float], Matrices]] = {
    "depolarising": _depolarised,
    "damping": _damped,
    "dephasing": _dephased,
}


def parse_channels(text: str) -> list[tuple[str, float]]:
    """The kinds and strengths in text such as ``depolarising:0.1,damping:5%``."""
    channels = []
    for part in text.split(","):
        name, colon, strength = part.partition(":")
        kind = name.strip().lower().replace("izing", "ising")
        if not colon:
            raise InputError(
                "A channel is written KIND:P, as in depolarising:0.1 or damping:0.1,dephasing:0.2, "
                f"but is {quoted(text)}."
            )
        if kind not in CHANNELS:
            raise unknown("channel", name.strip(), CHANNELS)
        channels.append((kind, real_number(f"The strength of {kind}", parse_real(strength), 0, 1)))
    return channels


def apply_named_channels(channels: Iterable[tuple[str, float]], states: Matrices) -> Matrices:
    """`states` after each kind of noise in turn."""
    for kind, strength in channels:
        states = CHANNELS[kind](states, strength)
    return states
