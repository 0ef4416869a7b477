"""What `solve_copies` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import cached_property
from typing import Literal, TypeAlias

from qguess.copies.measurements import sharp_measurements
from qguess.copies.success_achieved import SuccessAchieved
from qguess.copies.success_bound import SuccessBound
from qguess.entropies.brackets import Bracket
from qguess.entropies.margins import above, below, exp_above, exp_below
from qguess.errors import InputError, quoted
from qguess.numerics.arrays import Kets, Matrices
from qguess.numerics.linalg import projectors
from qguess.numerics.rounding import bracket_text, exponential_text
from qguess.numerics.texts import ket_text
from qguess.problem import Ensemble
from qguess.problem.exact_numbers import exact_number
from qguess.runtime.budget import Budget
from qguess.runtime.threads import single_threaded_blas
from qguess.tables import JsonObject, Table, Tabular, json_fields

CopiesStop: TypeAlias = Literal["certified", "interrupted", "time-limit", "out-of-reach"]

DIGITS = 7
LARGEST_SHOWN_POVM = 16


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ManyCopies(Tabular):
    """A proven bracket on the guesswork of many independent secrets, guessed together.

    The lower end holds for every measurement, entangled ones too. The upper end is achieved by
    measuring each copy by itself, as `measurements` says.

    Attributes:
        ensemble: One copy.
        copies: The number of secrets.
        log_bracket: The bracket on the natural logarithm of the guesswork.
        log2_rate: A proven bracket on the limit of log2(guesswork) / copies.
        kets: The kets of each POVM in `measurements`, shape (m, d), with its number of copies.
        certified: Whether the bracket is within the tolerance. That is rare for this route.
        stop_reason: "certified", "interrupted", "time-limit" or "out-of-reach".
        status: For people: how the bounds were proven, and what would narrow them.

    Examples:
        >>> import qguess
        >>> many = qguess.solve_copies(qguess.load_ensemble("bb84"), 32)
        >>> round(many.log2_lower, 1), round(many.log2_upper, 1)
        (47.2, 47.2)
    """

    ensemble: Ensemble
    copies: int
    log_bracket: Bracket
    log2_rate: Bracket
    kets: tuple[tuple[Kets, int], ...]
    certified: bool
    stop_reason: CopiesStop
    status: str

    @property
    def lower(self) -> float:
        """No strategy needs fewer guesses on average. It is at most the largest float."""
        return max(1.0, exp_below(self.log_bracket[0]))

    @property
    def upper(self) -> float:
        """`measurements` need at most this many. Above 2^1024 it is inf: use `log2_upper`."""
        return exp_above(self.log_bracket[1])

    @property
    def value(self) -> float:
        """The same as `upper`."""
        return self.upper

    @property
    def log2_lower(self) -> float:
        """The lower bound in bits."""
        return in_bits(self.log_bracket)[0]

    @property
    def log2_upper(self) -> float:
        """The upper bound in bits, which is always finite."""
        return in_bits(self.log_bracket)[1]

    @property
    def measurements(self) -> tuple[tuple[Matrices, int], ...]:
        """The effects of each POVM, shape (m, d, d), with the number of copies that it measures."""
        return tuple((projectors(kets), count) for kets, count in self.kets)

    def log2_success(self, guesses: int | str) -> Bracket:
        """Bob's best chance of finding the whole secret within a budget of guesses.

        Bob may choose his measurement for that budget. The first call takes a few seconds.

        Args:
            guesses: The budget, as a whole number or as text such as ``"2^64"``.

        Returns:
            A proven bracket (low, high) on log2 of the chance.

        Raises:
            InputError: If `guesses` is not a whole number of at least 1.

        Examples:
            >>> import qguess
            >>> many = qguess.solve_copies(qguess.load_ensemble("bb84"), 8)
            >>> [round(bits, 3) for bits in many.log2_success(1)]
            [-8.0, -8.0]
        """
        budget = checked_guesses(guesses)
        if budget >= len(self._states) ** self.copies:
            return 0.0, 0.0
        with single_threaded_blas():
            achieved, bound = self._success
            log_guesses = math.log(budget)
            high = bound.log_chance(above(log_guesses))
            low = achieved.log_chance(below(log_guesses))
        if not low <= high:
            raise ArithmeticError(
                f"The bounds {low!r} and {high!r} cross: this is a bug in qguess."
            )
        return in_bits((low, high))

    def to_dict(self, within: int | str | None = None) -> JsonObject:
        """The result as ``qguess solve --copies K --json`` prints it.

        Args:
            within: A budget of guesses, for which "log2_success" is then given.

        Returns:
            Plain JSON values. Infinity is "inf", and a complex number is text such as "0.5-1j".

        Examples:
            >>> import qguess
            >>> qguess.solve_copies(qguess.load_ensemble("trine"), 8).to_dict()["copies"]
            8
        """
        return json_fields(
            self,
            "copies value lower upper log2_lower log2_upper log2_rate certified stop_reason status",
            log2_success=None if within is None else self.log2_success(within),
            measurements=[{"copies": count, "kets": kets} for kets, count in self.kets],
        )

    def success_table(self, guesses: int | str) -> Table:
        """The bracket of `log2_success`, as the command line shows it.

        Args:
            guesses: The budget of guesses.

        Returns:
            A table of text.

        Examples:
            >>> import qguess
            >>> qguess.solve_copies(qguess.load_ensemble("trine"), 2).success_table(9).rows[0]
            ('log2 of the chance', '[0, 0]')
        """
        low, high = self.log2_success(guesses)
        nats = below(low * math.log(2)), above(high * math.log(2))
        rows = [
            ("log2 of the chance", bracket_text(low, high, DIGITS)),
            ("chance", _exponential_bracket(nats)),
        ]
        return Table(f"Bob's best chance within {guesses} guesses, proven", rows)

    @property
    def _states(self) -> Matrices:
        return self.ensemble.weighted_states[self.ensemble.priors > 0]

    @cached_property
    def _success(self) -> tuple[SuccessAchieved, SuccessBound]:
        states, starts, budget = self._states, [kets for kets, _ in self.kets], Budget()
        sharp = sharp_measurements(states, starts[0], budget)
        achieved = SuccessAchieved(states, self.copies, starts + [kets for kets, _, _ in sharp])
        return achieved, SuccessBound(states, self.copies, [own[1:] for own in sharp], budget)

    def __repr__(self) -> str:
        bits = bracket_text(self.log2_lower, self.log2_upper, DIGITS)
        return f"ManyCopies(copies={self.copies}, log2 of the guesswork in {bits})"

    def _tables(self) -> list[Table]:
        ensemble, width = self.ensemble, self.log2_upper - self.log2_lower
        one_copy = f"{len(ensemble)} states in dimension {ensemble.dimension}"
        summary = [
            ("problem", f"{self.copies:,} copies of {one_copy}"),
            ("proven bracket", _exponential_bracket(self.log_bracket)),
            ("in bits", bracket_text(self.log2_lower, self.log2_upper, DIGITS)),
            ("width", f"{2**width - 1:.2%}" if width < 1 else f"{width:.2f} bits"),
            ("bits a copy, for many copies", bracket_text(*self.log2_rate, DIGITS)),
            ("certified", "yes" if self.certified else "no"),
            ("method", self.status),
        ]
        rows = [(f"{count:,}", _povm_text(kets)) for kets, count in self.kets]
        title = "The measurement that achieves the upper end"
        return [Table("Guesswork", summary), Table(title, rows, ("copies", "POVM on each"))]


def checked_guesses(guesses: object) -> int:
    if isinstance(guesses, int) and guesses > 1:
        return guesses  # It may be beyond the limit for text.
    number = exact_number("The budget of guesses", guesses)
    if number < 1 or number.denominator != 1:
        raise InputError(
            f"The budget of guesses must be a whole number of at least 1, such as 2^64, "
            f"but is {quoted(guesses)}."
        )
    return int(number)


def in_bits(nats: Bracket) -> Bracket:
    """A bracket of natural logarithms in bits, rounded outwards."""
    return below(nats[0] / math.log(2)), above(nats[1] / math.log(2))


def _exponential_bracket(nats: Bracket) -> str:
    low = exponential_text(nats[0], ROUND_FLOOR, DIGITS)
    return f"[{low}, {exponential_text(nats[1], ROUND_CEILING, DIGITS)}]"


def _povm_text(kets: Kets) -> str:
    if kets.size > LARGEST_SHOWN_POVM:
        return f"{len(kets)} kets, which are in --json and in `kets`"
    return "; ".join(map(ket_text, kets))
