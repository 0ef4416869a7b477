"""Kets written in the space that they span. The guesswork depends only on their overlaps.

An error e in a Gram matrix moves the kets by up to sqrt(e), and the guesswork with them. So kets
come from a computed Gram matrix only when it is well conditioned, and otherwise from longer kets.
"""

from __future__ import annotations

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, hermitian_part, projectors
from qguess.problem.entries import as_entries, complex_values
from qguess.problem.foreign import state_array
from qguess.problem.limits import MAX_DIMENSION, MAX_GRAM_STATES, check_size
from qguess.problem.repairs import TOLERANCE, beyond_tolerance, report

EPSILON = float(np.finfo(float).eps)
NEGLIGIBLE_AMPLITUDE = 16 * EPSILON  # what rounding alone leaves in a direction that is empty
WELL_CONDITIONED = 1e-3  # a least eigenvalue that magnifies rounding at most 16 times


def kets_of_gram(matrix: object) -> Kets:
    """Kets with ``<i|j> = matrix[i][j]``, in as many dimensions as its rank."""
    name = "The Gram matrix"
    gram = complex_values(as_entries(state_array(matrix, name), name), name)
    if gram.ndim != 2 or not 0 < gram.shape[0] == gram.shape[1] <= MAX_GRAM_STATES:
        raise InputError(
            f"{name} must be square, with a row for each of up to {MAX_GRAM_STATES:,} states, "
            f"but has the shape {gram.shape}."
        )
    values, vectors = np.linalg.eigh(_repaired_entries(gram if gram.imag.any() else gram.real))
    # Rounding each entry moves the eigenvalues further in a larger matrix.
    if beyond_tolerance(-values[0] / np.sqrt(len(gram))):
        raise InputError(
            f"{name} has the eigenvalue {values[0]:.3g}, so no kets have these overlaps. "
            "Its entries must be <i|j> with their phases, not fidelities or absolute values."
        )
    report(
        -values[0],
        f"Clipped the negative eigenvalues of the Gram matrix, down to {values[0]:.3g}. "
        "Rounding of that size can move the guesswork by about its square root.",
    )
    kept = values > max(len(gram), 4) * EPSILON * values[-1]
    return _from_eigenvectors(values[kept], vectors[:, kept])


def _repaired_entries(gram: Matrix) -> Matrix:
    """`gram` made Hermitian, with ones on its diagonal."""
    diagonal = gram.diagonal()
    furthest = diagonal[np.abs(diagonal - 1).argmax()]
    if beyond_tolerance(abs(furthest - 1)):
        raise InputError(
            f"The Gram matrix has {furthest:.6g} on its diagonal, but must have 1 to within "
            f"{TOLERANCE}. Give the overlaps of normalised kets, and the priors apart."
        )
    with np.errstate(over="ignore"):
        largest = np.abs(gram).max()
    if beyond_tolerance(largest - 1):
        raise InputError(f"The Gram matrix has an overlap of size {largest:.6g}, which is above 1.")
    asymmetry = np.abs(gram - dagger(gram)).max()
    if beyond_tolerance(asymmetry):
        raise InputError(
            f"The Gram matrix differs from its adjoint by {asymmetry:.3g}, but must be Hermitian "
            f"to within {TOLERANCE}. Fill both triangles: <j|i> is the conjugate of <i|j>."
        )
    error = max(asymmetry, abs(furthest - 1))
    report(
        error, f"Made the Gram matrix Hermitian with a diagonal of 1; it was off by {error:.3g}."
    )
    norms = np.sqrt(diagonal.real)
    return hermitian_part(gram) / np.outer(norms, norms)


def well_separated_kets(gram: Matrix) -> Kets | None:
    """Kets with this Gram matrix, or None if its rounding would decide them."""
    values, vectors = np.linalg.eigh(gram)
    return _from_eigenvectors(values, vectors) if values[0] >= WELL_CONDITIONED else None


def _from_eigenvectors(values: Reals, vectors: Matrix) -> Kets:
    return _normalised(vectors.conj() * np.sqrt(values))


def in_their_span(kets: Kets) -> Kets:
    """Kets with the same overlaps, in the fewest dimensions."""
    triangle = np.asarray(np.linalg.qr(kets.T, mode="r"))
    left, sizes, _ = np.linalg.svd(triangle.T, full_matrices=False)
    return _normalised((left * sizes)[:, sizes > NEGLIGIBLE_AMPLITUDE * sizes[0]])


def _normalised(kets: Kets) -> Kets:
    return kets / np.linalg.norm(kets, axis=1, keepdims=True)


def kets_if_pure(states: Matrices) -> Kets | None:
    """A ket for each state, or None if one is mixed by more than rounding."""
    heaviest = np.einsum("xii->xi", states).real.argmax(axis=1)
    kets = _normalised(states[np.arange(len(states)), :, heaviest])
    if np.abs(states - projectors(kets)).max() > NEGLIGIBLE_AMPLITUDE:
        return None
    return kets if kets.imag.any() else kets.real


def tensor_powers(kets: Kets, count: int) -> Kets:
    """`count` copies of each ket, whose Gram matrix is that of `kets` to this power, entrywise."""
    powers = kets
    for digit in f"{count:b}"[1:]:
        powers = _paired(powers, powers)
        if digit == "1":
            powers = _paired(powers, kets)
    return powers


def _paired(first: Kets, second: Kets) -> Kets:
    """The tensor product of each ket of `first` with the same ket of `second`."""
    kets = None
    if len(first) <= min(first.shape[1] * second.shape[1], MAX_DIMENSION):
        kets = well_separated_kets((first.conj() @ first.T) * (second.conj() @ second.T))
    if kets is None:
        kets = in_their_span(np.einsum("xi,xj->xij", first, second).reshape(len(first), -1))
    check_size(len(kets), kets.shape[1], "The repeated ensemble")
    return kets
