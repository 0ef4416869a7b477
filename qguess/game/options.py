"""The options that every way of playing takes, checked before any work starts."""

from __future__ import annotations

import secrets
from typing import Any

from qguess.backends.noise import as_noise
from qguess.compiler.forms import check_form
from qguess.errors import InputError, whole_number
from qguess.problem.limits import MAX_SHOTS

MAX_TRANSCRIPTS = 10_000_000


def checked_shots(shots: object) -> int:
    return whole_number("shots", shots, 1, MAX_SHOTS)


def checked_transcripts(transcripts: object) -> int:
    return whole_number("transcripts", transcripts, 0, MAX_TRANSCRIPTS)


def checked_seed(seed: object) -> int:
    """`seed`, or a fresh one that JSON readers and spreadsheets keep exact."""
    return secrets.randbits(48) if seed is None else whole_number("seed", seed, 0)


def is_numpy(backend: object) -> bool:
    return isinstance(backend, str) and backend.strip().lower() == "numpy"


def checked_backend(backend: Any, form: str, noise: Any) -> Any:
    """`backend` with its name looked up, once the three are found to make sense together."""
    check_form(form)
    noise = as_noise(noise)
    if is_numpy(backend):
        if noise is not None:
            raise InputError(
                "The numpy backend has no gates, so noise cannot act on them. Leave out the "
                "backend to play on Aer, or give the states noise with ensemble.through(channel)."
            )
    elif isinstance(backend, str):
        from qguess.backends.devices import resolve_backend

        return resolve_backend(backend)
    return backend
