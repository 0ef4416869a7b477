"""The conditional Renyi entropies of order 1/2, and the bounds on the guesswork that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN

import numpy as np

from qguess.entropies.brackets import Bracket, entropy_brackets
from qguess.entropies.margins import above, below, exp_above, exp_below
from qguess.entropies.narrowing import TOLERANCE
from qguess.errors import checked_progress, whole_number
from qguess.numerics.arrays import Kets, Reals
from qguess.numerics.linalg import frozen
from qguess.numerics.rounding import bracket_text, exponential_text
from qguess.problem import Ensemble
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.tables import JsonObject, Table, Tabular, json_fields

DIGITS = 7
MOST_COPIES = 10_000
ASSUMED_SPAN = ", if the states lie exactly in the subspace where they lie to within 1e-12"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EntropicBounds(Tabular):
    """Entropies of order 1/2 in nats, and proven bounds ``lower <= guesswork <= upper``.

    Each bracket is proven for the stored states, with their rounding charged.

    Attributes:
        size: The number of secrets, of all the copies together.
        prior_entropy: The entropy without side information.
        classical_entropy: The entropy given the outcome of measuring in the standard basis.
        sandwiched_bracket: Holds the sandwiched conditional entropy.
        measured_bracket: Holds the least entropy that a measurement can leave.
        measurement: The kets, shape (m, d), of a rank-one POVM that attains `measured_entropy`.
            For copies that were not built, it is the POVM to use on each.
        least_rate: The lower end of `rate`, or None for that of the sandwiched entropy.
        copies: The number of copies that all these figures are for.
        assumes_span: Whether `rate` takes the states to lie exactly in a subspace, where they lie
            only to within 1e-12. For several copies, so do `measured_bracket` and `lower`.
        interrupted: Whether Ctrl-C ended the work early.

    Examples:
        >>> import qguess
        >>> bounds = qguess.entropic_bounds(qguess.load_ensemble("bb84"))
        >>> bounds.rate_proven, round(bounds.rate[0], 6)
        (True, 1.0696)
    """

    size: int
    prior_entropy: float
    classical_entropy: float
    sandwiched_bracket: Bracket
    measured_bracket: Bracket
    measurement: Kets
    least_rate: float | None = None
    copies: int = 1
    assumes_span: bool = False
    interrupted: bool = False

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
        """Whether the bracket pins the sandwiched entropy down to 1e-6 for each copy."""
        return self._is_narrow(self.sandwiched_bracket)

    @property
    def measured_proven(self) -> bool:
        """Whether the bracket pins the measured entropy down to 1e-6 for each copy."""
        return self._is_narrow(self.measured_bracket)

    @property
    def rate(self) -> Bracket:
        """A proven bracket on the limit of ln(guesswork of k such games together) / k."""
        return max(self.least_rate or 0.0, self.sandwiched_entropy), self.measured_entropy

    @property
    def rate_proven(self) -> bool:
        """Whether `rate` pins the limit down to 1e-6 for each copy."""
        return self._is_narrow(self.rate)

    @property
    def lower(self) -> float:
        """exp(H) / (1 + ln n), with H the proven lower end of the measured entropy's bracket."""
        return exp_below(self._ln_lower)

    @property
    def upper(self) -> float:
        """exp(measured_entropy), which is infinite if no float holds it."""
        return exp_above(self.measured_entropy)

    @property
    def log2_lower(self) -> float:
        """`lower` in bits."""
        return below(self._ln_lower / math.log(2))

    @property
    def log2_upper(self) -> float:
        """`upper` in bits, which is always finite."""
        return above(self.measured_entropy / math.log(2))

    def to_dict(self) -> JsonObject:
        """The figures that ``qguess bounds --json`` prints.

        Returns:
            A dictionary that strict JSON can hold.

        Examples:
            >>> import qguess
            >>> qguess.entropic_bounds(qguess.load_ensemble("trine")).to_dict()["rate_proven"]
            True
        """
        return json_fields(
            self,
            "prior_entropy classical_entropy sandwiched_entropy sandwiched_bracket "
            "sandwiched_proven measured_entropy measured_bracket measured_proven lower upper "
            "log2_lower log2_upper rate rate_proven copies assumes_span interrupted",
        )

    @property
    def _ln_lower(self) -> float:
        return below(self.measured_bracket[0] - above(math.log1p(math.log(self.size))))

    def _is_narrow(self, bracket: Bracket) -> bool:
        return bracket[1] - bracket[0] <= TOLERANCE * self.copies

    def __repr__(self) -> str:
        return (
            f"EntropicBounds(sandwiched_entropy={self.sandwiched_entropy:.7g}, "
            f"measured_entropy={self.measured_entropy:.7g}, "
            f"measured_proven={self.measured_proven}, "
            f"guesswork in {bracket_text(self.lower, self.upper, DIGITS)})"
        )

    def _tables(self) -> list[Table]:
        condition = ASSUMED_SPAN * (self.assumes_span and self.copies > 1)
        *measured, status = self._entropy_row(
            "measured", self.measured_entropy, self.measured_bracket
        )
        entropies = [
            self._entropy_row("no side information", self.prior_entropy),
            self._entropy_row("classical: standard basis", self.classical_entropy),
            (*measured, status + condition),
            self._entropy_row("sandwiched", self.sandwiched_entropy, self.sandwiched_bracket),
        ]
        source = "sandwiched" if self.measured_bracket[0] <= self.sandwiched_entropy else "measured"
        bounds = [
            (
                "guesswork, at least",
                exponential_text(self._ln_lower, ROUND_FLOOR, DIGITS),
                f"proven, from a lower bound on the {source} entropy{condition}",
            ),
            (
                "guesswork, at most",
                exponential_text(self.measured_entropy, ROUND_CEILING, DIGITS),
                "proven, from the best measurement found",
            ),
            self._rate_row(),
        ]
        title = "Bounds, when interrupted" if self.interrupted else "Bounds"
        return [
            Table("Renyi entropies of order 1/2", entropies, ("entropy", "nats", "exp", "status")),
            Table(title, bounds, ("quantity", "value", "status")),
        ]

    def _rate_row(self) -> tuple[str, str, str]:
        each = below(self.rate[0] / self.copies), above(self.rate[1] / self.copies)
        if self.rate_proven:
            value, status = f"{sum(each) / 2:.6f} nats", "proven: it is the measured entropy"
            status += " of one copy" * (self.copies > 1)
        else:
            value, status = f"{bracket_text(*each, DIGITS)} nats", "proven bracket"
        if self.assumes_span:
            status += ASSUMED_SPAN
        return "rate: ln(guesswork of k copies) / k, large k", value, status

    def _entropy_row(
        self, name: str, entropy: float, bracket: Bracket | None = None
    ) -> tuple[str, str, str, str]:
        status = "proven"
        if bracket and bracket[1] - bracket[0] > TOLERANCE:
            status = "" if self._is_narrow(bracket) else "estimate; "
            digits = DIGITS + len(str(self.copies)) - 1
            status += f"proven bracket {bracket_text(*bracket, digits)} nats"
        return name, f"{entropy:.6f}", exponential_text(entropy, ROUND_HALF_EVEN, 6), status


def entropic_bounds(
    ensemble: Ensemble,
    *,
    copies: int = 1,
    time_limit: float | None = 20,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> EntropicBounds:
    """Bound the guesswork by entropies, and find its rate of growth over many copies.

    With H the least conditional Renyi entropy of order 1/2 that a measurement can leave,
    exp(H) / (1 + ln n) <= guesswork <= exp(H). The rate lies between the sandwiched entropy and H
    (Section 4 of arXiv:2001.03598). It equals H wherever H's dual matrix is positive.

    Args:
        ensemble: The states and their priors.
        copies: How many independent secrets are guessed together. The copies are not built.
        time_limit: Seconds, or None. Then, and on Ctrl-C, the brackets are wider, but true.
        seed: For the search over measurements. None means 0.
        progress: Called with the proven bracket on exp(H) of `ensemble` as it narrows.

    Returns:
        The entropies and the bounds, for all the copies together.

    Raises:
        InputError: If an argument is of the wrong kind or out of range.

    Examples:
        >>> import math, qguess
        >>> bounds = entropic_bounds(qguess.load_ensemble("bb84"))
        >>> round(math.exp(bounds.sandwiched_entropy), 6), round(bounds.upper, 6)
        (2.0, 2.914214)
    """
    ensemble = as_ensemble(ensemble)
    copies = whole_number("The number of copies", copies, 1, MOST_COPIES)
    rng = np.random.default_rng(whole_number("seed", 0 if seed is None else seed, 0))
    budget = Budget(checked_seconds(time_limit), checked_progress(progress))
    with budget.ended_by_interrupt(), single_threaded_blas():
        found = entropy_brackets(ensemble, rng, budget, progress and budget.report)

    def nats(lower: float, upper: float) -> Bracket:
        return below(copies * math.log(max(lower, 1))), above(copies * math.log(max(upper, 1)))

    diagonals = ensemble.priors[:, None] * np.einsum("xii->xi", ensemble.states).real
    return EntropicBounds(
        size=len(ensemble) ** copies,
        prior_entropy=copies * _classical_entropy(ensemble.priors[:, None]),
        classical_entropy=copies * _classical_entropy(diagonals),
        sandwiched_bracket=nats(*found.sandwiched),
        # Only a positive dual bounds a measurement of several copies together.
        measured_bracket=nats(found.lower if copies == 1 else found.rate, found.upper),
        measurement=frozen(found.kets),
        least_rate=nats(found.rate, found.upper)[0],
        copies=copies * max(1, len(ensemble.factors)),
        assumes_span=found.assumes_span,
        interrupted=budget.interrupted,
    )


def _classical_entropy(table: Reals) -> float:
    """H_1/2(X|Y) for the joint probabilities ``table[x, y]``."""
    return math.log(max((np.sqrt(table.clip(min=0)).sum(axis=0) ** 2).sum(), 1))
