"""What a solution remembers of a proof that its dual alone would not let `verify` repeat."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from qguess.numerics.arrays import Matrix

Route: TypeAlias = Literal["split", "spread", "copies"]


@dataclass(frozen=True, eq=False)
class Part:
    """The costs that rise as the problem's do, but only at the positions `cuts`, and their dual.

    The part enters the sum `weight` times.
    """

    cuts: tuple[int, ...]
    dual: Matrix
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Recipe:
    """Nothing in a recipe is trusted: a wrong one can only make the proof fail or take long.

    Attributes:
        route: A split of one block's costs, the spread of its posteriors, or the copies.
        trace: The trace of the block's dual, which tells the blocks apart.
        norm_steps: The number of steps that were spent on bounding the collision norm.
        pivot: The constant that is added to the parts.
        parts: The parts that were proven order by order.
        numbers: For the spread, three or four rows with a number for each secret.
    """

    route: Route
    trace: float = 0.0
    norm_steps: int = 0
    pivot: float = 0.0
    parts: tuple[Part, ...] = ()
    numbers: tuple[tuple[float, ...], ...] = ()

    def moved(self, change_basis: Callable[[Matrix], Matrix]) -> Recipe:
        """The recipe with each dual taken into a block's basis, or out of it."""
        parts = tuple(replace(part, dual=change_basis(part.dual)) for part in self.parts)
        return replace(self, parts=parts)
