"""How the paper's methods refuse a problem, before they start on it."""

from __future__ import annotations

from qguess.errors import InputError
from qguess.solver.paper.task import Task

ADVICE = "Use the default method, 'auto'."


def refuse_above(method: str, found: int, most: int, what: str) -> None:
    if found > most:
        shown = f"{found:,}" if found < 10**15 else "more than 10^15"
        raise InputError(
            f"The method {method!r} can hold at most {most:,} {what}, "
            f"but this problem has {shown}. {ADVICE}"
        )


def refuse_infinite_failure(method: str, task: Task) -> None:
    if task.allowed is not None:
        raise InputError(
            f"The method {method!r} needs a finite cost of failure when there are fewer guesses "
            f"than states, but it is infinite. {ADVICE}"
        )
