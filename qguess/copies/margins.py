"""The allowances for rounding on which the proofs of this package rest. None is for tuning."""

from __future__ import annotations

from qguess.numerics.rounding import ROUNDOFF

# A product of d by d matrices, or an eigenvalue, errs by at most this times d times the norms.
MATRIX_ERROR = 16 * ROUNDOFF

# One copy's step of a recursion adds positive terms only, so its error is relative. It comes from
# a logarithm and an exponential of numbers up to about 1e3, and a sum of at most 1e5 terms.
STEP_ERROR = 1e-10

# An entry of a fast Fourier transform errs by at most this times the sum of the absolute inputs,
# for each of its log2(size) stages.
FOURIER_STAGE_ERROR = 8 * ROUNDOFF


def log_margin(copies: int) -> float:
    """What a natural logarithm loses to the steps of all the copies, and to the final sums."""
    return STEP_ERROR * (copies + 10)
