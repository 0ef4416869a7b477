"""A ket as the tables show it."""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Ket

PLACES = 3


def ket_text(ket: Ket) -> str:
    """The effect |ket><ket| as its weight times a unit ket, whose first entry shown is positive."""
    length = float(np.linalg.norm(ket))
    unit = ket / (length or 1.0)
    pivot = unit[np.argmax(np.abs(unit) > 10**-PLACES)] or 1.0
    unit = np.round(unit * abs(pivot) / pivot, PLACES) + 0
    entries = (f"{a.real:.3f}{a.imag:+.3f}i" if a.imag else f"{a.real:.3f}" for a in unit)
    return f"{length**2:.4f} x ({', '.join(entries)})"
