"""What the tree and static forms share: a POVM as few rows, where to cut them, and the leaves."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np
from scipy.optimize import linear_sum_assignment

from qguess.compiler.forms.nodes import PADDING, Rows
from qguess.compiler.synthesis.factors import completed
from qguess.numerics.arrays import Matrices, Matrix
from qguess.numerics.linalg import dagger, polar, qubits_for

# Eigenvalues are dropped, smallest first, while the operator that they add up to stays this small.
DROPPED_WEIGHT = 1e-10
# More may go if that leaves a projective measurement, which needs no ancilla.
DROPPED_WEIGHT_IF_PROJECTIVE = 1e-9


def povm_rows(effects: Matrices) -> Rows:
    """The Naimark isometry of the POVM, with one row for each eigenvalue that matters."""
    dimension = effects.shape[1]
    values, vectors = np.linalg.eigh(effects)
    weights = values.clip(min=0).ravel()
    rows = np.sqrt(weights)[:, None] * dagger(vectors).reshape(-1, dimension)
    lightest_first = np.argsort(weights, kind="stable")

    def can_drop(count: int, weight: float) -> bool:
        return not count or np.linalg.norm(rows[lightest_first[:count]], 2) ** 2 <= weight

    dropped = len(rows) - dimension
    if not can_drop(dropped, DROPPED_WEIGHT_IF_PROJECTIVE):
        dropped = bisect_left(
            range(dropped), True, key=lambda n: not can_drop(n + 1, DROPPED_WEIGHT)
        )
    kept = np.sort(lightest_first[dropped:])
    return Rows(polar(rows[kept])[0], kept // dimension)


def best_cut(rows: Rows) -> int:
    """The row at which to part `rows`, or 0 if measuring the system's qubits can finish the job.

    It is near the middle, and between two outcomes unless that would take a further node.
    """
    count = len(rows.outcomes)
    if rows.is_decided or count <= 2 ** qubits_for(rows.dimension):
        return 0
    most = 2 ** (qubits_for(count) - 1)
    borders = np.flatnonzero(np.diff(rows.outcomes)) + 1
    nearest = int(borders[np.abs(borders - count / 2).argmin()])
    sides = rows.part(slice(nearest)), rows.part(slice(nearest, None))
    if all(side.is_decided or len(side.outcomes) <= most for side in sides):
        return nearest
    return (count + 1) // 2


def leaf_measurement(rows: Rows) -> tuple[Matrix, dict[int, int]]:
    """The unitary to apply before the system is measured, and the outcome of each reading."""
    size = 2 ** qubits_for(rows.dimension)
    if rows.is_decided:
        return np.eye(size, dtype=complex), dict.fromkeys(range(size), int(rows.outcomes[0]))
    unitary = completed(rows.isometry, size)
    # Any row may go to any reading. Nearest to diagonal, a measurement in the basis is free.
    readings = linear_sum_assignment(np.abs(unitary) ** 2, maximize=True)[1]
    outcomes = zip(readings.tolist(), rows.outcomes.tolist(), strict=False)
    return unitary[np.argsort(readings)], {r: o for r, o in outcomes if o != PADDING}
