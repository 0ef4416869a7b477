"""Tables of numbers that might not be kets. They are refused, or read with a notice."""

from __future__ import annotations

import math

import numpy as np

from qguess.errors import InputError, notify
from qguess.numerics.linalg import Array, dagger
from qguess.problem.repairs import beyond_tolerance

_KET_HEADER = "a0, a1, ... if they are amplitudes"


def are_unit(kets: Array) -> bool:
    return not beyond_tolerance(np.abs(np.linalg.norm(kets, axis=1) - 1)).any()


def _are_probabilities(values: Array) -> bool:
    total = values.real.sum()
    near = not beyond_tolerance(min(abs(total - 1), abs(total / 100 - 1)))
    return near and not values.imag.any() and values.real.min() >= 0


def _are_states(matrices: Array) -> bool:
    traces = np.einsum("xii->x", matrices)
    return not beyond_tolerance(
        max(np.abs(matrices - dagger(matrices)).max(), np.abs(traces - 1).max())
    )


def _ambiguous(reading: str, remedy: str) -> InputError:
    return InputError(
        f"The table is ambiguous: its rows may be kets, or {reading}. "
        f"Settle it with a header line: {remedy}; or {_KET_HEADER}."
    )


def check_not_joint(values: Array) -> None:
    if len(values) > 1 and _are_probabilities(values) and not are_unit(values):
        raise _ambiguous("it may be a joint distribution", "'joint' and then the observations")


def check_unnamed_kets(values: Array) -> None:
    """Weigh the other readings of rows whose columns have no known names."""
    size, width = values.shape
    unit, side = are_unit(values), math.isqrt(width)
    if width == 1:
        raise InputError("The table has one column of numbers, but needs one state a row.")
    if not unit:
        _check_unnormalised(values)
    if (
        width == 3
        and not values.imag.any()
        and not beyond_tolerance((np.linalg.norm(values, axis=1).max() - 1) / 2)
    ):
        points = {tuple(point) for point in values.real.round(2).tolist()}
        if not unit or any((-x, -y, -z) in points for x, y, z in points):
            raise _ambiguous("Bloch vectors", "x, y, z")
        notify(
            "The rows were read as kets in dimension 3. For Bloch vectors, add a header x, y, z."
        )
    if side**2 == width and _are_states(values.reshape(size, side, side)):
        if not unit:
            raise _ambiguous("flattened density matrices", "rho00, rho01, ...")
        notify(
            f"The rows were read as kets in dimension {width}. "
            "For flattened density matrices, add a header rho00, rho01, ..."
        )


def _check_unnormalised(values: Array) -> None:
    size, width = values.shape
    if width > 2:
        for place, end in ((0, "first"), (width - 1, "last")):
            if _are_probabilities(values[:, place]):
                raise _ambiguous(f"the {end} column may hold priors", "'prior' over that column")
        if np.array_equal(np.diff(values[:, 0]), np.ones(size - 1)) and are_unit(values[:, 1:]):
            raise _ambiguous("the first column may number the states", "'label' over that column")
    if size > 1 and np.array_equal(values[0], np.arange(width)) and are_unit(values[1:]):
        raise _ambiguous("the first may number the columns", "replace that row")
    if size % width == 0 and _are_states(values.reshape(-1, width, width)):
        raise _ambiguous("stacked density matrices", "rho00, rho01, ... with one matrix a row")
    if size > 1 and are_unit(values.T):
        raise _ambiguous("its columns may be", "transpose it if the columns are the states")
