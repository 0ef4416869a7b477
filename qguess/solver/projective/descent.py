"""Gradient descent on many orthonormal bases at once.

A basis is a unitary matrix with one ket a row. Each ket is an outcome, and takes its best order
of guesses, which is a sort. The gradient is taken with those orders fixed.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Matrices, Reals
from qguess.numerics.linalg import dagger
from qguess.runtime.budget import Budget

# A step that helps is lengthened a little, and one that does not is undone and shortened.
LONGER, SHORTER = 1.2, 0.5
# Beyond these, the projection onto the unitaries undoes more than a step gives.
LONGEST_STEP, MOST_MOMENTUM = 1e3, 0.95
# After so many steps in a row without a gain, a basis is at a minimum to rounding error.
IDLE_STEPS = 12


def descend(
    weighted: Matrices, costs: Reals, bases: Matrices, steps: int, budget: Budget
) -> tuple[Matrices, Reals]:
    """Better bases, and their costs. `costs` has a finite entry for each of the states."""
    bases = bases.astype(complex)
    values, gradients = _costs_and_gradients(weighted, costs, bases)
    scale = np.linalg.norm(gradients, axis=(1, 2)).max() or 1.0
    lengths, velocities = np.ones(len(bases)), np.zeros_like(bases)
    gains_in_a_row, idle = np.zeros(len(bases)), np.zeros(len(bases), dtype=int)
    for _ in range(steps):
        moving = np.flatnonzero(idle < IDLE_STEPS)
        if budget.expired or not len(moving):
            break
        momentum = np.minimum(gains_in_a_row / (gains_in_a_row + 3), MOST_MOMENTUM)
        shifts = momentum[:, None, None] * velocities - (lengths / scale)[:, None, None] * gradients
        trials = nearest_unitaries((bases + shifts)[moving])
        new_values, new_gradients = _costs_and_gradients(weighted, costs, trials)
        gained = new_values < values[moving]
        better, worse = moving[gained], moving[~gained]
        velocities[better] = trials[gained] - bases[better]
        bases[better], values[better] = trials[gained], new_values[gained]
        gradients[better] = new_gradients[gained]
        lengths[better] = np.minimum(lengths[better] * LONGER, LONGEST_STEP)
        lengths[worse] *= SHORTER
        gains_in_a_row[better] += 1
        idle[worse] += 1
        gains_in_a_row[worse] = idle[better] = 0
    return bases, values


def nearest_unitaries(matrices: Matrices) -> Matrices:
    left, _, right = np.linalg.svd(matrices)
    return left @ right


def _costs_and_gradients(
    weighted: Matrices, costs: Reals, bases: Matrices
) -> tuple[Reals, Matrices]:
    dimension = bases.shape[1]
    kets = bases.reshape(-1, dimension)
    images = (kets @ weighted.reshape(-1, dimension).T).reshape(len(kets), -1, dimension)
    weights = (images @ kets.conj()[:, :, None])[:, :, 0].real
    paid = np.empty_like(weights)
    np.put_along_axis(paid, np.argsort(-weights, axis=1), costs, axis=1)
    gradients = (paid[:, None, :] @ images).reshape(bases.shape)
    # Only the part that keeps the kets orthonormal can be followed.
    along = (gradients - bases @ dagger(gradients) @ bases) / 2
    return (paid * weights).reshape(len(bases), -1).sum(axis=1), along
