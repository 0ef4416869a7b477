"""The square-root construction of Theorem 1, without inverses.

The paper inverts the earlier Kraus operators, which optimal POVMs make singular. Instead, stack
the blocks sqrt(E_g) into an isometry Q and split its rows by the next guess x. The polar
decomposition Q_x = W_x M_x gives this round's Kraus operator M_x, and the isometry W_x is the Q
of the next round. This equals the paper's formula wherever that is defined.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Orders
from qguess.numerics.linalg import polar, psd_sqrt
from qguess.strategies.base import Order

# The root of a rounding error is large enough to spoil the rank, and to cost gates.
_ZERO_EIGENVALUE = 1e-14


def square_root_instruments(
    orders: Sequence[Order], effects: Matrices
) -> dict[Order, dict[int, Matrix]]:
    """The instrument after each history that occurs."""
    dimension = effects.shape[1]
    identity = np.eye(dimension, dtype=complex)
    occurs = effects.any(axis=(1, 2))
    roots = psd_sqrt(effects[occurs], zero_below=_ZERO_EIGENVALUE)
    isometry, _ = polar(roots.reshape(-1, dimension))
    instruments: dict[Order, dict[int, Matrix]] = {}
    pending: list[tuple[Order, Orders, Matrix]] = [((), np.array(orders)[occurs], isometry)]
    while pending:
        history, remaining, isometry = pending.pop()
        if not remaining.shape[1]:
            continue
        instrument = instruments[history] = {}
        blocks = isometry.reshape(-1, dimension, dimension)
        for guess in np.unique(remaining[:, 0]).tolist():
            rows = remaining[:, 0] == guess
            part = blocks[rows].reshape(-1, dimension)
            rest, instrument[guess] = (part, identity) if rows.all() else polar(part)
            pending.append(((*history, guess), remaining[rows, 1:], rest))
    return instruments
