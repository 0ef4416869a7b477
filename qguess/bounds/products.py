"""Separate measurements of the copies, tuned together for the game on all of them.

With the orders of guesses and every other copy's POVM fixed, the best POVM for one copy is a small
SDP. Taking the copies in turn never raises the cost, but may end in a local minimum.

This needs the copies built, and in return takes any costs. The search in `qguess.copies` does
without them, but only for the costs 1, 2, 3 and so on.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qguess.numerics import povm
from qguess.numerics.arrays import Matrices, Reals
from qguess.numerics.interior_point import solve_restricted
from qguess.numerics.linalg import overlaps, projectors, random_isometry, tensor_product
from qguess.problem import Costs, Ensemble
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective

RANDOM_STARTS = 24
MOST_ROUNDS = 50
# Shares of the cost: a round that gains less ends the descent, so each SDP is solved more finely.
LEAST_GAIN, SDP_GAP = 1e-9, 1e-11


def tuned_product(
    ensemble: Ensemble,
    costs: Costs,
    start: Sequence[Matrices],
    rng: np.random.Generator,
    budget: Budget,
) -> list[Matrices]:
    """A POVM for each copy: the cheapest found from `start`, and from random bases.

    Any failure must have a finite cost.
    """
    factors, objective = ensemble.factors, Objective.of(ensemble, costs)
    best = _descend(factors, objective, list(start), budget)
    for _ in range(RANDOM_STARTS):
        if not budget.expired:
            bases = [random_isometry(part.dimension, part.dimension, rng) for part in factors]
            found = _descend(factors, objective, list(map(projectors, bases)), budget)
            best = min(best, found, key=lambda pair: pair[0])
    return best[1]


def _descend(
    factors: Sequence[Ensemble], objective: Objective, povms: list[Matrices], budget: Budget
) -> tuple[float, list[Matrices]]:
    cost, paid = _sorted_play(factors, objective, povms)
    for _ in range(MOST_ROUNDS):
        before = cost
        for index in range(len(factors)):
            if budget.expired:
                break
            operators = _operators(factors, povms, paid, index)
            effects, _ = solve_restricted(operators, gap=SDP_GAP * cost, budget=budget)
            trial = list(povms)
            trial[index] = projectors(povm.complete(povm.heaviest(povm.kets_of(effects))))
            found = _sorted_play(factors, objective, trial)
            if found[0] < cost:
                (cost, paid), povms = found, trial
        if cost >= before * (1 - LEAST_GAIN):
            break
    return cost, povms


def _tables(factors: Sequence[Ensemble], povms: Sequence[Matrices]) -> list[Reals]:
    """For each copy, the joint probability of each outcome (row) and secret (column)."""
    return [overlaps(own, part.weighted_states) for part, own in zip(factors, povms, strict=True)]


def _sorted_play(
    factors: Sequence[Ensemble], objective: Objective, povms: Sequence[Matrices]
) -> tuple[float, Reals]:
    """The expected cost, and the price of each secret after each outcome, likeliest first."""
    joint = tensor_product(_tables(factors, povms))
    paid = objective.state_costs(np.argsort(-joint, axis=1))
    return float(np.vdot(joint, paid)), paid


def _operators(
    factors: Sequence[Ensemble], povms: Sequence[Matrices], paid: Reals, index: int
) -> Matrices:
    """R_a, such that effects E_a on copy `index` cost sum_a tr(R_a E_a)."""
    tables, count = _tables(factors, povms), len(factors)
    tables[index] = np.ones_like(tables[index])
    shape = [table.shape[axis] for axis in (0, 1) for table in tables]
    others = tuple(axis for axis in range(2 * count) if axis % count != index)
    weights = (paid * tensor_product(tables)).reshape(shape).sum(axis=others)
    return np.tensordot(weights, factors[index].weighted_states, axes=1)
