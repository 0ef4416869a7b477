"""Upper bounds on trace distances between joint states of the secret and the system.

A joint state is given by its blocks p_x rho_x, shape (n, d, d). Rounding is charged throughout.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.entropies import margins
from qguess.entropies.roots import ENTRIES_IN_A_BATCH, LEAST_NORM, matrix_roots
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import dagger
from qguess.numerics.rounding import ROUNDOFF, eigenvalue_error, sum_error
from qguess.problem import Ensemble
from qguess.runtime.budget import Budget

# The fidelity of larger ensembles takes seconds, and the distances are added up instead.
MOST_FIDELITY_ENTRIES = 2**20


def distance_between(first: Ensemble, second: Ensemble) -> float:
    """At least the distance between two ensembles of one shape. It is 0 only if they are equal."""
    if np.array_equal(first.priors, second.priors) and np.array_equal(first.states, second.states):
        return 0.0
    return _half_trace_norm(first.weighted_states - second.weighted_states, Budget())


def distance_from_ideal(ensemble: Ensemble, copies: int, budget: Budget) -> float:
    """At least the distance of `copies` secrets from a uniform key of which Eve knows nothing.

    For one copy that is the distance itself, up to rounding, unless the time runs out.
    """
    if (ensemble.priors == ensemble.priors[0]).all() and (
        ensemble.states == ensemble.states[0]
    ).all():
        return 0.0
    blocks = ensemble.weighted_states
    distance = _half_trace_norm(blocks - blocks.mean(axis=0), budget)
    if copies == 1:
        return distance
    added = min(1.0, margins.above(copies * distance))
    if blocks.size > MOST_FIDELITY_ENTRIES or not (fidelity := _root_fidelity(blocks)) > 0:
        return added
    # Fidelities multiply, and Fuchs and van de Graaf bound the distance by sqrt(1 - F).
    exponent = margins.below(2 * copies * math.log(fidelity))
    return min(added, margins.above(math.sqrt(-math.expm1(exponent))))


def _half_trace_norm(differences: Matrices, budget: Budget) -> float:
    """Blocks for which no time is left count as sqrt(d) times their Frobenius norm."""
    size, dimension = differences.shape[:2]
    lengths = np.array([np.linalg.norm(block) for block in differences])
    norms = math.sqrt(dimension) * lengths * (1 + sum_error(dimension**2))
    step = max(1, ENTRIES_IN_A_BATCH // dimension**2)
    for start in range(0, size, step):
        if start and budget.expired:
            break
        batch = slice(start, start + step)
        norms[batch] = np.abs(np.linalg.eigvalsh(differences[batch])).sum(axis=1)
    of_eigenvalues = dimension * eigenvalue_error(dimension) * lengths.sum()
    # The blocks of each state, and their mean, were rounded. Their norms add up to at most 1.
    of_blocks = math.sqrt(dimension) * (2 * margins.STORED_ERROR + sum_error(size + 2))
    total = norms.sum() * (1 + sum_error(size + dimension)) + of_eigenvalues + of_blocks
    return min(1.0, margins.above(float(total) / 2))


def _root_fidelity(blocks: Matrices) -> float:
    """At most sum_x |B_x^dagger R|_1, where B_x is a root of block x, and R one of their mean."""
    size, dimension = blocks.shape[:2]
    norms = np.linalg.norm(blocks, axis=(1, 2))
    roots, error = _roots(blocks[norms > LEAST_NORM], 0.0)
    mean, mean_error = _roots(blocks.mean(axis=0)[None], sum_error(size + 2) * norms.mean())
    fidelity = np.linalg.svd(dagger(roots) @ mean, compute_uv=False).sum()
    # |C^dagger D|_1 <= |C| |D| in Frobenius norms, and the |C_x| add up to at most sqrt(n).
    moved = math.sqrt(dimension) * (error * np.linalg.norm(mean) + mean_error * math.sqrt(size))
    return float(min(fidelity, 1 - ROUNDOFF) - 2 * moved - margins.rounding_share(roots))


def _roots(blocks: Matrices, doubt: float) -> tuple[Matrices, float]:
    """Roots, and `margins.root_error` for blocks that may be wrong by `doubt`."""
    roots = matrix_roots(blocks, np.linalg.norm(blocks, axis=(1, 2)))
    residual = margins.residuals(blocks, roots) + doubt
    return roots, margins.root_error(roots, residual, margins.least_singular_values(roots))
