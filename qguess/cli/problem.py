"""From the shared flags to a problem, and to its solution."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import qguess
from qguess.cli.output import print_notice, progress_line
from qguess.errors import InputError, whole_number

if TYPE_CHECKING:
    from qguess import Costs, Ensemble, Solution


def load_problem(
    name: str,
    copies: int = 1,
    costs: str | None = None,
    max_guesses: int | None = None,
    fail_cost: str | None = None,
) -> tuple[Ensemble, Costs]:
    ensemble = qguess.load_ensemble(name).copies(copies)
    return ensemble, parse_costs(len(ensemble), costs, max_guesses, fail_cost)


def parse_costs(
    size: int, costs: str | None, max_guesses: int | None, fail_cost: str | None
) -> Costs:
    """The costs that --costs, --max-guesses and --fail-cost give for `size` secrets."""
    if costs is None:
        values = [float(number) for number in range(1, size + 1)]
    else:
        values = [_cost("--costs", entry) for entry in costs.strip("[], ").split(",")]
    fail = math.inf if fail_cost is None else _cost("--fail-cost", fail_cost)
    if max_guesses is not None:
        if len(values) < min(whole_number("--max-guesses", max_guesses, 1), size):
            raise InputError(
                f"--max-guesses is {max_guesses}, but --costs prices only {len(values)} guesses."
            )
        values = values[:max_guesses]
    return qguess.Costs(values[:size], fail)


def _cost(flag: str, text: str) -> float:
    from qguess.problem.expressions import parse_real

    if text.strip().lower() in ("inf", "infinity"):
        return math.inf
    try:
        return parse_real(text)
    except InputError as error:
        raise InputError(f"{flag} takes numbers or inf, but has {text!r}. {error}") from None


def solve_with_progress(
    ensemble: Ensemble, costs: Costs, *, seed: int | None = None, **options: Any
) -> Solution:
    """Solve while showing the bracket, and say so if it did not close."""
    with progress_line() as show:
        solution = qguess.solve(
            ensemble,
            costs,
            seed=seed or 0,
            progress=lambda lower, upper: show(
                f"Solving: {lower:.10g} <= guesswork <= {upper:.10g}"
            ),
            **options,
        )
    if not solution.certified:
        print_notice(f"Notice: the optimum is not certified, only bracketed: {solution.status}.")
    return solution
