"""The matrix factorisations behind the circuits. None inverts anything."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.linalg

from qguess.compiler.synthesis.gates import is_negligible
from qguess.numerics.arrays import Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger


def cosine_sine(
    top: Matrix, bottom: Matrix, preferred: Sequence[Matrix] = ()
) -> tuple[Matrix, Matrix, Reals, Matrix]:
    """(W0, W1, t, U) with top = W0 cos(t) U and bottom = W1 sin(t) U, for a split isometry.

    W0 and W1 are isometries and U is unitary, so neither part may be wider than it is tall.
    U is the identity, or else one of `preferred`, if that will do. SciPy's routine would need
    the isometry completed to a unitary.
    """
    for unitary in (np.eye(top.shape[1], dtype=complex), *preferred):
        first, second, angles, exact = _factors_in_basis(top, bottom, unitary)
        if exact:
            return first, second, angles, unitary
    _, cosines, unitary = np.linalg.svd(top, full_matrices=False)
    # Cosines near 1 cannot tell small sines apart, so the other part chooses that basis.
    large = cosines > np.sqrt(0.5)
    if large.any():
        turn = np.linalg.svd(bottom @ dagger(unitary[large]), full_matrices=False)[2]
        unitary[large] = turn[::-1] @ unitary[large]
    return *_factors_in_basis(top, bottom, unitary)[:-1], unitary


def _factors_in_basis(
    top: Matrix, bottom: Matrix, basis: Matrix
) -> tuple[Matrix, Matrix, Reals, bool]:
    parts = top @ dagger(basis), bottom @ dagger(basis)
    (first, cosines), (second, sines) = map(_directions_and_lengths, parts)
    exact = is_negligible(first * cosines - parts[0]) and is_negligible(second * sines - parts[1])
    return first, second, np.arctan2(sines, cosines), exact


def _directions_and_lengths(columns: Matrix) -> tuple[Matrix, Reals]:
    """Orthogonal columns as an isometry and lengths. Rounding errors go to the shortest."""
    lengths = np.linalg.norm(columns, axis=0)
    longest_first = np.argsort(-lengths, kind="stable")
    directions, triangle = np.linalg.qr(columns[:, longest_first])
    directions *= np.exp(1j * np.angle(triangle.diagonal()))
    return directions[:, np.argsort(longest_first)], lengths


def cosine_sine_of_unitary(unitary: Matrix) -> tuple[Matrices, Reals, Matrices]:
    """(L, t, R) with unitary = diag(L0, L1) [[cos t, -sin t], [sin t, cos t]] diag(R0, R1)."""
    (top, top_right), (bottom, bottom_right) = (np.hsplit(r, 2) for r in np.vsplit(unitary, 2))
    first, second, angles, right = cosine_sine(top, bottom)
    other = dagger(second * np.cos(angles)) @ bottom_right
    other -= dagger(first * np.sin(angles)) @ top_right
    return np.array([first, second]), angles, np.array([right, other])


def demultiplex(first: Matrix, second: Matrix) -> tuple[Matrix, Reals, Matrix]:
    """(V, t, W) with first = V exp(-it/2) W and second = V exp(it/2) W."""
    triangle, after = scipy.linalg.schur(first @ dagger(second), output="complex")
    angles = -np.angle(triangle.diagonal())
    return after, angles, dagger(after * np.exp(0.5j * angles)) @ second


def completed(matrix: Matrix, size: int) -> Matrix:
    """A unitary of the given size that has `matrix` in its corner, but for its zero columns."""
    padded = np.zeros((size, size), complex)
    padded[: len(matrix), : matrix.shape[1]] = matrix
    free = ~padded.any(axis=0)
    if not free.any() or is_negligible(padded[free]):
        # This phase keeps a multiple of the identity a multiple of the identity.
        padded[free, free] = np.exp(1j * np.angle(padded.trace()))
    else:
        padded[:, free] = np.linalg.qr(padded[:, ~free], mode="complete")[0][:, -free.sum() :]
    return padded
