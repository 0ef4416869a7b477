"""Column generation in arbitrary precision, from a solution in double precision."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from qguess.errors import InputError, checked_progress, import_extra, notify, whole_number
from qguess.numerics.arrays import Matrix, Orders, Precise
from qguess.numerics.linalg import dagger
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.solver.precision.interior import Iterate, central_path
from qguess.solver.precision.matrices import (
    Context,
    cholesky,
    congruence,
    identity,
    inner,
    product,
    whitening,
)
from qguess.solver.precision.problem import Problem, reduced_problem
from qguess.solver.precision.tight_orders import REACH, check_siftable, tight_orders
from qguess.solver.precision.value import EXTRA_PLACES, PreciseValue, precise_value
from qguess.solver.solution import Solution, as_solution

MOST_DIGITS = 2000
MOST_STATES = 200
LARGEST_DIMENSION = 16
LARGEST_SUPPORT = 6

_SCOUTING_DIGITS = 16  # enough to find the missing orders before the long run
_SPARE_DIGITS = 20


def _prepared(ensemble: Ensemble, costs: Costs, goal: int) -> tuple[Problem, Context]:
    context = import_extra("mpmath", "precision", "High precision").mp.clone()
    support = np.linalg.matrix_rank(ensemble.weighted_states.sum(axis=0), 1e-13, hermitian=True)
    if (
        len(ensemble) > MOST_STATES
        or ensemble.dimension > LARGEST_DIMENSION
        or support > LARGEST_SUPPORT
    ):
        raise InputError(
            f"High precision takes up to {MOST_STATES} states that span up to {LARGEST_SUPPORT} of "
            f"at most {LARGEST_DIMENSION} dimensions, but these {len(ensemble):,} span {support} "
            f"of {ensemble.dimension}."
        )
    problem = reduced_problem(ensemble, costs, context, goal + _SPARE_DIGITS)
    check_siftable(problem)
    return problem, context


def check_refinable(ensemble: Ensemble, costs: CostsLike, digits: int) -> None:
    """Refuse, before any solving, what `refine` would refuse at its start."""
    whole_number("The number of digits", digits, 1, MOST_DIGITS)
    _prepared(ensemble, resolve_costs(costs, len(as_ensemble(ensemble))), _SCOUTING_DIGITS)


def refine(
    solution: Solution, digits: int, *, progress: Callable[[int], object] | None = None
) -> PreciseValue:
    """The guesswork of `solution`'s problem to `digits` decimal places, with both bounds proven.

    The entries must be exact: from the catalogue, or integers, decimals, fractions and expressions
    such as ``"1/sqrt(2)"``. Needs the ``precision`` extra.

    Args:
        solution: From `solve`. Its orders are the starting point.
        digits: The number of decimal places, up to 2000.
        progress: Called with the number of digits reached so far.

    Returns:
        The value and both bounds as text, and which problem they belong to.

    Raises:
        InputError: If an entry is a rounded double, or the problem is too large.

    Examples:
        >>> import qguess
        >>> refine(qguess.solve(qguess.load_ensemble("trine")), 20).value
        '1.42264973081037423549'
    """
    solution = as_solution(solution)
    digits = whole_number("The number of digits", digits, 1, MOST_DIGITS)
    progress = checked_progress(progress)
    costs = resolve_costs(solution.costs, len(solution.ensemble))
    dearest = max(1, costs.values[-1], costs.fail if costs.fail < math.inf else 0)
    goal = max(digits + EXTRA_PLACES + 1 + math.ceil(math.log10(dearest)), _SCOUTING_DIGITS)
    problem, context = _prepared(solution.ensemble, costs, goal)

    orders = np.unique(problem.as_ranks(solution.strategy.orders), axis=0)
    search = _Refinement(problem, context, orders, progress)
    for stage in sorted({_SCOUTING_DIGITS, goal}):
        bounds = search.bounds(stage)
    margin = Fraction(1, 10 ** (goal + _SPARE_DIGITS // 2))  # for rounding and the reductions
    lower, upper = (_fraction(problem.offset + problem.scale * bound) for bound in bounds)
    margin *= math.ceil(dearest)
    reading = problem.reading or "the ensemble and costs exactly as written"
    result = precise_value(max(lower - margin, Fraction(0)), upper + margin, digits, reading)
    if problem.reading:
        notify(f"The digits belong to {result.reading}.")
    if result.digits < digits:
        notify(f"The bounds support only {result.digits} of the {digits} digits asked for.")
    return result


def _fraction(number: Any) -> Fraction:
    mantissa, exponent = number.man_exp
    return (-1 if number < 0 else 1) * abs(int(mantissa)) * Fraction(2) ** int(exponent)


class _Refinement:
    def __init__(
        self,
        problem: Problem,
        context: Context,
        orders: Orders,
        progress: Callable[[int], object] | None,
    ) -> None:
        self.problem, self.context, self.orders, self.progress = problem, context, orders, progress
        self.full_precision = context.dps
        self.sifted: tuple[Matrix, Orders] | None = None

    def bounds(self, digits: int) -> tuple[Any, Any]:
        """A proven bracket, about 10^-`digits` wide, adding orders until none is violated."""
        context, dimension = self.context, self.problem.weighted.shape[1]
        tolerance = context.mpf(10) ** -digits
        while True:
            operators = self.problem.operators(self.orders, context)
            effects, dual, _ = self._converged(operators, digits)
            dual = dual - identity(dimension) * (tolerance / dimension)
            if not len(violated := self._violated(dual)):
                return np.trace(dual).real, self._achieved(effects, operators)
            self.orders = np.concatenate([self.orders, violated[: 2 * dimension**2]])

    def _converged(self, operators: Precise, digits: int) -> Iterate:
        """The point with a gap well below 10^-`digits`, or the last one if the method stalls."""
        try:
            for point in central_path(operators, digits + 2, self.context):
                if self.progress:
                    self.progress(max(int(-self.context.log10(point.gap)), 0))
        except np.linalg.LinAlgError:
            pass  # the bounds are proven afresh from whatever was reached
        self.context.dps = self.full_precision
        return point

    def _violated(self, dual: Precise) -> Orders:
        """Orders with R_g - Y not positive. If there are none, Y is feasible for all orders."""
        rounded = self.problem.doubles(dual)
        if self.sifted is None or np.linalg.norm(rounded - self.sifted[0]) > REACH:
            self.sifted = rounded, tight_orders(self.problem, rounded)
        orders = self.sifted[1]
        if not len(orders):
            return orders
        return orders[
            ~cholesky(self.problem.operators(orders, self.context) - dual, self.context)[1]
        ]

    def _achieved(self, effects: Precise, operators: Precise) -> Any:
        """The cost of a POVM near `effects` that is positive and complete by construction."""
        context = self.context
        roots = cholesky(effects, context)[0]
        effects = product(roots, dagger(roots), context)
        frame = whitening(effects.sum(axis=0)[None], context)
        return inner(congruence(frame, effects, context), operators, context)
