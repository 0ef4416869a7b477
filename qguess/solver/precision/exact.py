"""An ensemble and its costs, worked out afresh from what was written."""

from __future__ import annotations

import functools
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Precise
from qguess.numerics.linalg import dagger, projectors
from qguess.problem import Ensemble
from qguess.problem.entries import Entries
from qguess.problem.expressions import Arithmetic, evaluate
from qguess.problem.states import WrittenState, bloch_matrix
from qguess.solver.precision.matrices import Context, cholesky, identity, largest

# A decimal of this many significant digits is how a computed double prints.
_COMPUTED_DIGITS = range(13, 21)
_LARGEST_DENOMINATOR = 10_000
_EXAMPLES = 3
_REMEDY = 'Write the entries exactly, as text such as "1/3" or "sqrt(3)/2", or use the catalogue.'


class ExactReader:
    """Reads entries at the precision of `context`, and remembers the decimals among them.

    `reread` maps each printed double to the short decimal or fraction that was taken for it.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self.decimals: dict[str, None] = {}
        self.reread: dict[str, str] = {}
        arithmetic = Arithmetic(self._literal, context)
        self._evaluate = functools.cache(lambda text: evaluate(text, arithmetic))

    @property
    def reading(self) -> str:
        """What was assumed of the entries so far."""
        clauses = [f"{text} stands for {meant}" for text, meant in self.reread.items()][:_EXAMPLES]
        if self.decimals:
            examples = ", ".join(text[:24] for text in list(self.decimals)[:_EXAMPLES])
            clauses.append(f"{examples} and any other decimals are exact")
        return f"the problem in which {', and '.join(clauses)}, then normalised" if clauses else ""

    def numbers(self, entries: Entries) -> Precise:
        # A short float prints fewer digits than it holds.
        widened = (x.item() if isinstance(x, np.generic) else x for x in entries.flat)
        values = (self._evaluate(str(entry)) for entry in widened)
        return np.fromiter(values, object).reshape(entries.shape)

    def _literal(self, text: str) -> Any:
        if _is_printed_double(text):
            meant = _intended(float(text))
            if Fraction(meant) != Fraction(text):
                self.reread[text] = meant
            text = meant
        value = self.context.mpf(text)
        if "/" not in text and not self.context.isint(value):
            self.decimals[text] = None
        return value

    def weighted_states(self, ensemble: Ensemble) -> Precise:
        """Each state times its prior, as `Ensemble.weighted_states` has them in doubles."""
        if ensemble.factors:
            return functools.reduce(np.kron, map(self.weighted_states, ensemble.factors))
        if (source := ensemble._source) is None:
            raise InputError("This ensemble is too large for high precision.")
        matrices = np.array([self._matrix(state) for state in source.states])
        if source.weights is not None:
            traces = np.trace(matrices, axis1=1, axis2=2)
            matrices = matrices * (self.numbers(source.weights) / traces)[:, None, None]
        weighted = matrices / np.trace(matrices.sum(axis=0))
        self._check(weighted, ensemble)
        return weighted

    def _matrix(self, state: WrittenState) -> Precise:
        values = self.numbers(state.entries)
        if state.kind == "bloch":
            return bloch_matrix(*values)
        return projectors(values) if state.kind == "ket" else values

    def _check(self, weighted: Precise, ensemble: Ensemble) -> None:
        noise = self.context.mpf(10) ** -(self.context.dps // 2)
        shifted = weighted + identity(ensemble.dimension) * noise
        physical = cholesky(shifted, self.context)[1]
        physical &= [largest(matrix - dagger(matrix)) <= noise for matrix in weighted]
        physical &= (
            np.abs(weighted.astype(complex) - ensemble.weighted_states).max(axis=(1, 2)) < 1e-6
        )
        if not physical.all():
            raise InputError(
                f"High precision needs exact states, but state {physical.argmin() + 1} of "
                f"{len(ensemble)} is physical only after a repair in floating point. {_REMEDY}"
            )


def _is_printed_double(text: str) -> bool:
    """Whether `text` is what a program prints for a double. Any other is taken as it stands."""
    written = Decimal(text)
    digits = len("".join(map(str, written.as_tuple().digits)).rstrip("0"))
    if digits not in _COMPUTED_DIGITS or text.isdigit():
        return False
    return Decimal(f"{float(text):.{digits - 1}e}") == written


def _intended(value: float) -> str:
    """The short decimal or simple fraction of which `value` is the nearest double."""
    if float(short := f"{value:.12g}") == value:
        return short
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    if float(fraction) == value:
        return str(fraction)
    raise InputError(
        f"High precision needs exact entries and costs, but {value!r} is a rounded number, and "
        f"further digits would describe its rounding. {_REMEDY}"
    )
