"""What the commands that play or score games share."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import qguess
from qguess.cli.problem import parse_costs
from qguess.errors import InputError

if TYPE_CHECKING:
    from qguess import GameResult, Solution

JSON_FIELDS = (
    "exact mean stderr interval histogram shots seed distribution form backend noise "
    "idle_time_modelled noisy_preparation non_ideal weighted"
)


def game_fields(result: GameResult) -> dict[str, Any]:
    """The JSON object of a result."""
    fields = {name: getattr(result, name) for name in JSON_FIELDS.split()}
    return fields | {"labels": result.labels, "transcripts": list(map(asdict, result.transcripts))}


def saved_solution(
    path: Path,
    name: str | None,
    copies: int,
    costs: str | None,
    max_guesses: int | None,
    fail_cost: str | None,
) -> Solution:
    """The solution of --solution. An ensemble or costs that are given as well must be its own."""
    import numpy as np

    solution = qguess.load_solution(path)
    if name is not None or copies != 1:
        named = solution.ensemble if name is None else qguess.load_ensemble(name)
        given, saved = named.copies(copies).weighted_states, solution.ensemble.weighted_states
        if given.shape != saved.shape or not np.allclose(given, saved, rtol=0, atol=1e-9):
            raise InputError(
                f"{path} is the solution for another ensemble. It holds its own, "
                "so leave ENSEMBLE and --copies out."
            )
    flags = (costs, max_guesses, fail_cost)
    if flags != (None,) * 3 and parse_costs(len(solution.ensemble), *flags) != solution.costs:
        raise InputError(
            f"{path} is the solution for {solution.costs}, not for the costs given. "
            "Leave the cost flags out."
        )
    return solution
