"""Checks on the operators and orders from which users build strategies."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np

from qguess.errors import InputError
from qguess.numerics.linalg import Array, dagger, frozen, hermitian_part
from qguess.strategies.base import Order

TOLERANCE = 1e-8


def checked_order(order: Any, name: str) -> Order:
    try:
        guesses = tuple(map(operator.index, order))
    except TypeError:
        guesses = (-1,)
    if min(guesses, default=0) < 0:
        raise InputError(f"{name} is {order!r}, but must be a sequence of 0-based state indices.")
    return guesses


def checked_orders(orders: Any) -> tuple[Order, ...]:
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


def checked_matrices(matrices: Any, name: str) -> Array:
    """A stack of finite square matrices, from arrays, Qiskit operators or QuTiP objects."""
    expected = f"{name} must be one or more square matrices of numbers, all of one size"
    try:
        stack = np.array([m.full() if hasattr(m, "full") else m for m in matrices], dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{expected}.") from None
    if stack.ndim != 3 or stack.shape[1] != stack.shape[2] or not stack.size:
        raise InputError(f"{expected}, but have the shape {stack.shape}.")
    if not np.isfinite(stack).all():
        raise InputError(f"{expected}, but hold NaN or infinity.")
    return stack


def check_identity(total: Array, name: str) -> None:
    error = np.abs(total - np.eye(len(total))).max()
    if not error <= TOLERANCE:
        raise InputError(
            f"{name} must be the identity to within {TOLERANCE:g}, but is off by {error:.3g}."
        )


def checked_povm(effects: Any) -> Array:
    stack = checked_matrices(effects, "The effects")
    asymmetry = np.abs(stack - dagger(stack)).max(axis=(1, 2))
    if asymmetry.max() > TOLERANCE:
        raise InputError(
            f"effects[{asymmetry.argmax()}] differs from its adjoint by {asymmetry.max():.3g}, "
            f"but must be Hermitian to within {TOLERANCE:g}."
        )
    if asymmetry.any():
        stack = hermitian_part(stack)
    lowest = np.linalg.eigvalsh(stack)[:, 0]
    if lowest.min() < -TOLERANCE:
        raise InputError(
            f"effects[{lowest.argmin()}] has the eigenvalue {lowest.min():.3g}, "
            f"but must have none below {-TOLERANCE:g}."
        )
    check_identity(stack.sum(axis=0), "The sum of the effects")
    return frozen(stack)
