"""What a solution remembers of its proof, so that `verify` can take the same route at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeGuard, get_args

from qguess.errors import InputError, quoted

Route = Literal["quick", "orders", "states", "groups", "copies"]

MOST_NORM_STEPS = 100_000
LARGEST_NUMBER = 1e140


@dataclass(frozen=True)
class Recipe:
    """The route by which the dual of one block was proven.

    Nothing in it is trusted: a wrong recipe can only make the proof fail or take long. It holds
    no matrix, so it does not depend on the basis in which the block is written.

    Attributes:
        route: The bounds that take no search, or the search over orders, states or groups.
        trace: The trace of the block's dual, which tells the blocks apart.
        norm_steps: The number of steps that were spent on bounding the collision norm.
        cuts: For the search over groups, the position at which each depth splits a group.
        prices: For each depth from 0, the price of each group. A depth without any is not tested.
    """

    route: Route
    trace: float
    norm_steps: int = 0
    cuts: tuple[int, ...] = ()
    prices: tuple[tuple[float, ...], ...] = ()

    def to_dict(self) -> dict[str, object]:
        """The recipe as plain JSON values."""
        return {
            "route": self.route,
            "trace": self.trace,
            "norm_steps": self.norm_steps,
            "cuts": list(self.cuts),
            "prices": [list(row) for row in self.prices],
        }

    @classmethod
    def from_dict(cls, entry: object) -> Recipe:
        """The inverse of `to_dict`. Raises `InputError` for anything that it cannot have given."""
        fields = entry if isinstance(entry, dict) else {}
        route, trace = fields.get("route"), fields.get("trace")
        steps, cuts = fields.get("norm_steps", 0), fields.get("cuts", [])
        prices = fields.get("prices", [])
        if not (
            route in get_args(Route)
            and _is_number(trace)
            and type(steps) is int
            and 0 <= steps <= MOST_NORM_STEPS
            and isinstance(cuts, list)
            and all(type(cut) is int and cut > 0 for cut in cuts)
            and len(set(cuts)) == len(cuts)
            and isinstance(prices, list)
            and len(prices) == (len(cuts) + 1 if route == "groups" else 0)
            and all(_is_row(row, depth + 1) for depth, row in enumerate(prices))
        ):
            raise InputError(f"The recipe of the proof is damaged: {quoted(entry)}.")
        rows = tuple(tuple(map(float, row)) for row in prices)
        return cls(fields["route"], float(trace), steps, tuple(cuts), rows)


def nearest_recipe(recipes: Sequence[Recipe], trace: float) -> Recipe | None:
    """The recipe for a block whose dual has this trace. Machines may order the blocks apart."""
    return min(recipes, key=lambda recipe: abs(recipe.trace - trace), default=None)


def _is_number(value: object) -> TypeGuard[float]:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < LARGEST_NUMBER


def _is_row(row: object, groups: int) -> bool:
    return isinstance(row, list) and len(row) in (0, groups) and all(map(_is_number, row))
