"""How many guesses an eavesdropper needs for a nearly ideal key: Theorem 9 of the paper."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
from fractions import Fraction

from qguess.bounds.continuity import joint_trace_distance
from qguess.errors import InputError
from qguess.numerics.rounding import bracket_text, float_below, rounded_text
from qguess.problem import Ensemble
from qguess.problem.ensemble import as_ensemble
from qguess.problem.exact_numbers import exact_number
from qguess.runtime.budget import Progress
from qguess.solver import Solution, solve
from qguess.tables import Table, Tabular


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KeyGuarantee(Tabular):
    """The least guesswork of any key with `size` values that is `epsilon`-close to ideal.

    `solution` holds the true guesswork when the key was given as an ensemble.
    """

    size: int
    exact_epsilon: Fraction
    solution: Solution | None = None

    @property
    def epsilon(self) -> float:
        """The trace distance from the ideal key. It is 0 only when `exact_epsilon` is."""
        return max(float(self.exact_epsilon), math.ulp(0)) if self.exact_epsilon else 0.0

    @property
    def ideal(self) -> Fraction:
        """(size + 1) / 2, the guesswork of a perfect key."""
        return Fraction(self.size + 1, 2)

    @property
    def exact_guarantee(self) -> Fraction:
        """ideal - size * epsilon, or the one guess that any key needs if that is more."""
        return max(self.ideal - self.size * self.exact_epsilon, Fraction(1))

    @property
    def guarantee(self) -> float:
        """`exact_guarantee`, rounded down to a float."""
        return float_below(self.exact_guarantee)

    def __repr__(self) -> str:
        return (
            f"KeyGuarantee(size={_size_text(self.size)}, "
            f"epsilon={rounded_text(self.exact_epsilon, ROUND_HALF_EVEN)}, "
            f"guarantee={rounded_text(self.exact_guarantee, ROUND_FLOOR)})"
        )

    def _tables(self) -> list[Table]:
        least = self.exact_guarantee
        status = "proven; every key needs one guess" if least == 1 < self.size else "proven"
        rows = [
            ("possible keys", _size_text(self.size), "exact"),
            (
                "epsilon",
                rounded_text(self.exact_epsilon, ROUND_HALF_EVEN),
                "computed" if self.solution else "given",
            ),
            ("guesswork of an ideal key", rounded_text(self.ideal, ROUND_HALF_EVEN), "proven"),
            ("guarantee", f"at least {rounded_text(least, ROUND_FLOOR)}", status),
            (
                "guesses lost",
                f"at most {rounded_text(self.ideal - least, ROUND_CEILING)}",
                "proven",
            ),
        ]
        if self.solution:
            bracket = bracket_text(self.solution.lower, self.solution.upper)
            if self.solution.certified:
                rows.append(("true guesswork", f"{self.solution.value:.7g}", "proven"))
            else:
                rows.append(("true guesswork", bracket, "proven bracket"))
        return [Table("An imperfect key", rows, ("quantity", "value", "status"))]


def _size_text(size: int) -> str:
    if size < 10**10:
        return str(size)
    if size.bit_count() == 1:
        return f"2^{size.bit_length() - 1}"
    return rounded_text(Fraction(size), ROUND_HALF_EVEN)


def key_guarantee(
    ensemble: Ensemble | None = None,
    *,
    size: int | float | str | None = None,
    epsilon: float | Fraction | str | None = None,
    time_limit: float | None = 60,
    seed: int = 0,
    progress: Progress | None = None,
) -> KeyGuarantee:
    """Bound the eavesdropper's guesswork below, by (size + 1) / 2 - size * epsilon.

    epsilon is half the trace norm of rho_KE - pi_K (x) rho_E, where pi_K is uniform. Give the
    number of possible keys and epsilon, as numbers or as text such as "2^256", and the arithmetic
    is exact. Or give the eavesdropper's states as an `ensemble`: epsilon is then computed, and the
    true guesswork solved within `time_limit`.

    >>> key_guarantee(size="2^10", epsilon="2^-8")
    KeyGuarantee(size=1024, epsilon=0.00390625, guarantee=508.5)
    """
    if ensemble is None:
        if size is None or epsilon is None:
            raise InputError("Give an ensemble, or both a size and an epsilon.")
        return KeyGuarantee(size=_checked_size(size), exact_epsilon=_checked_epsilon(epsilon))
    blocks = as_ensemble(ensemble).weighted_states
    if size is not None or epsilon is not None:
        raise InputError(
            "An ensemble has its own size and epsilon. Give the ensemble or the numbers, not both."
        )
    return KeyGuarantee(
        size=len(ensemble),
        exact_epsilon=Fraction(joint_trace_distance(blocks, blocks.mean(axis=0))),
        solution=solve(ensemble, time_limit=time_limit, seed=seed, progress=progress),
    )


def _checked_size(size: object) -> int:
    number = exact_number("The size", size)
    if number.denominator != 1 or number < 1:
        raise InputError(
            "The size counts the possible keys (2^256 for 256 bits), so it must be a whole number "
            f"of at least 1, but is {size!r:.60}."
        )
    return int(number)


def _checked_epsilon(epsilon: object) -> Fraction:
    number = exact_number("epsilon", epsilon)
    if not 0 <= number <= 1:
        raise InputError(
            f"epsilon is a trace distance, so it must lie from 0 to 1, but is {epsilon!r:.60}."
        )
    return number
