"""Noisy channels between Alice and Bob."""

from __future__ import annotations

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import dagger, polar
from qguess.problem.entries import as_entries, as_list, complex_values
from qguess.problem.foreign import is_foreign, kraus_operators
from qguess.problem.limits import check_size
from qguess.problem.repairs import TOLERANCE, beyond_tolerance, report


def apply_channel(channel: object, states: Matrices) -> Matrices:
    """The sum of K rho K^dagger over the channel's Kraus operators K, for each state rho."""
    operators = _operators(channel)
    _, outputs, inputs = operators.shape
    if inputs != states.shape[1]:
        raise InputError(
            f"The channel takes states of dimension {inputs}, but the ensemble has dimension "
            f"{states.shape[1]}. For noise on each copy, call through() before copies()."
        )
    check_size(len(states), outputs, "The channel's output")
    result = np.zeros((len(states), outputs, outputs), dtype=complex)
    for operator in _trace_preserving(operators):
        result += operator @ states @ dagger(operator)
    return result


def _operators(channel: object) -> Matrices:
    operators = []
    for index, item in enumerate(as_list(kraus_operators(channel), "The Kraus operators")):
        name = f"Kraus operator {index + 1}"
        if is_foreign(item):
            item = item.full() if hasattr(item, "full") else np.asarray(item)
        operators.append(complex_values(as_entries(item, name), name))
    shapes = sorted({operator.shape for operator in operators})
    if len(shapes) != 1 or len(shapes[0]) != 2 or not all(shapes[0]):
        raise InputError(
            "A channel must be a list of Kraus operators, matrices of one shape, but the items "
            f"have the shapes {shapes[:4]}. Give a single unitary U as [U]."
        )
    return np.array(operators)


def _trace_preserving(operators: Matrices) -> Matrices:
    stacked = operators.reshape(-1, operators.shape[2])
    with np.errstate(over="ignore", invalid="ignore"):
        error = np.abs(dagger(stacked) @ stacked - np.eye(stacked.shape[1])).max()
    if beyond_tolerance(error):
        raise InputError(
            "The channel does not preserve the trace: the sum of K^dagger K must be the identity "
            f"to within {TOLERANCE}, but is off by {error:.3g}. Give loss its own output level."
        )
    if report(
        error, f"Made the channel preserve the trace; its sum of K^dagger K was off by {error:.3g}."
    ):
        return polar(stacked)[0].reshape(operators.shape)
    return operators
