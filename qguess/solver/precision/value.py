"""A guesswork to many digits, as text."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from qguess.tables import JsonObject, Table, Tabular, json_fields

EXTRA_PLACES = 3


@dataclass(frozen=True, repr=False, kw_only=True)
class PreciseValue(Tabular):
    """Decimal strings with ``lower <= guesswork <= upper``, both proven.

    Attributes:
        value: It has `digits` decimal places, and is off by less than one unit in the last.
        lower: No strategy costs less.
        upper: A strategy costs at most this.
        digits: The number of decimal places that the bounds support.
        reading: Which problem the digits belong to.

    Examples:
        >>> import qguess
        >>> qguess.refine(qguess.solve(qguess.load_ensemble("trine")), 20).reading
        'the ensemble and costs exactly as written'
    """

    value: str
    lower: str
    upper: str
    digits: int
    reading: str

    def to_dict(self) -> JsonObject:
        """The value as ``qguess solve --digits N --json`` prints it, under "precise".

        Returns:
            The attributes, with the numbers as text.

        Examples:
            >>> import qguess
            >>> qguess.refine(qguess.solve(qguess.load_ensemble("trine")), 5).to_dict()["value"]
            '1.42265'
        """
        return json_fields(self, "value lower upper digits reading")

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        shown = self.value if len(self.value) <= 32 else f"{self.value[:29]}..."
        return f"PreciseValue(value={shown!r}, digits={self.digits})"

    def _tables(self) -> list[Table]:
        rows = [
            ("value", self.value),
            ("proven lower bound", self.lower),
            ("proven upper bound", self.upper),
            ("problem", self.reading),
        ]
        return [Table(f"Guesswork to {self.digits} decimal places", rows)]


def precise_value(lower: Fraction, upper: Fraction, digits: int, reading: str) -> PreciseValue:
    """As many of `digits` decimal places as the bracket supports."""
    while digits and (upper - lower) * 10**digits > Fraction(1, 2):
        digits -= 1
    places = digits + EXTRA_PLACES
    return PreciseValue(
        value=_decimal(round((lower + upper) / 2 * 10**digits), digits),
        lower=_decimal(math.floor(lower * 10**places), places),
        upper=_decimal(math.ceil(upper * 10**places), places),
        digits=digits,
        reading=reading,
    )


def _decimal(units: int, places: int) -> str:
    return f"{Decimal(f'{units}e-{places}'):f}"
