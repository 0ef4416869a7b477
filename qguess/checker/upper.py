"""The upper bound: the cost of an exact POVM that lies close to the stored effects."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain

from qguess.checker.game import Game, Tick
from qguess.checker.matrices import (
    Matrix,
    Stored,
    combination,
    congruence,
    dot,
    identity,
    is_positive,
    over_one_denominator,
    shifted,
)

# What may be added to an effect's eigenvalues, from nothing through far below rounding to 1.
SHIFTS = [Fraction(0), *(Fraction(1, 2**bits) for bits in range(126, -1, -1))]


def upper_bound(
    game: Game, orders: Sequence[Sequence[int]], effects: Sequence[Stored], tick: Tick
) -> Fraction | None:
    """The exact cost of a true strategy, or None if the effects are too far from a POVM."""
    positive = []
    for stored in effects:
        effect = _made_positive(game.hermitian(stored))
        if effect is None:
            return None
        positive.append(effect)
        tick()

    # If the effects sum to S, then T = (3I - S) / 2 is nearly S^(-1/2), and TST is just below I.
    unit = identity(len(game.weighted[0]))
    total = combination([1] * len(positive), positive)
    shrink = combination([Fraction(3, 2), Fraction(-1, 2)], [unit, total])
    remainder = combination([1, -1], [unit, congruence(total, shrink)])
    if not is_positive(remainder):
        return None

    outcomes = chain((congruence(effect, shrink) for effect in positive), [remainder])
    states, state_scale = over_one_denominator(game.weighted)
    cost = Fraction(0)
    for order, effect in zip([*orders, orders[0]], outcomes, strict=True):
        (numerators,), scale = over_one_denominator([effect])
        # Secrets that the order leaves out come last, where the cost is that of failure.
        whole_order = dict.fromkeys([*order, *range(len(states))])
        chances = [dot(chain(*numerators), chain(*states[secret])) for secret in whole_order]
        paid = sum(price * chance for price, chance in zip(game.costs, chances, strict=True))
        cost += Fraction(paid, scale * state_scale * game.parts)
        tick()
    return cost


def _made_positive(effect: Matrix) -> Matrix | None:
    """The effect plus the least of `SHIFTS` that makes it positive."""
    least = bisect_left(SHIFTS, True, key=lambda shift: is_positive(shifted(effect, shift)))
    return shifted(effect, SHIFTS[least]) if least < len(SHIFTS) else None
