"""How many guesses an eavesdropper needs for a nearly ideal key: Theorem 9 of the paper."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction

from qguess.bounds.distances import distance_from_ideal
from qguess.copies import MAX_UNBUILT_COPIES, ManyCopies, can_build, solve_copies
from qguess.errors import InputError, checked_progress, quoted, whole_number
from qguess.numerics.rounding import bracket_text, float_below, rounded_text
from qguess.problem import Ensemble
from qguess.problem.ensemble import as_ensemble
from qguess.problem.exact_numbers import exact_number
from qguess.runtime.budget import Budget, Progress, checked_seconds
from qguess.runtime.notes import noting
from qguess.solver import Solution, solve
from qguess.tables import JsonObject, Table, Tabular, json_fields

# Of the time limit. The rest is for the true guesswork.
EPSILON_SHARE = 0.5
# Python's json refuses to read or write an integer of more than 4300 digits.
LARGEST_JSON_INTEGER = 10**4300 - 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KeyGuarantee(Tabular):
    """The least guesswork of any key with `size` values that is `epsilon`-close to ideal.

    Attributes:
        size: The number of possible keys.
        exact_epsilon: The trace distance from an ideal key. For an ensemble it is a proven upper
            bound on that distance.
        solution: The true guesswork, if the key was given as an ensemble.

    Examples:
        >>> key_guarantee(size=1000, epsilon="1%").exact_guarantee
        Fraction(981, 2)
    """

    size: int
    exact_epsilon: Fraction
    solution: Solution | ManyCopies | None = None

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

    def to_dict(self) -> JsonObject:
        """The figures that ``qguess key --json`` prints.

        Returns:
            A dictionary that strict JSON can hold. An integer of over 4300 digits is text.

        Examples:
            >>> key_guarantee(size=1000, epsilon="1%").to_dict()["whole_guarantee"]
            490
        """
        whole = math.floor(self.exact_guarantee)
        fields: JsonObject = {
            "size": _json_integer(self.size),
            "epsilon": self.epsilon,
            "guarantee": self.guarantee if whole < sys.float_info.max else _json_integer(whole),
            "whole_guarantee": _json_integer(whole),
        }
        if (solution := self.solution) is not None:
            names = "certified lower upper stop_reason"
            names += " log2_lower log2_upper" * isinstance(solution, ManyCopies)
            fields |= json_fields(solution, names, guesswork=solution.value)
        return fields

    def __repr__(self) -> str:
        return (
            f"KeyGuarantee(size={_size_text(self.size)}, "
            f"epsilon={rounded_text(self.exact_epsilon, ROUND_HALF_EVEN)}, "
            f"guarantee={rounded_text(self.exact_guarantee, ROUND_FLOOR)})"
        )

    def _tables(self) -> list[Table]:
        least = self.exact_guarantee
        status = "proven; every key needs one guess" if least == 1 < self.size else "proven"
        epsilon = rounded_text(self.exact_epsilon, ROUND_HALF_EVEN), "given"
        if self.solution:
            epsilon = f"at most {rounded_text(self.exact_epsilon, ROUND_CEILING)}", "proven"
        rows = [
            ("possible keys", _size_text(self.size), "exact"),
            ("epsilon", *epsilon),
            ("guesswork of an ideal key", rounded_text(self.ideal, ROUND_HALF_EVEN), "proven"),
            ("guarantee", f"at least {rounded_text(least, ROUND_FLOOR)}", status),
            (
                "guesses lost",
                f"at most {rounded_text(self.ideal - least, ROUND_CEILING)}",
                "proven",
            ),
        ]
        if self.solution:
            rows += _guesswork_rows(self.solution)
        return [Table("An imperfect key", rows, ("quantity", "value", "status"))]


def _guesswork_rows(solution: Solution | ManyCopies) -> list[tuple[str, str, str]]:
    status = "proven bracket" + ", when interrupted" * (solution.stop_reason == "interrupted")
    rows = []
    if solution.upper < math.inf and solution.certified:
        rows.append(("true guesswork", f"{solution.value:.7g}", "proven"))
    elif solution.upper < math.inf:
        rows.append(("true guesswork", bracket_text(solution.lower, solution.upper), status))
    if isinstance(solution, ManyCopies):
        bits = bracket_text(solution.log2_lower, solution.log2_upper, 7)
        rows.append(("true guesswork, in bits", bits, status))
    return rows


def _json_integer(number: int) -> int | str:
    return number if number <= LARGEST_JSON_INTEGER else str(Decimal(number))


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
    copies: int = 1,
    time_limit: float | None = 60,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> KeyGuarantee:
    """Bound the eavesdropper's guesswork below, by (size + 1) / 2 - size * epsilon.

    epsilon is half the trace norm of rho_KE - pi_K (x) rho_E, where pi_K is uniform (Theorem 9 of
    arXiv:2001.03598). Give `size` and `epsilon`, and the arithmetic is exact. Or give an
    `ensemble`: epsilon is then bounded from above, and the true guesswork is solved too.

    Args:
        ensemble: The eavesdropper's state for each key, or for each symbol of it.
        size: The number of possible keys, as a number or as text such as "2^256".
        epsilon: The trace distance from an ideal key, as a number or as text such as "2^-64".
        copies: The number of independent symbols in the key, each as in `ensemble`. If they are
            too many to build, `solve_copies` brackets the true guesswork.
        time_limit: Seconds, or None. Then, and on Ctrl-C, the bounds are looser, but true.
        seed: For the solver. None means 0.
        progress: Called with the proven (lower, upper) of the true guesswork as they improve.

    Returns:
        The guarantee.

    Raises:
        InputError: Unless either an ensemble or both numbers are given, and are in range.

    Examples:
        >>> key_guarantee(size="2^10", epsilon="2^-8")
        KeyGuarantee(size=1024, epsilon=0.00390625, guarantee=508.5)
    """
    copies = whole_number("The number of copies", copies, 1, MAX_UNBUILT_COPIES)
    if ensemble is None:
        if size is None or epsilon is None:
            raise InputError("Give an ensemble, or both a size and an epsilon.")
        if copies != 1:
            raise InputError("copies needs an ensemble. A size is that of the whole key.")
        return KeyGuarantee(size=_checked_size(size), exact_epsilon=_checked_epsilon(epsilon))
    ensemble = as_ensemble(ensemble)
    if size is not None or epsilon is not None:
        raise InputError(
            "An ensemble has its own size and epsilon. Give the ensemble or the numbers, not both."
        )
    seed = whole_number("seed", 0 if seed is None else seed, 0)
    budget = Budget(checked_seconds(time_limit), checked_progress(progress))
    with budget.ended_by_interrupt():
        if can_build(ensemble, copies):
            ensemble, copies = ensemble.copies(copies), 1
        with noting("finding epsilon"):
            distance = distance_from_ideal(ensemble, copies, budget.share(EPSILON_SHARE))
        left = budget.remaining
        solution = (
            solve(ensemble, time_limit=left, seed=seed, progress=progress)
            if copies == 1
            else solve_copies(ensemble, copies, time_limit=left, seed=seed, progress=progress)
        )
    return KeyGuarantee(
        size=len(ensemble) ** copies, exact_epsilon=Fraction(distance), solution=solution
    )


def _checked_size(size: object) -> int:
    number = exact_number("The size", size)
    if number.denominator != 1 or number < 1:
        raise InputError(
            "The size counts the possible keys (2^256 for 256 bits), so it must be a whole number "
            f"of at least 1, but is {quoted(size)}."
        )
    return int(number)


def _checked_epsilon(epsilon: object) -> Fraction:
    number = exact_number("epsilon", epsilon)
    if not 0 <= number <= 1:
        raise InputError(
            f"epsilon is a trace distance, so it must lie from 0 to 1, but is {quoted(epsilon)}."
        )
    return number
