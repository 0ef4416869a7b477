"""Checks on the operators and orders from which users build strategies, and their repair."""

from __future__ import annotations

import operator
from collections.abc import Iterable

import numpy as np

from qguess.errors import InputError, notify, quoted
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import dagger, frozen, hermitian_part
from qguess.numerics.povm import complete_effects, complete_kraus
from qguess.problem import repairs
from qguess.strategies.base import Order

TOLERANCE = 1e-8
"""Operators with smaller faults are kept bit for bit, so that a stored strategy reloads as is."""


def checked_order(order: object, name: str) -> Order:
    try:
        guesses = tuple(map(operator.index, order))  # type: ignore[call-overload]
    except TypeError:
        guesses = (-1,)
    if min(guesses, default=0) < 0:
        raise InputError(
            f"{name} is {quoted(order)}, but must be a sequence of 0-based state indices."
        )
    return guesses


def checked_orders(orders: object) -> tuple[Order, ...]:
    if not isinstance(orders, Iterable):
        raise InputError(f"Orders must be a list of sequences of indices, but are {orders!r}.")
    checked = tuple(checked_order(order, f"orders[{i}]") for i, order in enumerate(orders))
    if not checked or not checked[0]:
        raise InputError("A strategy needs at least one order with at least one guess.")
    for order in checked:
        if len(order) != len(checked[0]):
            raise InputError(
                f"Every order needs the same number of guesses, but {checked[0]} has "
                f"{len(checked[0])} and {order} has {len(order)}."
            )
    return checked


def checked_matrices(matrices: object, name: str) -> Matrices:
    """A stack of finite square matrices, from arrays, Qiskit operators or QuTiP objects."""
    expected = f"{name} must be one or more square matrices of numbers, all of one size"
    if not isinstance(matrices, Iterable):
        raise InputError(f"{expected}.")
    try:
        stack = np.array([m.full() if hasattr(m, "full") else m for m in matrices], dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{expected}.") from None
    if stack.ndim != 3 or stack.shape[1] != stack.shape[2] or not stack.size:
        raise InputError(f"{expected}, but have the shape {stack.shape}.")
    if not np.isfinite(stack).all():
        raise InputError(f"{expected}, but hold NaN or infinity.")
    return stack


def checked_povm(effects: object) -> Matrices:
    """`effects`, which must be a POVM as they stand. A claimed solution is never repaired."""
    return frozen(_povm_within(effects, TOLERANCE)[0])


def repaired_povm(effects: object) -> Matrices:
    """`effects` as a POVM. Rounded ones are repaired with a notice, as far as states are."""
    stack, faults = _povm_within(effects, repairs.TOLERANCE)
    if faults:
        notify(f"Repaired the effects to make a POVM: {'; '.join(faults)}.")
        occurs = stack.any(axis=(1, 2))
        stack[occurs] = hermitian_part(complete_effects(stack[occurs]))
    return frozen(stack)


def repaired_instrument(operators: object, place: str) -> tuple[Matrices, float]:
    """Kraus operators that preserve the trace, and by how much those given failed to."""
    stack = checked_matrices(operators, f"The Kraus operators {place}")
    with np.errstate(over="ignore", invalid="ignore"):
        name = f"The sum of M^dagger M {place}"
        error = _distance_from_identity(dagger(stack) @ stack, name, repairs.TOLERANCE)
    return frozen(complete_kraus(stack) if error > TOLERANCE else stack), error


def _distance_from_identity(terms: Matrices, name: str, most: float) -> float:
    error = float(np.abs(terms.sum(axis=0) - np.eye(terms.shape[1])).max())
    if repairs.beyond_tolerance(error, most):
        raise InputError(
            f"{name} must be the identity to within {most:g}, but is off by {error:.3g}."
        )
    return error


@np.errstate(over="ignore", invalid="ignore")
def _povm_within(effects: object, most: float) -> tuple[Matrices, list[str]]:
    """The effects' Hermitian parts, and their faults above `TOLERANCE`. None may exceed `most`."""
    stack = checked_matrices(effects, "The effects")
    asymmetry = np.abs(stack - dagger(stack)).max(axis=(1, 2))
    skewed = f"effects[{asymmetry.argmax()}] differs from its adjoint by {asymmetry.max():.3g}"
    if repairs.beyond_tolerance(asymmetry.max(), most):
        raise InputError(f"{skewed}, but must be Hermitian to within {most:g}.")
    if asymmetry.any():
        stack = hermitian_part(stack)
    lowest = np.linalg.eigvalsh(np.nan_to_num(stack))[:, 0]
    negative = f"effects[{lowest.argmin()}] has the eigenvalue {lowest.min():.3g}"
    if repairs.beyond_tolerance(-lowest.min(), most):
        raise InputError(f"{negative}, but must have none below {-most:g}.")
    error = _distance_from_identity(stack, "The sum of the effects", most)
    faults = {
        skewed: asymmetry.max(),
        negative: -lowest.min(),
        f"their sum is off the identity by {error:.3g}": error,
    }
    return stack, [fault for fault, size in faults.items() if size > TOLERANCE]
