"""The lower bound for few orders: R_g - Y is factorised for every order g."""

from __future__ import annotations

from collections import Counter
from itertools import combinations

from qguess.checker.game import Game, Tick
from qguess.checker.matrices import (
    IntegerMatrix,
    Matrix,
    combination,
    is_positive_integer,
    over_one_denominator,
)


def holds_for_every_order(game: Game, dual: Matrix, tick: Tick) -> bool:
    """Whether Y <= R_g for every order g, with Y the `dual`."""
    costs, scale = game.whole_costs()
    # The commonest cost goes to every secret at once. Only the other costs remain to hand out.
    (usual, _), *others = Counter(costs).most_common()
    start = combination([usual] * len(costs) + [-scale], [*game.weighted, dual])
    (*states, first_sum), _ = over_one_denominator([*game.weighted, start])

    def holds(partial_sum: IntegerMatrix, unpriced: frozenset[int], step: int) -> bool:
        if step == len(others):
            tick()
            return is_positive_integer(partial_sum)
        cost, places = others[step]
        for chosen in combinations(unpriced, places):
            total = partial_sum
            for secret in chosen:
                total = _plus_multiple(total, cost - usual, states[secret])
            if not holds(total, unpriced.difference(chosen), step + 1):
                return False
        return True

    return holds(first_sum, frozenset(range(len(states))), 0)


def _plus_multiple(first: IntegerMatrix, factor: int, second: IntegerMatrix) -> IntegerMatrix:
    return [
        [a + factor * b for a, b in zip(left, right, strict=True)]
        for left, right in zip(first, second, strict=True)
    ]
