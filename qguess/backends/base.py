"""What the referee needs from Bob, wherever he plays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from qguess.backends.conditions import Conditions
from qguess.errors import InputError
from qguess.numerics.arrays import Integers
from qguess.problem import Ensemble
from qguess.strategies.base import Order

Counts: TypeAlias = dict[int, int]
"""The number of shots for each bit string."""

Outcomes: TypeAlias = dict[tuple[int, int], int]
"""The number of games for each (secret, outcome)."""

Job: TypeAlias = Callable[[], Outcomes]
"""Plays some games from its own seed, and can be sent to another process."""


class Source(NamedTuple):
    """What a circuit prepares: one of the `parts` equally likely kets of a secret's state."""

    secret: int
    part: int = 0
    parts: int = 1


class JobFailure(InputError):
    """A backend could not finish a job. The games that were played before are not lost.

    Attributes:
        counts: What was measured so far, by secret and bit string, as `score_counts` takes it.
        job_ids: The provider's names of the jobs that were submitted.

    Examples:
        >>> JobFailure("The queue was closed.").counts
        {}
    """

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.counts: dict[int, dict[str, int]] = {}
        self.job_ids: tuple[str, ...] = ()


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

    def jobs(self, ensemble: Ensemble, games: Integers, rng: np.random.Generator) -> Iterator[Job]:
        """The jobs that play ``games[x]`` games with each secret x."""
