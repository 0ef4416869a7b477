"""The problem that a solution file states, as rational numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from qguess.checker.matrices import (
    Matrix,
    Stored,
    combination,
    exact,
    hermitian_part,
    over_one_denominator,
    shifted,
    trace,
)

Tick: TypeAlias = Callable[[], object]
"""Called after each small piece of work. It may raise, to stop the check."""


@dataclass(frozen=True)
class Game:
    """The order g has the cost operator R_g = sum_k costs[k] * weighted[g[k]].

    `weighted[x]` is secret x's prior times its state. `costs` is sorted, and repeats the cost of
    failure after the last guess. `parts` is 1 if every state is real, and otherwise 2.
    """

    weighted: list[Matrix]
    costs: list[Fraction]
    parts: int

    @classmethod
    def of(cls, states: Sequence[Stored], priors: Sequence[float], costs: Sequence[float]) -> Game:
        if not len(states) == len(priors) == len(costs) or list(costs) != sorted(costs):
            raise ValueError("Each state needs a prior and a cost, and the costs must be sorted.")
        parts = 2 if any(z.imag for state in states for row in state for z in row) else 1
        weighted = [
            combination([Fraction(prior)], [hermitian_part(exact(state, parts))])
            for prior, state in zip(priors, states, strict=True)
        ]
        return cls(weighted, [Fraction(cost) for cost in costs], parts)

    @property
    def dimension(self) -> int:
        return len(self.weighted[0]) // self.parts

    def hermitian(self, stored: Stored) -> Matrix:
        """An effect or a dual. With real states, its real part does all that it does."""
        return hermitian_part(exact(stored, self.parts))

    def dual_of_trace(self, stored: Stored, bound: Fraction) -> Matrix:
        """The stored dual, moved by the multiple of I that gives it the trace `bound`."""
        dual = self.hermitian(stored)
        return shifted(dual, (bound - trace(dual) / self.parts) / self.dimension)

    def whole_costs(self) -> tuple[list[int], int]:
        """The numerators of the costs, and their common denominator."""
        numerators, common = over_one_denominator([[self.costs]])
        return numerators[0][0], common
