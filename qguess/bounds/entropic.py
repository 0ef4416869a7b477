"""The conditional Renyi entropies of order 1/2, and the bounds on the guesswork that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR

import numpy as np

from qguess.entropies.brackets import entropy_brackets, is_tight
from qguess.entropies.roots import outcome_costs, state_roots
from qguess.errors import checked_progress, whole_number
from qguess.numerics.linalg import Array, frozen
from qguess.numerics.rounding import bracket_text, rounded_text
from qguess.problem import Ensemble
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.tables import Table, Tabular

DIGITS = 7


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EntropicBounds(Tabular):
    """Entropies of order 1/2 in nats, and proven bounds ``lower <= guesswork <= upper``.

    `prior_entropy` has no side information, and `classical_entropy` has the outcome of measuring
    in the standard basis. Each bracket is proven. The rank-one POVM whose kets are the rows of
    `measurement` attains `measured_entropy`.
    """

    size: int
    prior_entropy: float
    classical_entropy: float
    sandwiched_bracket: tuple[float, float]
    measured_bracket: tuple[float, float]
    measurement: Array

    @property
    def sandwiched_entropy(self) -> float:
        """The lower end of its bracket."""
        return self.sandwiched_bracket[0]

    @property
    def measured_entropy(self) -> float:
        """The upper end of its bracket: an estimate from above unless `measured_proven`."""
        return self.measured_bracket[1]

    @property
    def sandwiched_proven(self) -> bool:
        """Whether the bracket pins the sandwiched entropy down to 1e-6."""
        return _is_narrow(self.sandwiched_bracket)

    @property
    def measured_proven(self) -> bool:
        """Whether the bracket pins the measured entropy down to 1e-6."""
        return _is_narrow(self.measured_bracket)

    @property
    def lower(self) -> float:
        """exp(H) / (1 + ln n), with H the proven lower end of the measured entropy's bracket."""
        return math.exp(self.measured_bracket[0]) / (1 + math.log(self.size))

    @property
    def upper(self) -> float:
        """exp(measured_entropy)."""
        return math.exp(self.measured_entropy)

    @property
    def rate(self) -> tuple[float, float]:
        """A proven bracket on the limit of ln(guesswork of k copies) / k."""
        return self.sandwiched_entropy, self.measured_entropy

    def __repr__(self) -> str:
        return (
            f"EntropicBounds(sandwiched_entropy={self.sandwiched_entropy:.7g}, "
            f"measured_entropy={self.measured_entropy:.7g}, "
            f"measured_proven={self.measured_proven}, "
            f"guesswork in {bracket_text(self.lower, self.upper, DIGITS)})"
        )

    def _tables(self) -> list[Table]:
        entropies = [
            _entropy_row("no side information", self.prior_entropy),
            _entropy_row("classical: standard basis", self.classical_entropy),
            _entropy_row("measured", self.measured_entropy, self.measured_bracket),
            _entropy_row("sandwiched", self.sandwiched_entropy, self.sandwiched_bracket),
        ]
        source = "sandwiched" if self.measured_bracket[0] <= self.sandwiched_entropy else "measured"
        bounds = [
            (
                "guesswork, at least",
                rounded_text(self.lower, ROUND_FLOOR, DIGITS),
                f"proven, from a lower bound on the {source} entropy",
            ),
            (
                "guesswork, at most",
                rounded_text(self.upper, ROUND_CEILING, DIGITS),
                "proven, from the best measurement found",
            ),
            (
                "ln(guesswork of k copies) / k, large k",
                bracket_text(*self.rate, DIGITS),
                "proven, in nats",
            ),
        ]
        return [
            Table("Renyi entropies of order 1/2", entropies, ("entropy", "nats", "exp", "status")),
            Table("Bounds", bounds, ("quantity", "value", "status")),
        ]


def _is_narrow(bracket: tuple[float, float]) -> bool:
    return is_tight((math.exp(bracket[0]), math.exp(bracket[1])))


def _entropy_row(
    name: str, entropy: float, bracket: tuple[float, float] | None = None
) -> tuple[str, str, str, str]:
    status = "proven"
    if bracket and not _is_narrow(bracket):
        status = f"estimate; proven bracket {bracket_text(*bracket, DIGITS)} nats"
    return name, f"{entropy:.6f}", f"{math.exp(entropy):.6g}", status


def entropic_bounds(
    ensemble: Ensemble,
    *,
    time_limit: float | None = 20,
    seed: int = 0,
    progress: Progress | None = None,
) -> EntropicBounds:
    """The paper's one-shot and many-copy bounds on the expected number of guesses.

    With H the least conditional Renyi entropy of order 1/2 that a measurement can leave,
    exp(H) / (1 + ln n) <= guesswork <= exp(H). The sandwiched entropy is at most H, and the growth
    rate over many copies lies between the two. At `time_limit` the brackets are wider, but true.
    `progress` is called with the proven bracket on exp(H) as it narrows.

    >>> import math, qguess
    >>> bounds = entropic_bounds(qguess.load_ensemble("bb84"))
    >>> round(math.exp(bounds.sandwiched_entropy), 6), round(bounds.upper, 6)
    (2.0, 2.914214)
    """
    basis = np.eye(as_ensemble(ensemble).dimension, dtype=complex)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    budget = Budget(checked_seconds(time_limit), checked_progress(progress))
    with budget.ended_by_interrupt(), single_threaded_blas():
        brackets = entropy_brackets(ensemble, [basis], rng, budget, budget.report)
    return EntropicBounds(
        size=len(ensemble),
        prior_entropy=_nats(np.sqrt(ensemble.priors).sum() ** 2),
        classical_entropy=_nats(outcome_costs(state_roots(ensemble), basis).sum()),
        sandwiched_bracket=(_nats(brackets.sandwiched[0]), _nats(brackets.sandwiched[1])),
        measured_bracket=(_nats(brackets.measured[0]), _nats(brackets.measured[1])),
        measurement=frozen(brackets.kets),
    )


def _nats(exponential: float) -> float:
    return math.log(max(exponential, 1.0))
