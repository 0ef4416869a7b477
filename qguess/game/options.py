"""The options that every way of playing takes, checked before any work starts."""

from __future__ import annotations

import secrets

from qguess.backends.selection import checked_backend as checked_backend
from qguess.backends.selection import is_numpy as is_numpy
from qguess.errors import whole_number
from qguess.problem.limits import MAX_SHOTS

MAX_TRANSCRIPTS = 10_000_000


def checked_shots(shots: object) -> int:
    return whole_number("shots", shots, 1, MAX_SHOTS)


def checked_transcripts(transcripts: object) -> int:
    return whole_number("transcripts", transcripts, 0, MAX_TRANSCRIPTS)


def checked_seed(seed: object) -> int:
    """`seed`, or a fresh one that JSON readers and spreadsheets keep exact."""
    return secrets.randbits(48) if seed is None else whole_number("seed", seed, 0)
