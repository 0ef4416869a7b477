"""States and channels from Qiskit, QuTiP and SciPy.

They are recognised by their attributes, so a library is loaded only by users who hold its objects.
"""

from __future__ import annotations

import importlib
from typing import Any, TypeAlias

from qguess.errors import InputError
from qguess.problem.limits import MAX_DIMENSION, check_size

Foreign: TypeAlias = Any
"""An object of a library that may not be installed, and so has no type that we can name."""


def _from(value: object, package: str) -> bool:
    return any(kind.__module__.startswith(package) for kind in type(value).__mro__)


def is_foreign(value: object) -> bool:
    return _from(value, "qiskit") or _from(value, "qutip")


def _converted(kind: str, value: Foreign, name: str) -> object:
    """The data of `value` as the class `kind` of ``qiskit.quantum_info``."""
    qubits = getattr(value, "num_qubits", None) or 0
    if qubits >= MAX_DIMENSION.bit_length():
        raise InputError(
            f"{name} has {qubits} qubits, but the dimension is limited to {MAX_DIMENSION}."
        )
    if kind == "Kraus":
        check_size(1, 4**qubits, f"The Choi matrix of {name.lower()}")
    qiskit = importlib.import_module("qiskit")
    try:
        return getattr(importlib.import_module("qiskit.quantum_info"), kind)(value).data
    except (qiskit.QiskitError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} is a {type(value).__name__} that Qiskit cannot turn into a {kind}: {error} "
            "A circuit must have no measurements and no unbound parameters."
        ) from None


def state_array(state: Foreign, name: str) -> object:
    """The ket or matrix in another library's object. Anything else is returned as it is."""
    if isinstance(state, list | tuple | dict):
        return state
    if _from(state, "scipy.sparse"):
        check_size(1, max(state.shape), name)
        return state.toarray()
    if _from(state, "qutip"):
        if getattr(state, "type", None) not in ("ket", "bra", "oper", "scalar"):
            raise InputError(f"{name} must be a ket or density matrix, not this kind of Qobj.")
        check_size(1, max(state.shape), name)
        return (state.dag() if state.isbra else state).full()
    if _from(state, "qiskit"):
        # A density matrix, since a circuit with resets prepares a mixed state.
        return (
            state.data
            if hasattr(state, "purity") and hasattr(state, "data")
            else _converted("DensityMatrix", state, name)
        )
    return state


def kraus_operators(channel: Foreign) -> object:
    """The Kraus operators of another library's channel. Anything else is returned as it is."""
    if _from(channel, "qutip"):
        if not getattr(channel, "issuper", False):
            return [channel]
        if channel.iscp:
            return importlib.import_module("qutip").to_kraus(channel, tol=1e-14)
    elif _from(channel, "qiskit"):
        operators = _converted("Kraus", channel, "The channel")
        # Qiskit gives a map that is not completely positive a left and a right set.
        if not isinstance(operators, tuple):
            return operators
    else:
        return channel
    raise InputError("The channel is not completely positive, so it has no Kraus operators.")
