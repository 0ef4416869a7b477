"""The weighted states as p_x rho_x = B_x B_x^dagger, the form that entropies of order 1/2 need.

These entropies sum square roots of probabilities. Computed as sqrt(<v|A|v>), a rounding error of
1e-16 would grow to 1e-8; computed as the length of B^dagger v, it stays 1e-16.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.linalg import Array, dagger
from qguess.problem import Ensemble

# Relative to the largest, an eigenvalue below this is taken for a rounded zero.
ROUNDING = 1e-14
ENTRIES_IN_A_BATCH = 1 << 19


def state_roots(ensemble: Ensemble) -> Array:
    """B_x for each secret that can occur: shape (n, d, r), with r the largest rank."""
    occurs = ensemble.priors > 0
    values, vectors = np.linalg.eigh(ensemble.states[occurs])
    kept = values > ROUNDING * values[:, -1:]
    weights = np.sqrt(np.where(kept, values, 0)) * np.sqrt(ensemble.priors[occurs, None])
    return (vectors * weights[:, None, :])[:, :, kept.any(axis=0)]


def support(roots: Array) -> tuple[Array, Array]:
    """Orthonormal columns that span the states, and others that complete the basis."""
    columns = np.concatenate(roots, axis=1)
    basis, values, _ = np.linalg.svd(columns, full_matrices=columns.shape[1] < len(columns))
    rank = int((values > ROUNDING * values[0]).sum())
    return basis[:, :rank], basis[:, rank:]


def amplitudes(roots: Array, kets: Array) -> Array:
    """sqrt(<v_y| p_x rho_x |v_y>) at [y, x]."""
    return np.linalg.norm(np.tensordot(kets, dagger(roots), (1, 2)), axis=2)


def outcome_costs(roots: Array, kets: Array) -> Array:
    """(sum_x sqrt p(x, y))^2 for each ket. Over a POVM these add up to exp H_1/2(X|Y)."""
    batches = np.array_split(
        kets, 1 + len(kets) * len(roots) * roots.shape[2] // ENTRIES_IN_A_BATCH
    )
    return np.concatenate([amplitudes(roots, batch).sum(axis=1) ** 2 for batch in batches])
