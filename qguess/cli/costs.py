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
    from qguess.problem.costs import is_formula

    if max_guesses is not None:
        max_guesses = whole_number("--max-guesses", max_guesses, 1)
    if costs is None:
        priced = qguess.Costs(range(1, size + 1))
    elif is_formula(costs):
        priced = qguess.Costs.from_formula(costs, min(max_guesses or size, size))
    else:
        priced = parse_cost_list(costs)
    values = priced.written[:-1]
    if max_guesses is not None:
        if len(values) < min(max_guesses, size):
            raise InputError(
                f"--max-guesses is {max_guesses}, but --costs prices only {len(values)} guesses."
            )
        values = values[:max_guesses]
    result = qguess.Costs(values[:size], _fail_cost_text(fail_cost))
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
    return qguess.Costs([0], _fail_cost_text(text)).fail


def _fail_cost_text(text: str | None) -> str | float:
    return math.inf if text is None else _cost("--fail-cost", text)


def _cost(flag: str, text: str) -> str | float:
    """`text` itself once it is known to be a number, so that --digits sees every digit."""
    from qguess.problem.exact_numbers import is_infinity
    from qguess.problem.expressions import parse_real

    if is_infinity(text):
        return math.inf
    try:
        parse_real(text)
    except InputError as error:
        raise InputError(f"{flag} takes numbers or inf, but has {quoted(text)}. {error}") from None
    return text.strip()
