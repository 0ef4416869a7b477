"""Checking a solution while trusting none of its figures."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qguess.errors import notify
from qguess.numerics.linalg import dagger
from qguess.numerics.rounding import bracket_text
from qguess.runtime.budget import Budget, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.solver.infinite_failure.method import InfiniteFailure, assemble
from qguess.solver.solution import Solution, as_solution, is_closed
from qguess.solver.structure.factors import has_product_route, proven_again
from qguess.solver.structure.upper_bound import achieved, largest_leak
from qguess.tables import JsonObject, Table, Tabular, json_fields

# These decide only whether a file is called valid. The bracket returned is true whatever they are.
POVM_TOLERANCE = 1e-10
# The share of a claim by which another machine's proof may fall short of it.
AGREEMENT = 1e-11
# Release 0.1 claimed its upper bound without a margin, so a claim may lack this many of them.
MISSING_MARGINS = 4
# However large the margins, a claim may not be off by more than this share of itself.
MOST_MISSING = 1e-7
# Where failure costs infinity, effects of release 0.1 reach up to 1e-10 into a state that they
# leave out, and its bounds are no more precise than that.
LARGEST_LEAK = 1e-9


@dataclass(frozen=True)
class Verification(Tabular):
    """Freshly proven bounds, and the problems with what a solution claimed.

    Attributes:
        lower: No strategy costs less. Proven afresh, even if the solution is not valid.
        upper: A strategy costs at most this. Infinite if the stored one is unusable.
        certified: Whether the solution is valid, and these bounds meet its tolerance.
        problems: A sentence for each claim that could not be confirmed.
        exact: Whether both claims were confirmed in exact arithmetic.

    Examples:
        >>> import qguess
        >>> qguess.verify(qguess.solve(qguess.load_ensemble("trine"))).problems
        ()
    """

    lower: float
    upper: float
    certified: bool
    problems: tuple[str, ...]
    exact: bool = False

    @property
    def valid(self) -> bool:
        """Whether the solution claims no more than was proven."""
        return not self.problems

    def to_dict(self) -> JsonObject:
        """The result as `qguess verify --json` prints it.

        Returns:
            Plain JSON values, with infinity as "inf".

        Examples:
            >>> Verification(1.0, 1.0, True, ()).to_dict()["valid"]
            True
        """
        return json_fields(self, "valid lower upper certified problems exact")

    def _tables(self) -> list[Table]:
        rows = [
            ("valid", "yes" if self.valid else "no"),
            ("bracket, proven afresh", bracket_text(self.lower, self.upper)),
            ("certified", "yes" if self.certified else "no"),
            ("checked in exact arithmetic", "yes" if self.exact else "no"),
        ]
        return [Table("Verification", rows + [("problem", text) for text in self.problems])]


def verify(
    solution: Solution, *, time_limit: float | None = 600, exact: bool = False
) -> Verification:
    """Prove the upper bound from the stored effects, and the lower one from the stored dual.

    Args:
        solution: From `solve` or `load_solution`. None of its figures is trusted.
        time_limit: Seconds, or None. A claim that is not proven by then is a problem.
        exact: Use the checker that works in integers and shares no code with the solver.

    Returns:
        The bounds that were proven, and whether the solution claims more.

    Raises:
        InputError: If `exact` is set and the problem is beyond the exact checker's reach.

    Examples:
        >>> import qguess
        >>> verify(qguess.solve(qguess.load_ensemble("trine"))).valid
        True
    """
    solution, budget = as_solution(solution), Budget(checked_seconds(time_limit))
    if exact:
        return _verified_exactly(solution, budget)
    with single_threaded_blas():
        upper, problems = _checked_upper(solution)
        lower, more = _checked_lower(solution, budget)
    problems += more
    if not is_closed(upper, lower, min(solution.tol, LARGEST_LEAK)):
        problems.append("The strategy beats the lower bound, so it has a tiny chance of failure.")
        upper = math.inf
    lower = min(lower, upper)
    certified = not problems and is_closed(lower, upper, solution.tol)
    return Verification(lower, upper, certified, tuple(problems))


def _verified_exactly(solution: Solution, budget: Budget) -> Verification:
    from qguess.solver.proof.exact_check import check_exactly

    with budget.ended_by_interrupt():
        check = check_exactly(solution, budget)
    passed = not check.problems
    certified = passed and is_closed(check.lower, check.upper, solution.tol)
    return Verification(check.lower, check.upper, certified, check.problems, exact=passed)


def _checked_upper(solution: Solution) -> tuple[float, list[str]]:
    strategy, ensemble, costs = solution.strategy, solution.ensemble, solution.costs
    cost, claim = achieved(strategy, ensemble, costs), solution.upper
    if cost.flaw > POVM_TOLERANCE:
        return math.inf, [f"The effects miss being a POVM by {cost.flaw:.3g}."]
    if cost.upper < math.inf and (leak := largest_leak(strategy, ensemble, costs)) > LARGEST_LEAK:
        return math.inf, [
            f"The strategy has a tiny chance of failure: an effect overlaps a state that it "
            f"leaves out by {leak:.3g}."
        ]
    allowance = _allowance(solution, cost.upper, MISSING_MARGINS * cost.rounding)
    if not cost.upper - allowance <= claim <= cost.upper + max(allowance, cost.rounding):
        return cost.upper, [f"The strategy costs {cost.upper!r}, not the {claim!r} claimed."]
    if not is_closed(claim, cost.upper, solution.tol):
        notify(f"The stored upper bound has no margin for rounding. Quote {cost.upper!r}.")
    return cost.upper, []


def _checked_lower(solution: Solution, budget: Budget) -> tuple[float, list[str]]:
    dual, claim, problems = solution.dual, solution.lower, []
    if not np.isfinite(dual).all():
        return 0.0, ["The dual holds a number that is not finite."]
    if np.abs(dual - dagger(dual)).max() > AGREEMENT * np.abs(dual).max():
        problems.append("The dual is not Hermitian.")
    by_copies = any(recipe.route == "copies" for recipe in solution.recipes)
    if by_copies and has_product_route(solution.ensemble, solution.costs):
        lower = proven_again(solution.ensemble, claim, budget)
        if not claim <= lower:
            problems.append(f"The lower bound claimed is {claim!r}; only {lower!r} was proven.")
        return lower, problems
    assembly = assemble(solution.ensemble, solution.costs, solution.tol, 0, budget)
    assembly.prove_again(claim, dual, solution.recipes, budget)
    wanted = claim - _allowance(solution, claim, assembly.splitting_charge)
    if isinstance(assembly, InfiniteFailure) and 0 < claim < math.inf:
        wanted -= LARGEST_LEAK * claim
        if assembly.lower < wanted:
            # Release 0.1 stored large duals, which lose more to rounding than new ones do.
            assembly.run(budget, lambda: None)
    lower = max(assembly.lower, 0.0)
    if not wanted <= lower:
        unfinished = budget.expired or assembly.is_unfinished
        reason = "was proven within the time limit" if unfinished else "follows from the dual"
        problems.append(f"The lower bound claimed is {claim!r}; only {lower!r} {reason}.")
    return lower, problems


def _allowance(solution: Solution, bound: float, margin: float) -> float:
    """How far a claim may lie from a proven `bound`, whose `margin` an older file may lack.

    Steep costs make margins large. An honest bracket is then wide as well, so a narrow one gets
    only the part of the margin that is due to the cheapest guess. A wide one gets little more.
    """
    if not math.isfinite(bound):
        return 0.0
    prices = np.append(solution.costs.values, solution.costs.fail)
    prices = prices[(prices > 0) & (prices < math.inf)]
    mildness = prices.min() / prices.max() if len(prices) else 1.0
    width = solution.upper - solution.lower if solution.lower < solution.upper else 0.0
    return AGREEMENT * abs(bound) + min(
        margin, width + float(mildness) * margin, MOST_MISSING * abs(bound)
    )
