"""Hands a solution to `qguess.checker`, and compares what that proves with what it claims.

The floats used here choose a route and a basis. No bound depends on them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qguess.checker.cells import holds_on_every_cell
from qguess.checker.game import Game, Tick
from qguess.checker.orders import holds_for_every_order
from qguess.checker.upper import upper_bound
from qguess.errors import InputError
from qguess.numerics.arrays import Matrix
from qguess.numerics.linalg import hermitian_part
from qguess.numerics.rounding import float_below
from qguess.problem.costs import risks_infinity
from qguess.runtime.budget import Budget
from qguess.runtime.notes import noting
from qguess.solver.objective import Objective
from qguess.solver.proof.search.order_tree import log_order_count
from qguess.solver.solution import Solution

# The share of a claimed bound by which the proven one may fall short of it. The cells around an
# optimal ket need this room to pass. A claim of zero gets that share of a little of the least cost,
# or of 1 if that is less.
ALLOWANCE = 1e-9
SHARE_OF_THE_LEAST_COST = 1e-5

# Work is counted in operations on Python's integers, of which a core does some 5 million a second.
MOST_WORK = 1.5e9
# The cells that random and symmetric problems needed, by the number of real coordinates of a ket.
USUAL_CELLS = (1, 300, 5_000, 200_000, 300_000)
# Fractions, and an effect's repeated factorisations, take this many times a plain operation.
WORK_FOR_A_STORED_ENTRY = 200
TICKS_BETWEEN_NOTES = 100


@dataclass(frozen=True)
class ExactCheck:
    """Proven bounds, rounded outwards, and the `problems` with the solution's own."""

    lower: float
    upper: float
    problems: tuple[str, ...]


class _OutOfTime(Exception):
    pass


def check_exactly(solution: Solution, budget: Budget) -> ExactCheck:
    """Prove the solution's bracket in exact arithmetic. Refuses a problem that is out of reach."""
    by_orders = _is_quicker_by_orders(solution)
    ensemble, objective = solution.ensemble, Objective.of(solution.ensemble, solution.costs)
    game = Game.of(ensemble.states.tolist(), ensemble.priors.tolist(), objective.costs.tolist())
    least_cost = min([1.0, *objective.costs[objective.costs > 0]])

    def allowance(bound: float) -> float:
        return ALLOWANCE * max(abs(bound), SHARE_OF_THE_LEAST_COST * float(least_cost))

    lower, upper, problems = 0.0, math.inf, []
    try:
        upper = _proven_upper(solution, game, budget)
        if not upper - allowance(upper) <= solution.upper or upper == math.inf:
            problems.append(
                f"The upper bound claimed is {solution.upper!r}; "
                f"only {upper!r} follows from the effects."
            )
        wanted = solution.lower - allowance(solution.lower)
        if wanted <= upper and _lower_holds(solution, game, wanted, by_orders, budget):
            lower = wanted
        else:
            problems.append(
                f"The lower bound claimed, {solution.lower!r}, does not follow from the dual."
            )
    except _OutOfTime:
        cause = "was interrupted" if budget.interrupted else "did not finish within the time limit"
        problems.append(f"The exact check {cause}, so the solution is not checked.")
    return ExactCheck(lower, upper, tuple(problems))


def _proven_upper(solution: Solution, game: Game, budget: Budget) -> float:
    strategy = solution.strategy
    with _counting("steps of the upper bound", budget) as tick:
        cost = upper_bound(game, strategy.orders, strategy.effects.tolist(), tick)
    return math.inf if cost is None else 0.0 - float_below(-cost)


def _lower_holds(
    solution: Solution, game: Game, bound: float, by_orders: bool, budget: Budget
) -> bool:
    if not (math.isfinite(bound) and np.isfinite(solution.dual).all()):
        return False
    dual = game.dual_of_trace(solution.dual.tolist(), Fraction(bound))
    with _counting("orders" if by_orders else "cells of kets", budget) as tick:
        if by_orders:
            return holds_for_every_order(game, dual, tick)
        return holds_on_every_cell(game, dual, _whitening(solution, game.parts).tolist(), tick)


def _whitening(solution: Solution, parts: int) -> Matrix:
    """A basis in which the mean of R_g - Y is the identity, so that cells of one size suit all."""
    mean = Objective.of(solution.ensemble, solution.costs).mean_operator
    room = hermitian_part(mean - solution.dual)
    values, vectors = np.linalg.eigh(room.real if parts == 1 else room)
    largest = max(values[-1], np.finfo(float).tiny)
    return vectors / np.sqrt(np.maximum(values / largest, ALLOWANCE))


def _is_quicker_by_orders(solution: Solution) -> bool:
    ensemble = solution.ensemble
    count, dimension = len(ensemble), ensemble.dimension
    if risks_infinity(solution.costs, count):
        raise InputError(
            "The exact check needs finite costs, but failure costs infinity here. Solve with a "
            "finite --fail-cost, or verify without --exact."
        )
    parts = 2 if ensemble.states.imag.any() else 1
    size, coordinates = parts * dimension, parts * (dimension - 1)
    # The integers of a factorisation grow with its size.
    one_matrix = 10 * size**2 + size**3 / 2 * max(1, size / 16) ** 2
    log_orders = log_order_count(Objective.of(ensemble, solution.costs).costs)
    by_orders = math.exp(min(log_orders, math.log(MOST_WORK))) * (one_matrix + count)
    cells = USUAL_CELLS[coordinates] if coordinates < len(USUAL_CELLS) else math.inf
    by_cells = cells * (count + 10) * size**2 / 2
    outcomes = len(solution.strategy.orders)
    setting_up = WORK_FOR_A_STORED_ENTRY * (count * size**2 + outcomes * one_matrix / 10)
    if setting_up + min(by_orders, by_cells) > MOST_WORK:
        raise InputError(
            f"{count:,} states in dimension {dimension} are beyond the reach of the exact check, "
            "so the solution is not checked. It reaches about 8 states (more with few guesses) up "
            "to dimension 8, and hundreds of qubit or qutrit states. Verify without --exact."
        )
    return by_orders <= by_cells


@contextmanager
def _counting(things: str, budget: Budget) -> Iterator[Tick]:
    """A tick that shows its count on the progress line, and stops the check when time is up."""
    done = 0

    def tick() -> None:
        nonlocal done
        if budget.expired:
            raise _OutOfTime
        if done % TICKS_BETWEEN_NOTES == 0:
            note.close()
            note.enter_context(noting(f"{done:,} {things} checked exactly"))
        done += 1

    with ExitStack() as note:
        yield tick
