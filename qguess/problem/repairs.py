"""Rounded and measured data: what is left alone, what is repaired, and what is refused."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from qguess.errors import InputError, notify
from qguess.numerics.arrays import Kets, Mask, Matrices, Reals
from qguess.numerics.linalg import dagger, hermitian_part, projectors

TOLERANCE = 0.02  # admits entries rounded to two decimals, and the noise of tomography
TRACE_ENTRIES = 2  # a trace may be off by as much as this many entries together
LEFT_ALONE = 1e-13  # faults below this stay, so that valid data passes bit for bit
WORTH_A_NOTICE = 1e-11  # below this, a fault is only what double precision accumulates

Namer = Callable[[int], str]


def beyond_tolerance(error: float | Reals, tolerance: float = TOLERANCE) -> Mask:
    """Whether each fault is too large to repair. NaN is."""
    return np.logical_not(error <= tolerance + LEFT_ALONE)


def report(error: float, message: str) -> bool:
    """Whether `error` needs repair. Says so, unless it is only floating-point rounding."""
    if error > WORTH_A_NOTICE:
        notify(message)
    return bool(error > LEFT_ALONE)


def _report_worst(errors: Reals, name: Namer, repair: str, found: str) -> bool:
    """One notice for all the states with the same fault."""
    worst, count = int(errors.argmax()), int((errors > WORTH_A_NOTICE).sum())
    which = name(worst) if count == 1 else f"{count:,} states; the furthest off is {name(worst)}"
    return report(errors[worst], f"{repair} {which}, which {found}.")


def _near_one(value: float) -> str:
    return (
        f"{value:.6g}"
        if abs(value - 1) > 1e-4
        else f"1 {'+-'[int(value < 1)]} {abs(value - 1):.2g}"
    )


def ket_matrices(kets: Kets, name: Namer) -> Matrices:
    """The projectors on `kets`. A ket stands for its direction, so any length will do."""
    scales = np.abs(kets.view(float)).max(axis=1)
    if not scales.all():
        raise InputError(f"The ket of {name(int(scales.argmin()))} is zero, but needs a direction.")
    matrices = hermitian_part(projectors((kets.view(float) / scales[:, None]).view(complex)))
    traces = np.einsum("xii->x", matrices).real
    with np.errstate(over="ignore"):
        norms = scales * np.sqrt(traces)
    errors = np.abs(norms - 1)
    found = f"had the norm {_near_one(norms[errors.argmax()])}"
    _report_worst(errors, name, "Normalised the ket of", found)
    matrices /= traces[:, None, None]
    return matrices


def repair_matrices(matrices: Matrices, name: Namer) -> None:
    """Make `matrices` Hermitian, positive and of unit trace, in place."""
    with np.errstate(over="ignore", invalid="ignore"):
        _make_hermitian(matrices, name)
        _rescale(matrices, name)
        _clip(matrices, name)


def _check(errors: Reals, name: Namer, fault: Callable[[int], str]) -> None:
    if (refused := beyond_tolerance(errors)).any():
        first = int(refused.argmax())
        raise InputError(f"The density matrix of {name(first)} {fault(first)}")


def _make_hermitian(matrices: Matrices, name: Namer) -> None:
    errors = np.abs(matrices - dagger(matrices)).max(axis=(1, 2))
    _check(
        errors,
        name,
        lambda x: (
            f"differs from its adjoint by {errors[x]:.3g}, but must be Hermitian to within "
            f'{TOLERANCE}. If it is a ket of [real, imaginary] pairs, write each as text: "1+2j".'
        ),
    )
    found = f"differed from its adjoint by {errors.max():.3g}"
    _report_worst(errors, name, "Took the Hermitian part of", found)
    matrices[errors > 0] = hermitian_part(matrices[errors > 0])


def _rescale(matrices: Matrices, name: Namer) -> None:
    traces = np.einsum("xii->x", matrices).real
    errors = np.abs(traces - 1)
    allowed = f"{TRACE_ENTRIES} times {TOLERANCE}"
    _check(
        errors / TRACE_ENTRIES,
        name,
        lambda x: f"has the trace {traces[x]:.6g}, but must have trace 1 to within {allowed}.",
    )
    if _report_worst(
        errors, name, "Rescaled", f"had the trace {_near_one(traces[errors.argmax()])}"
    ):
        matrices[errors > LEFT_ALONE] /= traces[errors > LEFT_ALONE, None, None]


def _clip(matrices: Matrices, name: Namer) -> None:
    try:
        # Several times faster than eigenvalues, and enough for valid states.
        if np.isfinite(np.linalg.cholesky(matrices + LEFT_ALONE * np.eye(matrices.shape[1]))).all():
            return
    except np.linalg.LinAlgError:
        pass
    sizes = np.abs(matrices).max(axis=(1, 2))
    _check(
        np.where(sizes < 1e100, 0, sizes),
        name,
        lambda x: f"has an entry of size {sizes[x]:.3g}, but a state has none above 1.",
    )
    errors = -np.linalg.eigvalsh(matrices)[:, 0].astype(float)
    _check(
        errors,
        name,
        lambda x: f"has the eigenvalue {-errors[x]:.3g}, but must have none below {-TOLERANCE}.",
    )
    found = f"had the eigenvalue {-errors.max():.3g}"
    if _report_worst(errors, name, "Clipped the negative eigenvalues of", found):
        values, vectors = np.linalg.eigh(matrices[errors > LEFT_ALONE])
        values = values.clip(min=0)
        values /= values.sum(axis=1, keepdims=True)
        matrices[errors > LEFT_ALONE] = hermitian_part(
            (vectors * values[:, None]) @ dagger(vectors)
        )


def normalised_weights(weights: Reals, name: str) -> Reals:
    """Non-negative `weights` of any total, as probabilities."""
    if weights.min() < 0 or not weights.any():
        raise InputError(
            f"{name} must be non-negative and not all zero, but the least is {weights.min():g}."
        )
    scaled = weights / weights.max()
    return scaled / math.fsum(scaled.flat)


def repaired_probabilities(values: Reals, name: str, remedy: str) -> Reals:
    """`values`, which must sum to about 1 or about 100, as probabilities."""
    values = np.where((values < 0) & (values > -LEFT_ALONE), 0.0, values)
    probabilities = normalised_weights(values, name)
    with np.errstate(over="ignore"):
        total = float(values.sum())
    if not beyond_tolerance(abs(total / 100 - 1)):
        notify(f"{name} sum to {total:.6g}, so they were read as percentages and divided by that.")
        return probabilities
    if beyond_tolerance(abs(total - 1)):
        raise InputError(
            f"{name} sum to {total:.6g}, but must sum to 1 or 100% to within {TOLERANCE:.0%}. "
            f"To have them normalised, {remedy}."
        )
    repair = report(abs(total - 1), f"{name} summed to {_near_one(total)}, and were rescaled to 1.")
    return probabilities if repair else values
