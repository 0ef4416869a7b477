"""Lower bounds on the guesswork of many copies that follow from one entropy of one copy."""

from __future__ import annotations

import math

import numpy as np

from qguess.copies.margins import log_margin

# The shifts that are tried, as logarithms of their ratio to exp H. The best is near -2 ln ln N.
LOG_SHIFTS = np.linspace(-25, 0, 251)


def from_half_entropy(log_trace: float, secrets: int, copies: int) -> float:
    """ln of a lower bound, given that exp H_1/2 is at least S = exp(copies * log_trace).

    By Cauchy and Schwarz, sum_r (r + c) a_r >= (sum_r sqrt a_r)^2 / sum_r 1/(r + c), for any
    c > -1/2. Summed over the outcomes, G + c >= S / ln((N + c + 1/2) / (c + 1/2)) for N secrets.
    With c = 0 this is about Arikan's bound. It gains most where S is near N.
    """
    log_entropy, log_size = copies * log_trace, copies * math.log(secrets)
    # With s = c + 1/2: G - 1/2 >= S (1 / ln(1 + N/s) - s/S).
    harmonic = np.logaddexp(0, log_size - log_entropy - LOG_SHIFTS)
    share = float((1 / harmonic - np.exp(LOG_SHIFTS)).max())
    return _plus_half(log_entropy + math.log(share) - log_margin(copies))


def from_collisions(collision: float, copies: int) -> float:
    """ln of a lower bound, given that every posterior has sum a^2 <= C = collision^copies.

    A decreasing density with the integral 1 and the squared norm C has a mean of at least 4/(9 C),
    which the triangle attains. The staircase of a posterior is one, with the mean G - 1/2.
    """
    return _plus_half(math.log(4 / 9) - copies * math.log(collision) - log_margin(copies))


def _plus_half(logarithm: float) -> float:
    return float(np.logaddexp(math.log(0.5), logarithm))
