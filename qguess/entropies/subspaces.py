"""Splitting an ensemble into subspaces that every state keeps.

The exponentials of both entropies add up over them, and so does the trace of a dual. A subspace on
which the states are real is written so, which halves the dimension of its proof.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qguess.entropies import margins
from qguess.entropies.roots import ENTRIES_IN_A_BATCH, matrix_roots
from qguess.numerics.alignment import NEGLIGIBLE, invariant_blocks
from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.runtime.budget import Budget

# With more dimensions, looking for subspaces takes seconds, and no search could follow.
MOST_SPLIT_DIMENSIONS = 128
# Of the time left. Without the roots' singular values, the margins are only wider.
SINGULAR_VALUE_SHARE = 0.3


@dataclass(frozen=True)
class Subspace:
    """On the orthonormal columns of `frame`, the states have the roots sqrt(weight) * `roots`.

    `weight` is the chance that the system is found there.
    """

    frame: Matrix
    roots: Matrices
    weight: float


@dataclass(frozen=True)
class Splitting:
    """States as a direct sum over `subspaces`, with the most that this can be wrong by.

    `unreached` completes the frames to a basis. `roots` are those of the states as given, within
    `residual`. The two errors are those of `margins`, for the direct sum.
    """

    subspaces: list[Subspace]
    unreached: Matrix
    roots: Matrices
    residual: Reals
    root_error: float
    fidelity_error: float

    @property
    def assumes_span(self) -> bool:
        """Whether states within rounding of these could span more, with the same ranks."""
        spanned = sum(part.frame.shape[1] for part in self.subspaces)
        columns = sum(margins.ranks(part.roots).sum() for part in self.subspaces)
        return bool(self.unreached.shape[1] and spanned != columns)

    def least_amplitude(self) -> float:
        """At most sqrt(<v|rho_B|v>), for every unit ket in the span of the subspaces."""
        least = math.inf
        for part in self.subspaces:
            columns = np.concatenate(part.roots, axis=1)
            if columns.shape[1] < len(columns):
                return 0.0
            value = np.linalg.svd(columns, compute_uv=False)[-1]
            least = min(
                least, math.sqrt(part.weight) * (value - margins.rounding_share(part.roots))
            )
        return max(least, 0.0)


def split(weighted: Matrices, budget: Budget) -> Splitting | None:
    """None if the time ran out first. No state may be zero."""
    scales = np.linalg.norm(weighted, axis=(1, 2))
    factored = _factor(weighted, scales, budget)
    if factored is None:
        return None
    roots, residual, _ = factored
    span, unreached = _span(roots)
    if span.shape[1] > MOST_SPLIT_DIMENSIONS:
        subspaces = [_subspace(np.eye(len(span)), roots)]
        unreached, summed = span[:, :0], factored
    else:
        inner = hermitian_part(dagger(span) @ weighted @ span)
        pairs = [
            (span @ frame, _roots_on(frame, inner, scales))
            for frame in invariant_blocks(inner / scales[:, None, None])
        ]
        empty = [frame for frame, part in pairs if not part.any()]
        pairs = [(frame, part) for frame, part in pairs if part.any()]
        if not pairs:
            return None
        subspaces = [_subspace(*pair) for pair in pairs]
        unreached = np.hstack([unreached, *empty])
        joined = np.concatenate([frame @ part for frame, part in pairs], axis=2)
        summed = joined, margins.residuals(weighted, joined), margins.least_singular_values(joined)
    errors = margins.root_error(*summed), margins.fidelity_error(*summed)
    return Splitting(subspaces, unreached, roots, residual, *errors)


def _factor(
    weighted: Matrices, scales: Reals, budget: Budget
) -> tuple[Matrices, Reals, Reals] | None:
    """Roots, their residuals and their least singular values, a batch at a time."""
    step = max(1, ENTRIES_IN_A_BATCH // weighted[0].size)
    batches = [slice(start, start + step) for start in range(0, len(weighted), step)]
    parts, residual, least = [], np.zeros(len(weighted)), np.zeros(len(weighted))
    for batch in batches:
        if budget.expired:
            return None
        parts.append(matrix_roots(weighted[batch], scales[batch]))
        residual[batch] = margins.residuals(weighted[batch], parts[-1])
    roots = np.zeros((*weighted.shape[:2], max(p.shape[2] for p in parts)), dtype=weighted.dtype)
    refining = budget.share(SINGULAR_VALUE_SHARE)
    for batch, part in zip(batches, parts, strict=True):
        roots[batch, :, : part.shape[2]] = part
        if not refining.expired:
            least[batch] = margins.least_singular_values(part)
    return roots, residual, least


def _span(roots: Matrices) -> tuple[Matrix, Matrix]:
    """Orthonormal columns that span the states, and others that complete the basis."""
    dimension = roots.shape[1]
    if margins.ranks(roots).max() > MOST_SPLIT_DIMENSIONS or (
        dimension > MOST_SPLIT_DIMENSIONS and margins.ranks(roots).sum() >= dimension
    ):
        return np.eye(dimension), np.zeros((dimension, 0))
    columns = np.concatenate(roots, axis=1)
    basis, values, _ = np.linalg.svd(columns, full_matrices=columns.shape[1] < dimension)
    rank = int((values > NEGLIGIBLE * values[0]).sum())
    return basis[:, :rank], basis[:, rank:]


def _roots_on(frame: Matrix, weighted: Matrices, scales: Reals) -> Matrices:
    part = hermitian_part(dagger(frame) @ weighted @ frame)
    is_real = (np.abs(part.imag).max(axis=(1, 2)) <= NEGLIGIBLE * scales).all()
    return matrix_roots(part.real if is_real else part, scales)


def _subspace(frame: Matrix, roots: Matrices) -> Subspace:
    length = float(np.linalg.norm(roots))
    return Subspace(frame, roots[roots.any(axis=(1, 2))] / length, length**2)
