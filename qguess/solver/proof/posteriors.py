"""Upper bounds on how sharp Bob's posterior q can be, whatever he measures.

With B_x = rho^(-1/2) A_x rho^(-1/2), every posterior is q_x = <v|B_x|v> for a unit ket v.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from qguess.numerics.arrays import Matrices, Reals
from qguess.numerics.coordinates import to_vectors
from qguess.numerics.linalg import dagger

LARGEST_DIMENSION = 24


def _posterior_operators(weighted: Matrices) -> tuple[Matrices, float]:
    """The B_x on the support, and a margin for the rounding in each q_x."""
    values, vectors = np.linalg.eigh(weighted.sum(axis=0))
    if not values[0] > 1e-10 * values[-1]:
        return np.zeros_like(weighted), 1.0
    whiten = vectors / np.sqrt(values)
    return dagger(whiten) @ weighted @ whiten, 1e-13 * len(values) * values[-1] / values[0]


def largest_posteriors(weighted: Matrices) -> Reals:
    """For each x, at least the largest q_x."""
    operators, margin = _posterior_operators(weighted)
    return np.linalg.eigvalsh(operators)[:, -1] + margin


def collision_bound(weighted: Matrices) -> float:
    """At least sum_x q_x^2.

    For copies it is the power of one copy's bound: a measurement breaks entanglement, and the
    largest output purity of such a channel is multiplicative (King, arXiv:quant-ph/0212057).
    """
    bounds = [1.0, _one_copy_bound(weighted)]
    for copies in range(2, weighted.shape[1].bit_length()):
        size, dimension = (round(total ** (1 / copies)) for total in weighted.shape[:2])
        if (size**copies, dimension**copies) == weighted.shape[:2]:
            rest = (len(weighted) // size, weighted.shape[1] // dimension)
            split = weighted.reshape(size, rest[0], dimension, rest[1], dimension, rest[1])
            single = np.einsum("xyiaja->xij", split)
            # Whatever keeps the states from being copies moves q by at most this much.
            error = np.linalg.norm(
                weighted - functools.reduce(np.kron, [single] * copies), axis=(1, 2)
            )
            least = np.linalg.eigvalsh(weighted.sum(axis=0))[0]
            if error.sum() < 1e-6 * least:
                root = math.sqrt(_one_copy_bound(single) ** copies) + 3 * error.sum() / least
                bounds.append(root**2)
    return min(bounds)


def _one_copy_bound(weighted: Matrices) -> float:
    dimension = weighted.shape[1]
    if dimension > LARGEST_DIMENSION:
        return 1.0
    operators, margin = _posterior_operators(weighted)

    # The sum is <vv| sum_x B_x (x) B_x |vv>.
    flat = operators.reshape(len(operators), -1)
    doubled = (flat.T @ flat).reshape((dimension,) * 4).transpose(0, 2, 1, 3)
    by_doubling = np.linalg.eigvalsh(doubled.reshape(dimension**2, -1))[-1]

    # It is also |centre + T r|^2, where the Bloch vector r has |r|^2 = 1 - 1/d. Any multiplier
    # above the eigenvalues of T'T gives a bound, and for a qubit the best one is exact.
    centre = np.einsum("xii->x", operators).real / dimension
    transfer = to_vectors(operators - centre[:, None, None] * np.eye(dimension))
    values, vectors = np.linalg.eigh(transfer.T @ transfer)
    multipliers = values[-1] + np.geomspace(1e-9, 1, 500)
    pulls = (centre @ transfer @ vectors) ** 2 / (multipliers[:, None] - values)
    by_radius = centre @ centre + (multipliers * (1 - 1 / dimension) + pulls.sum(axis=1)).min()
    return (math.sqrt(max(min(by_doubling, by_radius), 0)) + margin * len(weighted) ** 0.5) ** 2
