"""The price of each guess and of failure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qguess.errors import InputError
from qguess.numerics.linalg import Array, frozen

# Beyond these, the squares that the solver forms would overflow or vanish.
SMALLEST_COST, LARGEST_COST = 1e-50, 1e100


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Costs:
    """Bob pays ``values[k]`` if guess k + 1 is the right one, and `fail` if none is.

    Costs are non-negative and never decrease. Infinite entries at the end, as the paper writes
    them, mean that those guesses are not allowed.

    >>> Costs([1, 2], fail=10).guesses
    2
    """

    values: Array
    fail: float

    def __init__(self, values: Iterable[float], fail: float = math.inf) -> None:
        try:
            if isinstance(values, str | bytes):
                raise TypeError
            costs, failure = [float(value) for value in values], float(fail)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"Costs must be a list of real numbers and a cost of failure, such as "
                f"Costs([1, 2], fail=10), but are {values!r} and {fail!r}."
            ) from None
        _check(costs, failure)
        finite = [cost for cost in costs if cost < math.inf]
        object.__setattr__(self, "values", frozen(np.array(finite)))
        object.__setattr__(self, "fail", failure)

    @property
    def guesses(self) -> int:
        """K, the number of guesses allowed."""
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Costs):
            return NotImplemented
        return self.fail == other.fail and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash((*self.values.tolist(), self.fail))

    def __repr__(self) -> str:
        return f"Costs([{values_text(self)}], fail={self.fail:g})"


CostsLike: TypeAlias = Costs | Sequence[float] | Array | None


def resolve_costs(costs: CostsLike, size: int) -> Costs:
    """The costs of a game with `size` secrets: 1, 2, ... by default, and at most `size` guesses."""
    if costs is None:
        return Costs(range(1, size + 1))
    if not isinstance(costs, Costs):
        costs = Costs(costs)
    return costs if costs.guesses <= size else Costs(costs.values[:size], costs.fail)


def values_text(costs: Costs) -> str:
    """The costs of the guesses, without the middle of a long list."""
    shown = [f"{value:g}" for value in costs.values]
    if len(shown) > 8:
        shown[3:-1] = ["..."]
    return ", ".join(shown)


def risks_infinity(costs: Costs, size: int) -> bool:
    """Whether the guesses can run out among `size` secrets, at an infinite cost."""
    return costs.guesses < size and costs.fail == math.inf


def _check(costs: list[float], fail: float) -> None:
    if not costs or costs[0] == math.inf:
        raise InputError("Costs need at least one guess with a finite cost, but have none.")
    names = [f"guess {number}" for number in range(1, len(costs) + 1)] + ["failure"]
    prices = [*costs, fail]
    for index, (name, cost) in enumerate(zip(names, prices, strict=True)):
        if not (0 <= cost <= LARGEST_COST or cost == math.inf):
            raise InputError(
                f"The cost of {name} is {cost:g}, but must lie from 0 to {LARGEST_COST:g} or be "
                "inf. Adding a constant to every cost adds it to the guesswork."
            )
        if 0 < cost < SMALLEST_COST:
            raise InputError(
                f"The cost of {name} is {cost:g}, but must be 0 or at least {SMALLEST_COST:g}. "
                "Multiplying every cost by a constant multiplies the guesswork by it."
            )
        if index and cost < prices[index - 1]:
            raise InputError(
                f"Costs must not decrease, but {name} costs {cost:g} "
                f"and {names[index - 1]} costs {prices[index - 1]:g}."
            )
