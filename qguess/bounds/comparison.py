"""What `compare` returns: the costs of simpler protocols, beside the optimum."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING

from qguess.numerics.rounding import bracket_text, rounded_text
from qguess.strategies import MeasuredStrategy
from qguess.tables import JsonObject, Table, Tabular, json_fields

NO_SIDE_INFORMATION = "no side information"
STANDARD_BASIS = "standard basis"
PRETTY_GOOD = "pretty good measurement"
SINGLE_GUESS = "best single guess"
COPY_BY_COPY = "copy by copy"
TUNED = "copy by copy, tuned"
OPTIMUM = "optimum"
PROTOCOLS = (
    NO_SIDE_INFORMATION,
    STANDARD_BASIS,
    PRETTY_GOOD,
    SINGLE_GUESS,
    COPY_BY_COPY,
    TUNED,
    OPTIMUM,
)

DIGITS = 7
TITLE = "Protocols, each guessing in the best order for its outcome"
LEFT_OUT = "left out: too large for the time or the memory"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Tabular):
    """The expected cost of each protocol, and a proven bracket on the optimum.

    Attributes:
        values: The expected cost of each protocol, by name. For copies that were not built it is
            a proven upper bound, which is infinite if no float holds it.
        strategies: The protocols as strategies, but for those too large to hold. It is empty for
            copies that were not built.
        lower: No strategy costs less than this.
        unproven: The protocols whose measurement is the best that was found in time, without a
            proof that it is the one that the name describes.
        at_most: For each protocol, a proven upper bound on its cost, with rounding charged.
        log2_brackets: For copies that were not built, a proven bracket on each cost, in bits.
        left_out: The protocols that were too large for the time limit or the memory.
        interrupted: Whether Ctrl-C ended the work early.

    Examples:
        >>> import qguess
        >>> comparison = qguess.compare(qguess.load_ensemble("bb84"))
        >>> round(comparison.optimum, 6), comparison.certified
        (1.709431, True)
    """

    values: dict[str, float]
    strategies: dict[str, MeasuredStrategy]
    lower: float
    unproven: tuple[str, ...]
    at_most: dict[str, float] = field(default_factory=dict)
    log2_brackets: dict[str, tuple[float, float]] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def optimum(self) -> float:
        """The least cost found."""
        return self.values[OPTIMUM]

    @property
    def upper(self) -> float:
        """A proven upper bound on the least cost."""
        return self.at_most.get(OPTIMUM, self.optimum)

    @property
    def certified(self) -> bool:
        """Whether `optimum` is proven optimal."""
        return OPTIMUM not in self.unproven

    def to_dict(self) -> JsonObject:
        """The figures that ``qguess compare --json`` prints.

        Returns:
            A dictionary that strict JSON can hold. Infinity is "inf".

        Examples:
            >>> import qguess
            >>> qguess.compare(qguess.load_ensemble("trine")).to_dict()["unproven"]
            []
        """
        names = "values optimum lower upper certified unproven at_most left_out interrupted"
        return json_fields(self, names + " log2_brackets" * bool(self.log2_brackets))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name!r}: {value:.7g}" for name, value in self.values.items())
        return f"Comparison({{{shown}}}, certified={self.certified})"

    def _tables(self) -> list[Table]:
        if self.log2_brackets:
            header = ("protocol", "guesses, at most", "bits, proven bracket", "measurement")
            rows = [self._bracket_row(name) for name in self.values]
        else:
            header = ("protocol", "expected cost", "above the best", "status")
            rows = [self._value_row(name) for name in self.values]
        rows += [(name, "", "", LEFT_OUT) for name in self.left_out]
        return [Table(TITLE + ", when interrupted" * self.interrupted, rows, header)]

    def _value_row(self, name: str) -> tuple[str, str, str, str]:
        value = self.values[name]
        at_most = self.at_most.get(name, value)
        excess = 0.0 if value == self.optimum else max(0.0, value - self.optimum)
        least = self.lower if name == OPTIMUM else value
        # With steep or tiny costs, rounding or the tolerance can reach the digits shown.
        is_sharp = least >= at_most * (1 - 10.0**-DIGITS)
        status = "estimate: the best found" if name in self.unproven else "proven"
        if not is_sharp or (name == OPTIMUM and not self.certified):
            status = status if name in self.unproven else "estimate"
            if name == OPTIMUM:
                status += f"; proven bracket {bracket_text(self.lower, at_most, DIGITS)}"
            else:
                status += f"; proven at most {rounded_text(at_most, ROUND_CEILING, DIGITS)}"
        return name, f"{value:.7g}", f"{excess:.6f}", status

    def _bracket_row(self, name: str) -> tuple[str, str, str, str]:
        value = self.values[name]
        guesses = rounded_text(value, ROUND_CEILING, DIGITS) if value < math.inf else "see bits"
        status = "the best found" if name in self.unproven else "as named"
        return name, guesses, bracket_text(*self.log2_brackets[name], DIGITS), status
