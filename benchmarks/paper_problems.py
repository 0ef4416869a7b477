"""The 12 problems of the paper's numerical comparison: six ensembles, and two copies of each.

The authors' seeds are for Julia's generator, so the random states are drawn afresh, from our own.
"""

from __future__ import annotations

import numpy as np

from qguess import Ensemble, load_ensemble
from qguess.numerics.linalg import dagger, random_isometry


def random_mixed(size: int, dimension: int, seed: int) -> Ensemble:
    """Equally likely density matrices, each one half of a Haar-random pure state of two systems."""
    rng = np.random.default_rng(seed)
    kets = np.array([random_isometry(dimension**2, 1, rng) for _ in range(size)])
    roots = kets.reshape(size, dimension, dimension)
    return Ensemble(roots @ dagger(roots))


def paper_problems() -> dict[str, Ensemble]:
    """The problems by name, in the order of the paper's tables."""
    single = {
        "2 random qubits": random_mixed(2, 2, seed=1),
        "2 random qutrits": random_mixed(2, 3, seed=2),
        "trine": load_ensemble("trine"),
        "3 random qubits": random_mixed(3, 2, seed=3),
        "3 random qutrits": random_mixed(3, 3, seed=4),
        "BB84": load_ensemble("bb84"),
    }
    return single | {f"{name}, 2 copies": ensemble.copies(2) for name, ensemble in single.items()}
