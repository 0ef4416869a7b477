"""Seeded inputs that are complex, mixed and non-uniform, so that they hide no bugs."""

import numpy as np

from qguess import Ensemble, OrderedStrategy


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_unitary(dimension, seed):
    return np.linalg.qr(gaussian(np.random.default_rng(seed), dimension, dimension))[0]


def random_ensemble(size, dimension, seed, rank=None, uniform=False):
    rng = np.random.default_rng(seed)
    roots = gaussian(rng, size, dimension, rank or dimension)
    states = roots @ roots.conj().swapaxes(1, 2)
    states /= np.trace(states, axis1=1, axis2=2).real[:, None, None]
    return Ensemble(states, None if uniform else rng.dirichlet(np.full(size, 3.0)))


def random_povm(outcomes, dimension, seed, rank=1):
    rng = np.random.default_rng(seed)
    isometry = np.linalg.qr(gaussian(rng, outcomes * rank, dimension))[0]
    roots = isometry.reshape(outcomes, rank, dimension)
    return roots.conj().swapaxes(1, 2) @ roots


def random_ordered(size, dimension, outcomes, seed, rank=1, guesses=None):
    """An ordered strategy with distinct random orders."""
    rng = np.random.default_rng(seed)
    orders = set()
    while len(orders) < outcomes:
        orders.add(tuple(rng.permutation(size)[:guesses].tolist()))
    return OrderedStrategy(sorted(orders), random_povm(outcomes, dimension, seed, rank))
