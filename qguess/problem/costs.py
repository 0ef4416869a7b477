"""The price of each guess and of failure."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import SupportsFloat, TypeAlias

import numpy as np

from qguess.errors import InputError, quoted, whole_number
from qguess.numerics.arrays import Reals
from qguess.numerics.linalg import frozen
from qguess.problem.exact_numbers import is_infinity
from qguess.problem.expressions import parse_real
from qguess.problem.limits import MAX_STATES

# Beyond these, the squares that the solver forms would overflow or vanish.
SMALLEST_COST, LARGEST_COST = 1e-50, 1e100

WrittenCost: TypeAlias = SupportsFloat | str
Formula: TypeAlias = str | Callable[[int], WrittenCost]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Costs:
    """Bob pays ``values[k]`` if guess k + 1 is the right one, and `fail` if none is.

    Wherever costs are taken, a formula such as ``"k^2"`` or a function of the guess number k
    will do as well, and then prices as many guesses as there are secrets.

    Args:
        values: The cost of each guess, as numbers or text. Costs are non-negative and never
            decrease. Infinite entries at the end, as the paper writes them, mean that those
            guesses are not allowed.
        fail: The cost if every guess is wrong.

    Attributes:
        values: The costs of the K guesses that are allowed, shape (K,).
        fail: The cost of failure.
        written: `values` and then `fail` as they were given, before any rounding.

    Raises:
        InputError: If a cost is negative, out of range, or less than the one before it.

    Examples:
        >>> Costs([1, 2], fail=10).guesses
        2
    """

    values: Reals
    fail: float
    written: tuple[WrittenCost, ...]

    def __init__(self, values: Iterable[WrittenCost], fail: WrittenCost = math.inf) -> None:
        try:
            if isinstance(values, str | bytes):
                raise TypeError
            written = [*values, fail]
            *costs, failure = map(_rounded, written)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"Costs must be a list of real numbers and a cost of failure, such as "
                f"Costs([1, 2], fail=10), but are {quoted(values)} and {quoted(fail)}. "
                "For a formula, use Costs.from_formula('k^2', guesses)."
            ) from None
        _check(costs, failure)
        finite = [cost for cost in costs if cost < math.inf]
        object.__setattr__(self, "values", frozen(np.array(finite)))
        object.__setattr__(self, "fail", failure)
        object.__setattr__(self, "written", (*written[: len(finite)], fail))

    @classmethod
    def from_formula(cls, formula: Formula, guesses: int, fail: WrittenCost = math.inf) -> Costs:
        """The costs that a formula gives to the guesses k = 1, 2, ..., `guesses`.

        Args:
            formula: A function of k, or text such as ``"k^2"``, ``"2^k"`` or ``"log2(k)"``.
                Text is parsed, and never run as code.
            guesses: The number of guesses allowed.
            fail: The cost if every guess is wrong.

        Returns:
            The costs.

        Raises:
            InputError: If the formula cannot be read, or does not give valid costs.

        Examples:
            >>> Costs.from_formula("k^2", 3, fail=100)
            Costs([1, 4, 9], fail=100)
        """
        numbers = range(1, whole_number("The number of guesses", guesses, 1, MAX_STATES) + 1)
        if callable(formula):
            return cls([formula(k) for k in numbers], fail)
        return cls([_formula_at(formula, k) for k in numbers], fail)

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


CostsLike: TypeAlias = Costs | Sequence[WrittenCost] | Reals | Formula | None


def resolve_costs(costs: CostsLike, size: int) -> Costs:
    """The costs of a game with `size` secrets: 1, 2, ... by default, and at most `size` guesses."""
    if costs is None:
        return Costs(range(1, size + 1))
    if isinstance(costs, str) or callable(costs):
        return Costs.from_formula(costs, size)
    if not isinstance(costs, Costs):
        costs = Costs(costs)
    return costs if costs.guesses <= size else Costs(costs.written[:size], costs.written[-1])


def is_formula(text: str) -> bool:
    """Whether `text` uses the guess number. No function or constant has a k in its name."""
    return "k" in text.lower()


def _formula_at(formula: object, k: int) -> str:
    """`formula` with a number in place of k, so that it can be worked out to any precision."""
    if not isinstance(formula, str) or not is_formula(formula) or "," in formula:
        raise InputError(
            "Costs are a list of numbers, or one formula in the guess number k without commas, "
            f"such as 'k^2', but are {quoted(formula)}."
        )
    # With its sign, the number cannot be taken for an error bar, as in 2(3).
    text = formula.lower().replace("k", f"(+{k})")
    try:
        parse_real(text)
    except InputError as error:
        raise InputError(f"The costs {quoted(formula)} fail at k = {k}. {error}") from None
    return text


def _rounded(cost: WrittenCost) -> float:
    if isinstance(cost, str):
        return math.inf if is_infinity(cost) else parse_real(cost)
    return float(cost)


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
