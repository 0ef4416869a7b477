"""Standard measurements against which the optimal one is compared."""

from __future__ import annotations

import numpy as np

from qguess.numerics.linalg import Array, dagger, polar, projectors, psd_sqrt
from qguess.problem import Ensemble


def standard_basis(dimension: int) -> Array:
    return projectors(np.eye(dimension, dtype=complex))


def pretty_good_measurement(ensemble: Ensemble) -> Array:
    """rho_B^(-1/2) p_x rho_x rho_B^(-1/2), completed to a POVM where rho_B vanishes."""
    stacked = psd_sqrt(ensemble.weighted_states).reshape(-1, ensemble.dimension)
    kraus = polar(stacked)[0].reshape(ensemble.states.shape)
    return dagger(kraus) @ kraus
