"""The states that Alice may hand to Bob."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qguess.errors import InputError
from qguess.linalg import Array, frozen, projectors


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Ensemble:
    """Secret x has probability ``priors[x]``, and Bob then receives ``states[x]``."""

    states: Array
    priors: Array
    labels: tuple[str, ...]
    factors: tuple[Ensemble, ...]
    """The ensembles of which `copies` made this one the tensor product; otherwise empty."""

    def __init__(
        self, states: Any, priors: Any = None, labels: Iterable[Any] | None = None
    ) -> None:
        arrays = [np.asarray(state, dtype=complex) for state in states]
        matrices = [projectors(a / np.linalg.norm(a)) if a.ndim == 1 else a for a in arrays]
        size = len(matrices)
        weights = np.full(size, 1 / size) if priors is None else np.asarray(priors, dtype=float)
        object.__setattr__(self, "states", frozen(np.array(matrices)))
        object.__setattr__(self, "priors", frozen(weights))
        object.__setattr__(self, "labels", tuple(map(str, labels or range(size))))
        object.__setattr__(self, "factors", ())

    def __len__(self) -> int:
        return len(self.priors)

    @property
    def dimension(self) -> int:
        return self.states.shape[1]

    @property
    def weighted_states(self) -> Array:
        """Each state times its prior, shape (n, d, d)."""
        return self.priors[:, None, None] * self.states

    def copies(self, count: int) -> Ensemble:
        """`count` independent secrets, to be guessed together, in ``np.kron`` order."""
        if count == 1:
            return self
        rest = self.copies(count - 1)
        product = Ensemble(
            [np.kron(a, b) for a in self.states for b in rest.states],
            np.kron(self.priors, rest.priors),
        )
        object.__setattr__(product, "factors", (self.factors or (self,)) * count)
        return product


def as_ensemble(value: object) -> Ensemble:
    """Refuse anything but an `Ensemble`, and say how to make one."""
    if not isinstance(value, Ensemble):
        raise InputError(
            "Expected an Ensemble, from qguess.Ensemble(states) or qguess.load_ensemble(name), "
            f"but received {type(value).__name__}."
        )
    return value
