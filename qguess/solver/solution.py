"""What the solver returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from qguess.errors import checked_type
from qguess.numerics.linalg import Array, frozen, overlaps
from qguess.numerics.rounding import bracket_text
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import values_text
from qguess.strategies import OrderedStrategy
from qguess.tables import JsonObject, Table, Tabular, json_fields

StopReason: TypeAlias = Literal[
    "certified",
    "interrupted",
    "time-limit",
    "out-of-reach",
    "rounding",
    "near-rank-change",
    "method",
    "projective",
    "unknown",
]

SHOWN_OUTCOMES = 16
SHOWN_GUESSES = 16


def is_closed(lower: float, upper: float, tol: float) -> bool:
    """Whether a bracket is narrow enough to certify its value."""
    if math.inf in (lower, upper):
        return lower >= upper
    return bool(upper - lower <= tol * max(1, abs(upper)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Tabular):
    """A strategy, and a proven bracket ``lower <= guesswork <= upper``.

    `upper` is what `strategy` achieves. `dual` is the matrix Y from which `lower` is proven.
    `status` says how the bound was proven, or why the solver stopped short.
    """

    ensemble: Ensemble
    costs: Costs
    strategy: OrderedStrategy
    lower: float
    upper: float
    dual: Array
    method: str = "auto"
    tol: float = 1e-8
    status: str = ""
    stop_reason: StopReason = "unknown"

    def __post_init__(self) -> None:
        object.__setattr__(self, "dual", frozen(np.asarray(self.dual, dtype=complex)))
        # The bounds decide whether a solution is certified, also in a copy with other bounds.
        if self.certified and self.stop_reason != "interrupted":
            object.__setattr__(self, "stop_reason", "certified")
        elif self.stop_reason == "certified":
            object.__setattr__(self, "stop_reason", "unknown")

    @property
    def value(self) -> float:
        """The expected cost of `strategy`."""
        return self.upper

    @property
    def certified(self) -> bool:
        """Whether ``upper - lower <= tol * max(1, abs(upper))``."""
        return is_closed(self.lower, self.upper, self.tol)

    def to_dict(self) -> JsonObject:
        """The solution as `qguess solve --json` prints it.

        Returns:
            Plain JSON values. Infinity is "inf", and a complex number is text such as "0.5-1j".

        Examples:
            >>> import qguess
            >>> qguess.solve(qguess.load_ensemble("trine")).to_dict()["stop_reason"]
            'certified'
        """
        effects = self.strategy.effects
        return json_fields(
            self,
            "value lower upper certified method tol status stop_reason",
            labels=self.ensemble.labels,
            orders=self.strategy.orders,
            effects=effects if effects.imag.any() else effects.real,
            distribution=self.strategy.distribution(self.ensemble, self.costs),
        )

    def __repr__(self) -> str:
        return (
            f"Solution(value={self.value:.10g}, bracket={bracket_text(self.lower, self.upper)}, "
            f"certified={self.certified}, method={self.method!r})"
        )

    def _tables(self) -> list[Table]:
        ensemble = self.ensemble
        # A loose tolerance, or an absolute one on tiny costs, does not support seven digits.
        sharp = self.certified and self.lower >= (1 - 1e-7) * self.upper
        summary = [
            ("problem", f"{len(ensemble)} states in dimension {ensemble.dimension}"),
            ("costs", _costs_text(self.costs, len(ensemble))),
            ("proven optimum" if sharp else "best value found", f"{self.value:.7g}"),
            ("proven bracket", bracket_text(self.lower, self.upper)),
            ("certified", f"{'yes' if self.certified else 'no'}, at tolerance {self.tol:g}"),
            ("method", f"{self.method}: {self.status}" if self.status else self.method),
        ]
        return [Table("Guesswork", summary), self._strategy_table()]

    def _strategy_table(self) -> Table:
        effects, labels = self.strategy.effects, self.ensemble.labels
        chances = overlaps(effects, self.ensemble.weighted_states).sum(axis=1).clip(min=0)
        rows = []
        for index, order in enumerate(self.strategy.orders[:SHOWN_OUTCOMES]):
            guesses = [labels[guess] for guess in order[:SHOWN_GUESSES]]
            guesses += ["..."] * (len(order) > SHOWN_GUESSES)
            rows.append((_effect_text(effects[index]), f"{chances[index]:.4f}", ", ".join(guesses)))
        if len(effects) > SHOWN_OUTCOMES:
            rows.append((f"and {len(effects) - SHOWN_OUTCOMES} more outcomes", "", ""))
        return Table("Strategy", rows, ("effect (weight x ket)", "probability", "order of guesses"))


def as_solution(value: object) -> Solution:
    expected = "a Solution, from qguess.solve or qguess.load_solution"
    return checked_type(value, Solution, expected)


def _costs_text(costs: Costs, size: int) -> str:
    return values_text(costs) + (f"; failure {costs.fail:g}" if costs.guesses < size else "")


def _effect_text(effect: Array) -> str:
    values, vectors = np.linalg.eigh(effect)
    rank = int((values > 1e-7).sum())
    if rank != 1 or len(effect) > 4:
        return f"rank {rank}, trace {values.sum():.4f}"
    ket = vectors[:, -1]
    pivot = ket[np.argmax(np.abs(ket) > 1e-3)]
    ket = np.round(ket * abs(pivot) / pivot, 3) + 0
    entries = (f"{a.real:.3f}{a.imag:+.3f}i" if a.imag else f"{a.real:.3f}" for a in ket)
    return f"{values[-1]:.4f} x ({', '.join(entries)})"
