"""What the referee needs from Bob, wherever he plays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

import numpy as np

from qguess.backends.conditions import Conditions
from qguess.numerics.linalg import Array
from qguess.problem import Ensemble
from qguess.strategies.base import Order

Outcomes: TypeAlias = dict[tuple[int, int], int]
"""The number of games for each (secret, outcome)."""

Job: TypeAlias = Callable[[], Outcomes]
"""Plays some games from its own seed, and can be sent to another process."""


class Decoder(Protocol):
    """How outcomes become guesses."""

    def decode(self, outcome: int, /) -> Order: ...

    def is_ideal(self, outcome: int, /) -> bool: ...


class Player(Protocol):
    """Bob, set up on a backend."""

    @property
    def decoder(self) -> Decoder: ...

    @property
    def conditions(self) -> Conditions: ...

    def jobs(self, ensemble: Ensemble, games: Array, rng: np.random.Generator) -> Iterator[Job]:
        """The jobs that play ``games[x]`` games with each secret x."""


def fresh_seed(rng: np.random.Generator) -> int:
    """Aer gives shot i the seed ``seed + i``, so the seeds of two jobs must lie far apart."""
    return int(rng.integers(2**62))
