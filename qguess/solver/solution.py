"""What the solver returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from qguess.errors import checked_type
from qguess.numerics.arrays import Matrix
from qguess.numerics.linalg import frozen, overlaps
from qguess.numerics.rounding import bracket_text, log2_towards
from qguess.numerics.texts import ket_text
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import values_text
from qguess.solver.proof.recipe import Recipe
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

REMEDIES: dict[StopReason, str] = {
    "interrupted": "interrupted",
    "time-limit": "the time limit was too short: raise --time-limit",
    "out-of-reach": "an exact proof is out of reach at this size: quote the bracket",
    "rounding": "rounding exceeds the tolerance: raise --tol, or make the costs less steep",
    "near-rank-change": (
        "the states lie so near a change of rank that rounding decides what can fail: "
        "give a finite --fail-cost"
    ),
    "method": "the method stopped short of the tolerance: use --method auto",
    "projective": "no projective measurement was found that is as good as the best POVM",
}
COMPILING = (
    "the time limit came while the search kernels were compiling, which they do only once: "
    "run it again, or raise --time-limit"
)

SHOWN_OUTCOMES = SHOWN_GUESSES = 16
LONGEST_SHOWN_KET = 8
# An eigenvalue of an effect counts towards its rank if it is larger.
SHOWN_WEIGHT = 1e-7
# Ranks take eigenvalues, which are slow to find above this dimension.
LARGEST_RANKED = 256
# The value is shown to seven digits. It is the "proven optimum" only if the bracket fixes them.
SEVEN_DIGITS = 1e-7
# More entries would take gigabytes as text.
MOST_JSON_ENTRIES = 2**21


def is_closed(lower: float, upper: float, tol: float) -> bool:
    """Whether a bracket is narrow enough to certify its value."""
    if math.inf in (lower, upper):
        return lower >= upper
    return bool(upper - lower <= tol * max(1, abs(upper)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Tabular):
    """A strategy, and a proven bracket ``lower <= guesswork <= upper``.

    Attributes:
        ensemble: The states and their priors.
        costs: The cost of each guess and of failure.
        strategy: One POVM, whose outcomes are orders of guesses.
        lower: No strategy costs less. Infinite if every strategy can fail at an infinite cost.
        upper: What `strategy` costs, with a margin for rounding.
        dual: The matrix Y from which `lower` is proven, shape (d, d).
        method: The method that was asked for.
        tol: The relative width at which the bracket counts as certified.
        status: For people: why the bracket is open, what to do about it, and how it was proven.
        stop_reason: For programs: "certified", "interrupted", "time-limit", "out-of-reach",
            "rounding", "near-rank-change", "method", "projective", or "unknown" for an old file.
        povm_upper: If only projective measurements were allowed, the cost of the best POVM found.
        recipes: The route of each block's proof, which `verify` takes again.

    Examples:
        >>> import qguess
        >>> solution = qguess.solve(qguess.load_ensemble("trine"))
        >>> solution.lower <= 2 - 3**-0.5 <= solution.upper, solution.stop_reason
        (True, 'certified')
    """

    ensemble: Ensemble
    costs: Costs
    strategy: OrderedStrategy
    lower: float
    upper: float
    dual: Matrix
    method: str = "auto"
    tol: float = 1e-8
    status: str = ""
    stop_reason: StopReason = "unknown"
    povm_upper: float | None = None
    recipes: tuple[Recipe, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "dual", frozen(np.asarray(self.dual, dtype=complex)))
        # The bounds decide whether a solution is certified, also in a copy with other bounds.
        if self.certified and self.stop_reason != "interrupted":
            object.__setattr__(self, "stop_reason", "certified")
        elif self.stop_reason == "certified":
            object.__setattr__(self, "stop_reason", "unknown")

    @property
    def value(self) -> float:
        """The expected cost of `strategy`. It is the same as `upper`."""
        return self.upper

    @property
    def certified(self) -> bool:
        """Whether ``upper - lower <= tol * max(1, abs(upper))``."""
        return is_closed(self.lower, self.upper, self.tol)

    @property
    def log2_lower(self) -> float:
        """`lower` in bits, rounded down."""
        return log2_towards(-math.inf, self.lower)

    @property
    def log2_upper(self) -> float:
        """`upper` in bits, rounded up."""
        return log2_towards(math.inf, self.upper)

    def to_dict(self) -> JsonObject:
        """The solution as `qguess solve --json` prints it.

        Returns:
            Plain JSON values. Infinity is "inf", and a complex number is text such as "0.5-1j".
            "effects" is None if they have over two million entries.

        Examples:
            >>> import qguess
            >>> qguess.solve(qguess.load_ensemble("trine")).to_dict()["stop_reason"]
            'certified'
        """
        effects = self.strategy.effects
        effects = effects if effects.imag.any() else effects.real
        return json_fields(
            self,
            "value lower upper log2_lower log2_upper certified method tol status stop_reason "
            "povm_upper",
            labels=self.ensemble.labels,
            orders=self.strategy.orders,
            effects=effects if effects.size <= MOST_JSON_ENTRIES else None,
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
        sharp = self.certified and self.lower >= (1 - SEVEN_DIGITS) * self.upper
        summary = [
            ("problem", f"{len(ensemble)} states in dimension {ensemble.dimension}"),
            ("costs", _costs_text(self.costs, len(ensemble))),
            ("proven optimum" if sharp else "best value found", f"{self.value:.7g}"),
            ("proven bracket", bracket_text(self.lower, self.upper)),
            ("certified", f"{'yes' if self.certified else 'no'}, at tolerance {self.tol:g}"),
            ("method", f"{self.method}: {self.status}" if self.status else self.method),
        ]
        if self.povm_upper is not None:
            summary.append(("projective", _loss_text(self.upper, self.povm_upper, self.tol)))
        if not self._shows_every_ket():
            where = "--json, -o FILE or solution.strategy.effects"
            summary.append(("kets", f"the eigenvectors of the effects, which are in {where}"))
        return [Table("Guesswork", summary), self._strategy_table()]

    def _shows_every_ket(self) -> bool:
        effects = self.strategy.effects
        fits = len(effects) <= SHOWN_OUTCOMES and effects.shape[1] <= LONGEST_SHOWN_KET
        return fits and bool(((np.linalg.eigvalsh(effects) > SHOWN_WEIGHT).sum(axis=1) <= 1).all())

    def _strategy_table(self) -> Table:
        effects, labels = self.strategy.effects, self.ensemble.labels
        chances = overlaps(effects[:SHOWN_OUTCOMES], self.ensemble.states) @ self.ensemble.priors
        chances = chances.clip(min=0)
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


def _loss_text(upper: float, povm_upper: float, tol: float) -> str:
    if is_closed(povm_upper, upper, tol):
        return "as good as the best POVM found"
    return f"costs {upper - povm_upper:.3g} more than the best POVM found, {povm_upper:.7g}"


def _effect_text(effect: Matrix) -> str:
    if len(effect) > LARGEST_RANKED:
        return f"trace {np.trace(effect).real:.4f}"
    values, vectors = np.linalg.eigh(effect)
    rank = int((values > SHOWN_WEIGHT).sum())
    if rank != 1 or len(effect) > LONGEST_SHOWN_KET:
        return f"rank {rank}, trace {values.sum():.4f}"
    return ket_text(vectors[:, -1] * math.sqrt(values[-1]))
