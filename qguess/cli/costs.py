"""The flags --costs, --max-guesses and --fail-cost."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import qguess
from qguess.errors import InputError, notify, quoted, whole_number

if TYPE_CHECKING:
    from qguess import Costs


def parse_costs(
    size: int, costs: str | None, max_guesses: int | None, fail_cost: str | None
) -> Costs:
    """The costs that the three flags give for `size` secrets."""
    values = list(range(1, size + 1) if costs is None else parse_cost_list(costs).values)
    if max_guesses is not None:
        if len(values) < min(whole_number("--max-guesses", max_guesses, 1), size):
            raise InputError(
                f"--max-guesses is {max_guesses}, but --costs prices only {len(values)} guesses."
            )
        values = values[:max_guesses]
    result = qguess.Costs(values[:size], parse_fail_cost(fail_cost))
    if len(values) > size:
        notify(f"--costs prices {len(values)} guesses, but {size} secrets need only {size}.")
    if result.guesses == size and result.fail < math.inf:
        notify(
            f"--fail-cost has no effect, since {size} guesses always find one of {size} secrets. "
            "Allow fewer with --max-guesses."
        )
    return result


def parse_cost_list(text: str) -> Costs:
    """Costs separated by semicolons (which leaves commas for decimals), commas or spaces."""
    separator = next((mark for mark in ";," if mark in text), None)
    entries = text.strip("[];, ").split(separator)
    return qguess.Costs([_cost("--costs", entry) for entry in entries])


def parse_fail_cost(text: str | None) -> float:
    return math.inf if text is None else _cost("--fail-cost", text)


def _cost(flag: str, text: str) -> float:
    from qguess.problem.expressions import parse_real

    if text.strip().lower() in ("inf", "infinity"):
        return math.inf
    try:
        return parse_real(text)
    except InputError as error:
        raise InputError(f"{flag} takes numbers or inf, but has {quoted(text)}. {error}") from None
