"""Where the descent starts, and which of its ends is kept."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import qr

from qguess.numerics import povm
from qguess.numerics.arrays import Kets, Matrices, Matrix, Reals
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import risks_infinity
from qguess.runtime.budget import Budget
from qguess.solver.infinite_failure.null_spaces import NullSpaces
from qguess.solver.objective import Objective
from qguess.solver.projective.descent import descend, nearest_unitaries
from qguess.solver.structure.outcomes import strategy_from_kets
from qguess.strategies import OrderedStrategy

# The sort gives the cost many local minima. So each round starts from many bases: after the first
# round, half are random and half are the best so far, shaken.
MOST_BASES, ROUNDS, STEPS_A_ROUND = 64, 5, 50
SHAKES = (0.1, 0.6)
# Large problems take fewer bases: a step on all of them has about this many multiplications.
MULTIPLICATIONS_A_STEP = 4_000_000
POLISHED_BASES, POLISHING_STEPS = 4, 1000
SEARCH_SHARE = 0.7
# An infinite cost of failure is approached through these multiples of the highest finite cost.
FAILURE_PENALTIES = (3.0, 100.0)


def best_projective(
    ensemble: Ensemble, costs: Costs, optimum: OrderedStrategy | None, seed: int, budget: Budget
) -> OrderedStrategy:
    """The cheapest strategy found whose effects are orthogonal projectors.

    `optimum` is a good strategy of any kind, whose kets give some of the starts. If failure costs
    infinity and every basis found can fail, the strategy has an infinite cost.
    """
    objective, rng = Objective.of(ensemble, costs), np.random.default_rng(seed)
    count = MULTIPLICATIONS_A_STEP // (objective.size * objective.dimension**3)
    count = min(max(count, 2), MOST_BASES)
    starts = _first_bases(objective, optimum, count, rng)
    if risks_infinity(costs, len(ensemble)):
        return _without_failure(objective, starts, rng, budget)
    basis = _search(objective, objective.costs, starts, rng, budget)[0]
    return strategy_from_kets(objective, list(objective.best_orders(basis)), basis)


def _first_bases(
    objective: Objective, optimum: OrderedStrategy | None, count: int, rng: np.random.Generator
) -> Matrices:
    """Bases near some kets of the optimum, the standard one, and random ones."""
    dimension = objective.dimension
    bases = _gaussian(count, dimension, rng)
    bases[-1] = np.eye(dimension)
    if optimum is not None:
        kets = povm.kets_of(np.asarray(optimum.effects, dtype=complex))
        bases[0] = _most_independent(kets)
        for index in range(1, count // 2):
            bases[index] = _most_independent(kets * rng.random((len(kets), 1)))
    return nearest_unitaries(bases)


def _most_independent(kets: Kets) -> Matrix:
    """As many of `kets` as there are dimensions, long ones and orthogonal ones first."""
    return kets[qr(kets.T, mode="r", pivoting=True)[1][: kets.shape[1]]]


def _gaussian(count: int, dimension: int, rng: np.random.Generator) -> Matrices:
    """Complex matrices whose rows have a length of about 1."""
    parts = rng.normal(size=(count, dimension, 2 * dimension))
    return parts.view(complex) / math.sqrt(2 * dimension)


def _search(
    objective: Objective, costs: Reals, starts: Matrices, rng: np.random.Generator, budget: Budget
) -> Matrices:
    """The few best bases, the very best first."""
    count, dimension, _ = starts.shape
    searching = budget.share(SEARCH_SHARE)
    kept, kept_values = starts[:0], np.empty(0)
    for _ in range(ROUNDS):
        bases, values = descend(objective.weighted, costs, starts, STEPS_A_ROUND, searching)
        bases, values = np.concatenate([kept, bases]), np.concatenate([kept_values, values])
        best = np.argsort(values, kind="stable")[: min(POLISHED_BASES, count)]
        kept, kept_values = bases[best], values[best]
        if searching.expired:
            break
        starts = _gaussian(count, dimension, rng)
        shaken = starts[: count // 2]
        shaken *= rng.uniform(*SHAKES, size=(len(shaken), 1, 1))
        shaken += kept[0]
        starts = nearest_unitaries(starts)
    kept, kept_values = descend(objective.weighted, costs, kept, POLISHING_STEPS, budget)
    return kept[np.argsort(kept_values, kind="stable")]


def _without_failure(
    objective: Objective, starts: Matrices, rng: np.random.Generator, budget: Budget
) -> OrderedStrategy:
    """Bases that seldom fail are moved to ones that never do, where that can be done."""
    spaces = NullSpaces(objective)
    fails = np.arange(objective.size) >= objective.guesses
    highest = objective.costs[-1] or 1.0
    penalised = [np.where(fails, highest * factor, objective.costs) for factor in FAILURE_PENALTIES]
    best, least = starts[0], spaces.costs(starts[0]).sum()
    # The last search minimises the chance of failure alone.
    for done, costs in enumerate([*penalised, fails.astype(float)]):
        share = budget.share(1 / (len(penalised) + 1 - done))
        for basis in _search(objective, costs, starts, rng, share):
            repaired = basis if budget.expired else spaces.complete(basis)
            if (cost := spaces.costs(repaired).sum()) < least:
                best, least = repaired, cost
    if least == math.inf:
        # A basis that fails very seldom could read as one that never does. This strategy cannot.
        likeliest = np.argsort(-np.einsum("xii->x", objective.weighted).real, kind="stable")
        return OrderedStrategy(
            [likeliest[: objective.guesses].tolist()], [np.eye(objective.dimension)]
        )
    return strategy_from_kets(objective, list(spaces.orders(best)[0]), best)
