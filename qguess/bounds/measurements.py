"""Standard measurements against which the optimal one is compared, and what they cost."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qguess.numerics.arrays import Matrices, Reals
from qguess.numerics.linalg import projectors
from qguess.numerics.povm import chance_error, complete_effects
from qguess.numerics.rounding import sum_error
from qguess.problem import Costs, Ensemble
from qguess.problem.limits import MAX_ENTRIES
from qguess.runtime.budget import Budget
from qguess.strategies import MeasuredStrategy, best_strategy
from qguess.strategies.base import IMPOSSIBLE

# Rough seconds on one core, for each outcome: per d^3 to make and check its effect, per n d^2 for
# its chances, and per secret for its order. They only decide which protocols are left out.
EFFECT_SECONDS, CHANCE_SECONDS, ORDER_SECONDS = 4e-9, 5e-10, 5e-7
# Work as short as this is done even when the time is up.
GRACE_SECONDS = 1.0


@dataclass(frozen=True)
class Priced:
    """A protocol's expected cost as computed, and a proven upper bound on it."""

    value: float
    at_most: float
    strategy: MeasuredStrategy | None


def standard_basis(dimension: int) -> Matrices:
    return projectors(np.eye(dimension, dtype=complex))


def pretty_good_measurement(ensemble: Ensemble) -> Matrices:
    """rho_B^(-1/2) p_x rho_x rho_B^(-1/2), completed to a POVM where rho_B vanishes."""
    return complete_effects(ensemble.weighted_states)


def is_affordable(ensemble: Ensemble, outcomes: int, budget: Budget) -> bool:
    """Whether a strategy with so many outcomes fits in memory, and can be priced in time."""
    size, dimension = len(ensemble), ensemble.dimension
    each = dimension**2 * (dimension * EFFECT_SECONDS + size * CHANCE_SECONDS)
    seconds = outcomes * (each + size * ORDER_SECONDS)
    entries = outcomes * max(dimension**2, size, outcomes)
    return entries <= MAX_ENTRIES and seconds <= max(budget.remaining, GRACE_SECONDS)


def priced(ensemble: Ensemble, effects: object, costs: Costs) -> Priced:
    """Measure `effects`, and guess from the likeliest secret to the least likely."""
    strategy = best_strategy(ensemble, effects, costs)
    value = strategy.expected_cost(ensemble, costs)
    fails = costs.guesses < len(ensemble) and costs.fail < math.inf
    error = chance_error(strategy.effects) * (costs.fail if fails else costs.values[-1])
    terms = len(ensemble) * len(strategy.effects)
    return Priced(value, float(value * (1 + sum_error(terms + 4)) + error), strategy)


def priced_standard_basis(ensemble: Ensemble, costs: Costs, budget: Budget) -> Priced:
    """Its effects have d^3 entries. Where those are too many, only its cost is worked out."""
    if is_affordable(ensemble, ensemble.dimension, budget):
        return priced(ensemble, standard_basis(ensemble.dimension), costs)
    given_secret = diagonals(ensemble)
    joint = given_secret * ensemble.priors
    orders = np.argsort(-joint, axis=1, kind="stable")
    ranked = np.take_along_axis(joint, orders, axis=1).sum(axis=0)
    value = float(ranked[: costs.guesses] @ costs.values)
    unguessed = orders[:, costs.guesses :]
    if costs.fail < math.inf:
        value += costs.fail * float(ranked[costs.guesses :].sum())
    elif unguessed.size:
        failures = np.take_along_axis(given_secret, unguessed, axis=1)
        if np.bincount(unguessed.ravel(), failures.ravel()).max() > IMPOSSIBLE:
            value = math.inf
    return Priced(value, value * (1 + sum_error(sum(joint.shape) + 4)), None)


def diagonals(ensemble: Ensemble) -> Reals:
    """At [y, x], the chance of the basis state y, given the secret x."""
    return np.einsum("xii->ix", ensemble.states).real.clip(min=0)
