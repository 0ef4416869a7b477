"""The recipes of a solution's proof, as JSON."""

from __future__ import annotations

from typing import TypeGuard, get_args

import numpy as np

from qguess.errors import InputError, quoted
from qguess.files.stored import array_to_json, matrix_from_json
from qguess.solver.proof.recipe import Part, Recipe, Route
from qguess.tables import JsonObject

MOST_NORM_STEPS = 100_000
# Beyond this, the squares that `verify` forms would overflow.
LARGEST_NUMBER = 1e110
LARGEST_WEIGHT = 1e20


def recipe_to_json(recipe: Recipe) -> JsonObject:
    parts = [
        {"cuts": list(part.cuts), "weight": part.weight, "dual": array_to_json(part.dual)}
        for part in recipe.parts
    ]
    return vars(recipe) | {"parts": parts}


def recipe_from_json(entry: object, dimension: int) -> Recipe:
    """Refuses anything that `recipe_to_json` cannot have given."""
    fields = entry if isinstance(entry, dict) else {}
    trace, pivot, steps, parts = map(fields.get, ("trace", "pivot", "norm_steps", "parts"))
    if not (
        fields.get("route") in get_args(Route)
        and _is_number(trace)
        and _is_number(pivot)
        and type(steps) is int
        and 0 <= steps <= MOST_NORM_STEPS
        and isinstance(parts, list)
        and isinstance(numbers := fields.get("numbers"), list)
        and all(isinstance(row, list) and all(map(_is_number, row)) for row in numbers)
    ):
        raise _damaged(entry)
    own = tuple(_part(part, dimension) for part in parts)
    rows = tuple(tuple(map(float, row)) for row in numbers)
    return Recipe(fields["route"], float(trace), steps, float(pivot), own, rows)


def _part(entry: object, dimension: int) -> Part:
    fields = entry if isinstance(entry, dict) else {}
    cuts, weight = fields.get("cuts"), fields.get("weight")
    if not (
        isinstance(cuts, list)
        and all(type(cut) is int and cut > 0 for cut in cuts)
        and _is_number(weight)
        and 0 <= weight < LARGEST_WEIGHT
    ):
        raise _damaged(entry)
    dual = matrix_from_json(fields.get("dual"), "The dual of a recipe")
    if dual.shape != (dimension, dimension) or not np.abs(dual).max() < LARGEST_NUMBER:
        raise _damaged(entry)
    return Part(tuple(cuts), dual, float(weight))


def _is_number(value: object) -> TypeGuard[float]:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < LARGEST_NUMBER


def _damaged(entry: object) -> InputError:
    return InputError(f"The recipe of the proof is damaged: {quoted(entry)}.")
