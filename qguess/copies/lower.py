"""Every lower bound on the guesswork of many copies, the quickest first."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from qguess.copies.moments import from_collisions, from_half_entropy
from qguess.copies.product_cost import log_cost_below
from qguess.copies.recursion import Recursion, proven_bound, search_profile
from qguess.copies.splits import SAME_WEIGHT, Splits
from qguess.entropies.rate import PositiveDual
from qguess.numerics.arrays import Matrices, Matrix
from qguess.runtime.budget import Budget

# The entropy's dual is the best weight for very many copies, but it can be singular. These shares
# of rho_B are mixed in, each divided by the number of copies.
AVERAGE_SHARES = (0.1, 1.0)
# Of the time left. The rest is for the one fine pass.
SEARCH_SHARE = 0.7


def lower_bounds(
    states: Matrices, dual: PositiveDual, copies: int, budget: Budget, thoroughness: int = 1
) -> Iterator[tuple[float, str]]:
    """Proven bounds on ln(guesswork) for the weighted `states`, each with the name of its route."""
    trace = dual.sandwiched if dual.assumes_span else dual.trace
    by_entropy = from_half_entropy(math.log(trace), len(states), copies)
    yield by_entropy, "the entropy of one copy"
    diagonals = np.einsum("xii->ix", states).real
    if np.count_nonzero(states) == np.count_nonzero(diagonals):
        # Classical information is read in the standard basis, so only the convolution is left.
        yield log_cost_below([(diagonals.clip(min=0), copies)]), "a convolution over the copies"
        return
    if budget.expired or not Splits.within_reach(states):
        return
    average = states.sum(axis=0)
    collision = Splits(states, average).greatest_collision()
    by_collisions = from_collisions(collision, copies)
    yield by_collisions, "the collision entropy of one copy"

    searching, best = budget.share(SEARCH_SHARE), None
    for weight in _weights(dual.matrix, average, copies):
        splits = Splits(states, weight)
        if splits.has_polytopes and not searching.expired:
            to_beat = max(by_entropy, by_collisions, best.log_bound if best else 0.0)
            found = search_profile(splits, len(states), copies, searching, thoroughness, to_beat)
            if found is not None and (best is None or found.log_bound > best.log_bound):
                best = found
                yield best.log_bound, Recursion.NAME
    if best is not None:
        yield proven_bound(best, len(states), budget, thoroughness), Recursion.NAME


def _weights(dual: Matrix, average: Matrix, copies: int) -> list[Matrix]:
    dual = dual / np.trace(dual).real
    if np.linalg.norm(dual - average) < SAME_WEIGHT:
        # Where the symmetry is irreducible, rho_B has it to the last digit, and the dual does not.
        return [average]
    return [dual + share / copies * (average - dual) for share in AVERAGE_SHARES]
