"""What the numbers say for or against a layout, beyond whether it is physical."""

from __future__ import annotations

import math

import numpy as np

from qguess.files.layouts.formulas import DECIMAL
from qguess.files.layouts.readings import Reading, StateArray, distance_from_whole, polarisations
from qguess.numerics.arrays import Mask, Numbers
from qguess.problem.repairs import beyond_tolerance

EXACT = 1e-11  # the largest fault that is repaired without a notice
FAINT_NORM = 0.1  # a measured row this short is a small part of something else, not a ket
_TYPICAL_DEGREES = 15  # typed amplitudes are smaller, and most tables of angles reach it
_ANGLE_STEP = math.pi / 12  # typed angles are multiples of it


def is_weak(reading: Reading) -> bool:
    """Whether so many arrays fit this layout that a fit proves little."""
    values, layout = reading.values, reading.layout
    if reading.kind in ("joint", "degrees", "radians"):
        return True
    if reading.kind == "stokes":
        return not (_near_one(values[:, 0].real).all() or _near_one(polarisations(values)).all())
    if layout == "bloch-in-columns":
        return not are_unit(values).all()
    if layout in ("kets-re-im-columns", "kets-re-im-rows", "kets-re-im-stacks"):
        # A good ket beside a failed one has the norm of one ket too.
        rows = reading.array.values
        return rows.ndim == 2 and bool(are_unit(rows).any())
    return False


def outweighs_kets(reading: Reading) -> bool:
    """Whether rows that pass as kets are at least as likely to be meant as this reading."""
    values = reading.values.real
    if reading.layout == "bloch":
        # Opposite Bloch vectors are common. As kets they would be one state, given twice.
        points = {tuple(point) for point in values.round(2).tolist()}
        return any((-x, -y, -z) in points for x, y, z in points)
    if reading.kind == "degrees":
        return bool(np.abs(values).max() >= _TYPICAL_DEGREES)
    if reading.kind == "radians":
        steps = values / _ANGLE_STEP
        return bool(np.abs(steps - steps.round()).max() <= EXACT)
    if are_unit(reading.array.values.reshape(len(reading.array.values), -1)).all():
        return False
    return reading.kind == "joint" or (reading.layout == "stokes" and not is_weak(reading))


def are_whole_kets(kets: Reading) -> bool:
    """Whether each row is a unit ket, or whole numbers such as 1, -1 that give a direction."""
    values = kets.values
    return _all_rows(kets, values == values.round())


def are_typed_kets(kets: Reading) -> bool:
    """As `are_whole_kets`, but also with formulas, fractions and phase factors."""
    return _all_rows(kets, _typed_entries(kets))


def faint_row(kets: Reading) -> int | None:
    """The first measured row that is far too short for a ket."""
    faint = np.linalg.norm(kets.values, axis=1) < FAINT_NORM
    if faint.any():
        faint &= ~_typed_entries(kets).all(axis=1)
    return int(faint.argmax()) if faint.any() else None


def extra_line(array: StateArray) -> str | None:
    """What a row or column beside the states may hold instead of amplitudes, and the remedy."""
    values = array.values
    if values.ndim != 2 or len(values) < 2:
        return None
    size, width = values.shape
    if width > 2:
        for end, line, rest in (
            ("first", values[:, 0], values[:, 1:]),
            ("last", values[:, -1], values[:, :-1]),
        ):
            if _are_priors(line) and _are_states(rest):
                return f"the {end} column may hold priors: call it 'prior' in a header line"
        if (np.diff(values[:, 0]) == 1).all() and are_unit(values[:, 1:]).all():
            return "the first column may number the states: call it 'label' in a header line"
        if size > 1 and (values[0] == np.arange(width)).all() and are_unit(values[1:]).all():
            return "the first row may number the columns: replace it by a header line a0, a1, ..."
    return None


def _near_one(values: Numbers) -> Mask:
    return ~beyond_tolerance(np.abs(values - 1))


def are_unit(rows: Numbers) -> Mask:
    return _near_one(np.linalg.norm(rows, axis=1))


def _are_priors(line: Numbers) -> bool:
    if line.imag.any() or line.real.min() < 0 or np.count_nonzero(line) < 2:
        return False
    return not beyond_tolerance(distance_from_whole(line))


def _are_states(rows: Numbers) -> bool:
    """Whether `rows` are kets, or else Bloch vectors."""
    if (are_unit(rows) | ((rows == rows.round()).all(axis=1) & rows.any(axis=1))).all():
        return True
    excess = (np.linalg.norm(rows, axis=1).max() - 1) / 2
    return rows.shape[1] == 3 and not rows.imag.any() and not beyond_tolerance(excess)


def _all_rows(kets: Reading, typed: Mask) -> bool:
    directions = typed.all(axis=1) & kets.values.any(axis=1)
    return bool((directions | ~beyond_tolerance(kets.misfits)).all())


def _typed_entries(kets: Reading) -> Mask:
    values, entries = kets.values, kets.entries()
    typed = (values == values.round()) | (np.abs(np.abs(values) - 1) <= EXACT)
    if entries.dtype.kind in "OU":
        typed |= np.vectorize(_is_formula, otypes=[bool])(entries)
    return typed


def _is_formula(entry: object) -> bool:
    """Whether `entry` is text that has no decimal fraction in it, such as i/sqrt(2)."""
    return isinstance(entry, str) and all(
        number.lstrip("+-").isdecimal() for number in DECIMAL.findall(entry.replace(",", "."))
    )
