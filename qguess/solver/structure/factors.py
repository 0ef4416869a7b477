"""What `qguess.copies` adds to a problem that was built from copies of one ensemble."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qguess.copies import has_plain_costs, solve_copies
from qguess.copies.lower import lower_bounds
from qguess.entropies.margins import exp_below
from qguess.entropies.rate import positive_dual
from qguess.numerics.linalg import tensor_product
from qguess.numerics.rounding import STORING_ERROR
from qguess.problem import Costs, Ensemble
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.structure.outcomes import most_outcomes, strategy_from_kets
from qguess.strategies import OrderedStrategy

# A claim gives up this share, so that a machine whose searches end elsewhere still reaches it.
HEADROOM = 1e-4
# To reach a claim, `verify` tries the recursion with this many times the usual grid.
THOROUGHNESS = (1, 2, 4)


@dataclass(frozen=True)
class ProductBracket:
    """A proven lower bound, and a product measurement unless it has too many outcomes to hold."""

    lower: float
    how: str
    strategy: OrderedStrategy | None


def has_product_route(ensemble: Ensemble, costs: Costs) -> bool:
    return len(set(ensemble.factors)) == 1 and has_plain_costs(costs, len(ensemble))


def product_bracket(ensemble: Ensemble, costs: Costs, seed: int, budget: Budget) -> ProductBracket:
    many = solve_copies(
        ensemble.factors[0], len(ensemble.factors), time_limit=budget.remaining, seed=seed
    )
    objective, strategy = Objective.of(ensemble, costs), None
    if math.prod(len(kets) ** count for kets, count in many.kets) <= most_outcomes(objective):
        kets = tensor_product(kets for kets, count in many.kets for _ in range(count))
        strategy = strategy_from_kets(objective, list(objective.best_orders(kets)), kets)
    lower = many.lower * (1 - HEADROOM) - _building_error(ensemble)
    return ProductBracket(lower, many.status.rpartition("; ")[2], strategy)


def proven_again(ensemble: Ensemble, claim: float, budget: Budget) -> float:
    """A lower bound from the copies alone, which is raised until it reaches `claim`."""
    one_copy, error, best = ensemble.factors[0], _building_error(ensemble), 0.0
    states = one_copy.weighted_states[one_copy.priors > 0]
    dual = positive_dual(one_copy, np.random.default_rng(0), budget.share(0.3))
    for thoroughness in THOROUGHNESS:
        for bound, _ in lower_bounds(states, dual, len(ensemble.factors), budget, thoroughness):
            if (best := max(best, exp_below(bound) - error)) >= claim:
                return best
    return best


def _building_error(ensemble: Ensemble) -> float:
    """The most that the stored states can cost less than the exact product of their factors."""
    product = tensor_product(factor.weighted_states for factor in ensemble.factors)
    moved = product - ensemble.weighted_states
    norms = np.linalg.norm(moved, axis=(1, 2)).sum() + len(ensemble.factors) * STORING_ERROR
    return float(len(ensemble) * math.sqrt(ensemble.dimension) * norms)
