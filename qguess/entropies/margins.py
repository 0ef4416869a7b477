"""The margins on which the proofs about entropies rest. None of these numbers is for tuning.

These entropies sum square roots of probabilities, so an error of 1e-16 in a state can move them by
1e-8. The brackets therefore hold for all positive matrices within rounding of the stored states.
"""

from __future__ import annotations

import math
import sys

import numpy as np

from qguess.numerics.arrays import Matrices, Reals
from qguess.numerics.linalg import dagger
from qguess.numerics.rounding import ROUNDOFF

# How far a stored state may be from the one that was meant, relative to its norm.
STORED_ERROR = 12 * ROUNDOFF


def rounding_share(roots: Matrices) -> float:
    """A bound on the relative error of a few sums, products and factorisations of `roots`."""
    size, dimension, rank = roots.shape
    return 8 * (size * rank + dimension) * dimension * ROUNDOFF


def amplitude_rounding(roots: Matrices) -> float:
    """The same as an absolute error, in a sum over x of lengths such as |B_x^dagger v|."""
    return rounding_share(roots) * float(np.linalg.norm(roots, axis=(1, 2)).sum())


def residuals(weighted: Matrices, roots: Matrices) -> Reals:
    """For each secret, a bound on the Frobenius norm of A - B B^dagger.

    It holds whatever was dropped to get B, and for any A within rounding of the stored one.
    """
    measured = np.linalg.norm(weighted - roots @ dagger(roots), axis=(1, 2))
    of_product = 2 * ranks(roots) * ROUNDOFF * np.linalg.norm(roots, axis=(1, 2)) ** 2
    stored = STORED_ERROR * np.linalg.norm(weighted, axis=(1, 2))
    return measured * (1 + rounding_share(roots)) + of_product + stored


def ranks(roots: Matrices) -> Reals:
    """The number of columns of each root that are not zero."""
    return roots.any(axis=1).sum(axis=1)


def least_singular_values(roots: Matrices) -> Reals:
    """For each root without its zero columns, a lower bound on its least singular value."""
    values = np.linalg.svd(roots, compute_uv=False)
    least = values[np.arange(len(roots)), np.asarray(ranks(roots), dtype=int) - 1]
    return (least - rounding_share(roots[:1]) * values[:, 0]).clip(min=0)


def root_error(roots: Matrices, residual: Reals, least: Reals) -> float:
    """sum_x |C_x - B_x|, for some C_x with C_x C_x^dagger <= A_x.

    A_x is any positive matrix within `residual` of B_x B_x^dagger, and `least` is B_x's least
    singular value. One such C is sqrt(A) V, where B = sqrt(B B^dagger) V. Another, much closer
    unless `least` is tiny, is A W / sqrt(1 + residual / least^2) with W = B (B^dagger B)^-1.
    """
    lengths = np.linalg.norm(roots, axis=(1, 2))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        first_order = residual / least + lengths * residual / (2 * least**2)
    return float(np.fmin(np.sqrt(residual), first_order).sum()) + amplitude_rounding(roots)


def fidelity_error(roots: Matrices, residual: Reals, least: Reals) -> float:
    """The most by which the root fidelities of the A_x with a state exceed those of the roots."""
    dimension = roots.shape[1]
    # A <= B B^dagger + E, where the positive part E of the difference has a small trace.
    errors = np.sqrt(math.sqrt(dimension) * residual)
    # At full rank, A <= (1 + residual / least^2) B B^dagger.
    full = (ranks(roots) == dimension) & (least**2 > residual)
    scaled = np.linalg.norm(roots[full], axis=(1, 2)) * residual[full] / (2 * least[full] ** 2)
    errors[full] = np.minimum(errors[full], scaled)
    return float(errors.sum()) + amplitude_rounding(roots)


def below(value: float) -> float:
    """A float below a result that a few operations, or libm's exp or log, have rounded."""
    return value - 8 * ROUNDOFF * abs(value)


def above(value: float) -> float:
    """As `below`, on the other side."""
    return value + 8 * ROUNDOFF * abs(value)


def exp_below(exponent: float) -> float:
    """A finite float below exp(exponent)."""
    return below(math.exp(min(exponent, _LARGEST_EXPONENT)))


def exp_above(exponent: float) -> float:
    """A float above exp(exponent), which is infinite if no other is."""
    return above(math.exp(exponent)) if exponent < _LARGEST_EXPONENT else math.inf


_LARGEST_EXPONENT = below(math.log(sys.float_info.max))
