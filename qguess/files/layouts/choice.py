"""Choosing the layout, or refusing to.

The usual reading has one ket a row, or one density matrix at each index of the first axis. It
stands if it needs no repair, or if its kets are whole numbers. Otherwise exactly one layout must
be physical.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from qguess.errors import InputError, notify
from qguess.files.layout_names import LAYOUTS
from qguess.files.layouts import evidence
from qguess.files.layouts.readings import Reading, StateArray

# A layout that is met this closely is no accident, so a weak rival does not stop it.
_CLOSE_FIT = 1e-3
# Matrices that miss by less were probably meant, so a refusal names their layout first.
_NEAR_MISS = 0.15
_HOW = "In Python, pass layout= to load_ensemble."


def choose_reading(array: StateArray, layout: str | None = None) -> Reading:
    """The reading that `layout` names, or else the only one that the numbers allow."""
    with np.errstate(all="ignore"):
        return _decided(array) if layout is None else _requested(array, layout)


def _requested(array: StateArray, layout: str) -> Reading:
    readings = list(array.readings(layout))
    if not readings:
        raise InputError(
            f"--layout {layout} means {LAYOUTS[layout]}, but the file holds "
            f"{'real' if array.is_real else 'complex'} numbers in the shape {array.entries.shape}."
        )
    return min(readings, key=lambda reading: 0 if reading.fits else reading.misfit)


def _decided(array: StateArray) -> Reading:
    usual = _usual_reading(array)
    if usual and usual.kind == "matrices" and usual.misfit <= evidence.EXACT:
        return usual
    if usual and array.claim == "header":
        return _as_headed(usual)
    others = _other_fits(array, usual)
    if usual and usual.kind == "kets":
        exact = usual.misfit <= evidence.EXACT
        whole = not usual.fits and evidence.are_whole_kets(usual)
        if exact or whole or (usual.fits and array.claim == "list"):
            return _as_usual(usual, others)
    return _only_fit(array, usual, others)


def _usual_reading(array: StateArray) -> Reading | None:
    shape = array.entries.shape
    is_stack = len(shape) == 3 and 1 not in shape[1:]
    if shape[1:] == (1,) and shape[0] > 1 and array.claim == "none":
        return None  # One column is one ket, not many states of dimension 1.
    readings = array.readings("matrices" if is_stack else "kets-in-rows")
    return next((reading for reading in readings if not reading.follows_blocks), None)


def _other_fits(array: StateArray, usual: Reading | None) -> list[Reading]:
    """The physical readings beside the usual one, without those that a better one explains."""
    fits = [
        reading
        for reading in array.readings()
        if reading.dimension > 1
        and array.count in (None, len(reading))
        and (reading.kind != "joint" or (len(reading) > 1 and not array.one_a_row))
        and reading.fits
        and (not array.one_a_row or reading.is_one_a_row)
    ]
    if any(reading.kind == "matrices" for reading in fits):
        # The entries of any pure density matrix have the norm of one ket.
        fits = [r for r in fits if not (r.kind == "kets" and r.arrangement.split)]
    if any(reading.follows_blocks and reading.kind == "matrices" for reading in fits):
        fits = [r for r in fits if r.kind == "matrices" or r.layout == "kets-in-rows"]
    distinct = [usual] if usual else []
    for reading in fits:
        if not any(map(reading.gives_same_states, distinct)):
            distinct.append(reading)
    return distinct[1:] if usual else distinct


def _as_headed(kets: Reading) -> Reading:
    """A header calls the rows kets. Only a misfit that another layout explains puts it in doubt."""
    if not kets.fits:
        rivals = [
            reading
            for reading in _other_fits(kets.array, kets)
            if reading.kind == "joint"
            or (_is_strict(reading) and not evidence.are_whole_kets(kets))
        ]
        if rivals:
            raise _ambiguous([kets, *rivals])
        _check_not_faint(kets)
    return kets


def _as_usual(kets: Reading, others: list[Reading]) -> Reading:
    array = kets.array
    likely = [reading for reading in others if evidence.outweighs_kets(reading)]
    if array.claim == "none":
        if likely:
            raise _ambiguous([kets, *likely])
        if not kets.fits:
            _check_no_extra_line(array)
    rivals = [reading for reading in others if reading in likely or not evidence.is_weak(reading)]
    if array.claim == "list" and kets.misfit <= evidence.EXACT:
        rivals = likely
    if not kets.fits and len(kets) <= kets.dimension:
        rivals += _whole_columns(kets, rivals)
    _announce(kets, rivals, is_usual=True)
    return kets


def _whole_columns(kets: Reading, known: list[Reading]) -> list[Reading]:
    return [
        columns
        for columns in kets.array.readings("kets-in-columns")
        if columns.dimension > 1
        and not kets.array.one_a_row
        and kets.array.count in (None, len(columns))
        and evidence.are_whole_kets(columns)
        and not any(map(columns.gives_same_states, [kets, *known]))
    ]


def _only_fit(array: StateArray, usual: Reading | None, others: list[Reading]) -> Reading:
    usual_fits = usual is not None and usual.fits
    if array.claim == "none" and not usual_fits:
        _check_no_extra_line(array)
    weak = [reading for reading in others if evidence.is_weak(reading)]
    strong = [reading for reading in others if reading not in weak]
    if usual and (usual_fits or _still_claims_kets(usual, strong)):
        strong.insert(0, usual)
    if not strong:
        return _as_last_resort(array, usual, weak)
    # Every unitary matrix fits both ways, and by convention its columns are the kets.
    has_columns = any(reading.layout == "bases-in-columns" for reading in strong)
    leading = [r for r in strong if not (has_columns and r.layout == "bases-in-rows")]
    leading = [r for r in leading if r.kind == array.named_kind] or leading
    best = leading[0]
    if best is not usual and best.kind != "matrices" and not _is_close_fit(best):
        leading += [reading for reading in weak if reading.kind not in ("degrees", "radians")]
    if len(leading) > 1:
        raise _ambiguous(leading)
    _announce(best, [reading for reading in strong if reading is not best], is_usual=best is usual)
    return best


def _is_strict(reading: Reading) -> bool:
    """Whether the layout sets an equation for each of several states, or for a whole matrix."""
    return reading.kind == "matrices" or (reading.kind == "kets" and not reading.arrangement.split)


def _is_close_fit(reading: Reading) -> bool:
    return reading.kind == "kets" and reading.misfit <= _CLOSE_FIT


def _still_claims_kets(usual: Reading, rivals: list[Reading]) -> bool:
    """Kets listed as "states" may have any norm, so only a strict layout overrules the key."""
    listed = usual.kind == "kets" and usual.array.claim == "list"
    return listed and bool(rivals) and not any(map(_is_strict, rivals))


def _as_last_resort(array: StateArray, usual: Reading | None, weak: list[Reading]) -> Reading:
    """No layout is convincing. Kets that were typed or listed stand for their directions."""
    if usual and usual.kind == "matrices" and not weak:
        return usual  # The ensemble refuses it, and names the state and its fault.
    if usual and usual.kind == "kets":
        if array.claim == "list":
            _check_not_faint(usual)
            return usual
        if evidence.are_typed_kets(usual):
            return _as_usual(usual, weak)
    message = f"No layout of these numbers, in the shape {array.entries.shape}, is surely physical."
    near = [r for r in array.readings() if r.kind == "matrices" and r.misfit <= _NEAR_MISS]
    candidates = [*(reading for reading in near if reading.dimension > 1), *weak]
    if usual and usual.kind == "kets":
        message += f" Read as kets, {_norm_of(usual, int(usual.misfits.argmax()))}."
    for layout in ("kets-in-rows", "kets-in-columns"):
        candidates += [r for r in array.readings(layout) if r.dimension > 1][:1]
    if not candidates:
        raise InputError(f"{message} Give the shape (n, d) for kets, or (n, d, d) for matrices.")
    raise InputError(
        f"{message} Check them, or name the layout; kets of any length are then normalised: "
        f"{_listed(candidates)}. {_HOW}"
    )


def _norm_of(kets: Reading, row: int) -> str:
    return f"row {row + 1} has the norm {np.linalg.norm(kets.values[row]):.3g}"


def _check_not_faint(kets: Reading) -> None:
    if (row := evidence.faint_row(kets)) is not None:
        raise InputError(
            f"Of the states, {_norm_of(kets, row)}, which is too far from 1 for a measured ket. "
            f"To have it normalised all the same, give --layout kets-in-rows. {_HOW}"
        )


def _check_no_extra_line(array: StateArray) -> None:
    if not array.one_a_row and (doubt := evidence.extra_line(array)):
        raise InputError(
            f"The numbers are ambiguous, since {doubt}. "
            f"If they are all amplitudes, give --layout kets-in-rows. {_HOW}"
        )


def _listed(readings: Iterable[Reading]) -> str:
    return " or ".join({reading.layout: str(reading) for reading in readings}.values())


def _ambiguous(readings: list[Reading]) -> InputError:
    return InputError(
        f"The numbers are ambiguous: they fit several layouts. Settle it with "
        f"{_listed(readings)}. {_HOW}"
    )


def _announce(chosen: Reading, rivals: list[Reading], *, is_usual: bool) -> None:
    if rivals:
        notify(f"Read the numbers as with {chosen}. They also fit {_listed(rivals)}.")
    elif not is_usual:
        notify(f"Read the numbers as with {chosen}, the one layout in which they are physical.")
