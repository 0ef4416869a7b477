"""The cost operators R_g, whose least expectation over POVMs is the guesswork."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qguess.numerics.arrays import Kets, Matrices, Matrix, Orders, Reals
from qguess.numerics.linalg import projectors
from qguess.numerics.rounding import ROUNDOFF, positivity_error
from qguess.problem import Costs, Ensemble

# Keeps the accuracy positive when every cost is zero.
FINEST_ACCURACY = 1e-100
# Measured on one core, in dimensions of several hundred.
SECONDS_A_PRODUCT, STATES_FOR_A_POLAR_FACTOR = 1e-9, 8


@dataclass(frozen=True, eq=False)
class Objective:
    """R_g = sum_k costs[k] * weighted[g[k]], for each permutation g of the states.

    `costs` is finite and sorted. Positions past the `guesses` allowed hold the cost of failure.
    """

    weighted: Matrices
    costs: Reals
    guesses: int

    @classmethod
    def of(cls, ensemble: Ensemble, costs: Costs) -> Objective:
        """An infinite cost of failure is a constraint, not a cost, and is left to the caller.

        Those positions repeat the last finite cost, which relaxes the problem.
        """
        fail = costs.fail if costs.fail < math.inf else costs.values[-1]
        padding = np.full(len(ensemble) - costs.guesses, fail)
        return cls(ensemble.weighted_states, np.append(costs.values, padding), costs.guesses)

    @property
    def size(self) -> int:
        return len(self.weighted)

    @property
    def dimension(self) -> int:
        return self.weighted.shape[1]

    @property
    def is_real(self) -> bool:
        return not np.iscomplexobj(self.weighted)

    @cached_property
    def mean_operator(self) -> Matrix:
        """The average of R_g over all orders."""
        return self.costs.mean() * self.weighted.sum(axis=0)

    @cached_property
    def norms(self) -> Reals:
        """The Frobenius norm of each weighted state."""
        return np.sqrt(np.einsum("xi,xi->x", self._real_rows, self._real_rows))

    @cached_property
    def norm_bound(self) -> float:
        """At least sum_k |costs[k]| * ||weighted[g[k]]||_F, for every order."""
        return float(np.sort(np.abs(self.costs)) @ np.sort(self.norms))

    @property
    def seconds_for_a_pass(self) -> float:
        """About how long it takes to price a few times d kets, or to diagonalise every state."""
        return SECONDS_A_PRODUCT * (self.size + STATES_FOR_A_POLAR_FACTOR) * self.dimension**3

    def rounding(self, dual: Matrix | None = None) -> float:
        """The margin for rounding in forming R_g - Y and testing its least eigenvalue."""
        scale = self.norm_bound + (0.0 if dual is None else float(np.linalg.norm(dual)))
        return (2 * self.size * ROUNDOFF + positivity_error(self.dimension)) * scale

    def sensitivity(self, changes: Matrices) -> float:
        """The most that ||R_g|| can move when each weighted[x] moves by changes[x]."""
        norms = np.linalg.norm(changes, axis=(1, 2))
        return float(np.sort(np.abs(self.costs)) @ np.sort(norms))

    def accuracy(self, value: float, tol: float) -> float:
        """The absolute error that the relative tolerance `tol` allows near `value`."""
        probability = float(np.trace(self.weighted, axis1=1, axis2=2).real.sum())
        return tol * max(abs(value), probability * min(1.0, self.costs[-1]), FINEST_ACCURACY)

    def state_costs(self, orders: Orders) -> Reals:
        """At [g, x], what order g pays when the secret is x."""
        paid = np.empty(np.shape(orders))
        paid[np.arange(len(paid))[:, None], orders] = self.costs
        return paid

    def operators(self, orders: Orders) -> Matrices:
        """R_g for each row of `orders`."""
        return self.combine(self.state_costs(orders))

    def combine(self, coefficients: Reals) -> Matrices:
        """sum_x coefficients[g, x] * weighted[x], for each g."""
        flat = (coefficients @ self._real_rows).view(self.weighted.dtype)
        return flat.reshape(-1, self.dimension, self.dimension)

    def weights(self, kets: Kets) -> Reals:
        """<ket| weighted[x] |ket> at [ket, x]."""
        if kets.shape == self.weighted.shape[1:] and np.array_equal(kets, np.eye(len(kets))):
            return np.einsum("xii->ix", self.weighted).real  # The standard basis, in no time.
        if self.size < self.dimension:
            return np.einsum("xki,ki->kx", kets.conj() @ self.weighted, kets).real
        outer = projectors(kets)
        outer = outer.real if self.is_real else outer.astype(complex, copy=False)
        return np.ascontiguousarray(outer).reshape(len(kets), -1).view(float) @ self._real_rows.T

    def best_orders(self, kets: Kets) -> Orders:
        """For each ket, the order g with the least <ket|R_g|ket>: a sort."""
        return np.argsort(-self.weights(kets), axis=1)

    def least_costs(self, kets: Kets) -> Reals:
        """min_g <ket|R_g|ket> for each ket."""
        return self.price(self.weights(kets))

    def price(self, weights: Reals) -> Reals:
        """The cost of guessing each row of `weights` from the largest down."""
        return np.sort(weights, axis=1) @ self.costs[::-1]

    def random_kets(self, count: int, rng: np.random.Generator) -> Kets:
        """Uniformly random unit kets, real ones if the problem is real."""
        kets = rng.normal(size=(count, self.dimension * (1 if self.is_real else 2)))
        return (kets / np.linalg.norm(kets, axis=1, keepdims=True)).view(self.weighted.dtype)

    @cached_property
    def _real_rows(self) -> Reals:
        return np.ascontiguousarray(self.weighted).reshape(self.size, -1).view(float)
