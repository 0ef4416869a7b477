"""From kets and their orders to a strategy with one effect for each distinct order."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from qguess.numerics.arrays import Integers, Kets, Orders
from qguess.problem import Ensemble
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.strategies import OrderedStrategy

# Effects are dense matrices. Together they take at most 512 MiB, since checking makes copies.
MOST_ENTRIES = 2**25
# Orders are tuples of Python integers, of which this many take about as much.
MOST_GUESSES = 2**24
# Checking m effects takes about this many seconds for each m d^3, and may overrun by GRACE_SECONDS.
SECONDS_A_PRODUCT = 1e-9
GRACE_SECONDS = 3.0


def most_outcomes(objective: Objective, budget: Budget | None = None) -> int:
    """How many effects and orders fit in memory, and can be checked in the time that is left."""
    dimension = objective.dimension
    seconds = math.inf if budget is None else budget.remaining + GRACE_SECONDS
    in_memory = min(MOST_ENTRIES / dimension**2, MOST_GUESSES / objective.size)
    return max(2, int(min(in_memory, seconds / SECONDS_A_PRODUCT / dimension**3)))


def kets_by_order(
    objective: Objective, orders: Sequence[Integers]
) -> dict[tuple[int, ...], list[int]]:
    """For each distinct order of the guesses allowed, the indices of the kets that have it."""
    steps = np.diff(objective.costs, prepend=0) > 0
    cost_classes = np.cumsum(steps | (np.arange(objective.size) == objective.guesses))
    members: dict[tuple[int, ...], list[int]] = {}
    for index, order in enumerate(orders):
        # Among equal costs the order is immaterial, and one fixed choice merges outcomes.
        tidy = order[np.lexsort((order, cost_classes))][: objective.guesses]
        members.setdefault(tuple(tidy.tolist()), []).append(index)
    return members


def pooled_orders(objective: Objective, kets: Kets, count: int) -> Orders:
    """An order for each ket, of which at most `count` differ.

    The heaviest kets propose their orders, each ket takes the cheapest, and each pool is sorted.
    """
    weights = objective.weights(kets)
    orders = np.argsort(-weights[np.argsort(-weights.sum(axis=1))[:count]], axis=1)
    pools = (weights @ objective.state_costs(orders).T).argmin(axis=1)
    totals = np.zeros((len(orders), objective.size))
    np.add.at(totals, pools, weights)
    return np.argsort(-totals, axis=1)[pools]


def strategy_from_kets(
    objective: Objective, orders: Sequence[Integers], kets: Kets
) -> OrderedStrategy:
    """One effect for each distinct order. The first also takes the space that no state reaches."""
    members = dict(sorted(kets_by_order(objective, orders).items()))
    effects = np.array([kets[rows].T @ kets[rows].conj() for rows in members.values()])
    unreached = np.eye(objective.dimension) - effects.sum(axis=0)
    if np.trace(unreached).real > 0.5:
        effects[0] += unreached
    return OrderedStrategy(members, effects)


def blind_strategy(ensemble: Ensemble, guesses: int) -> OrderedStrategy:
    """No measurement: the likeliest secrets in turn."""
    likeliest = np.argsort(-ensemble.priors, kind="stable")[:guesses]
    return OrderedStrategy([likeliest.tolist()], [np.eye(ensemble.dimension)])
