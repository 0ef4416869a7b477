"""Checking a solution while trusting none of its figures."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qguess.numerics.linalg import dagger
from qguess.numerics.rounding import bracket_text
from qguess.runtime.budget import Budget, checked_seconds
from qguess.runtime.threads import single_threaded_blas
from qguess.solver.assembly import Assembly
from qguess.solver.solution import Solution, as_solution, is_closed
from qguess.tables import JsonObject, Table, Tabular, json_fields

POVM_TOLERANCE = 1e-10
AGREEMENT = 1e-11


@dataclass(frozen=True)
class Verification(Tabular):
    """Freshly proven bounds, and the `problems` with what the solution claimed."""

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
            ("arithmetic", "exact" if self.exact else "floating point, with rounding margins"),
        ]
        return [Table("Verification", rows + [("problem", text) for text in self.problems])]


def verify(
    solution: Solution, *, time_limit: float | None = 600, exact: bool = False
) -> Verification:
    """Check the POVM, evaluate the upper bound, and prove the lower one afresh from the dual.

    >>> import qguess
    >>> verify(qguess.solve(qguess.load_ensemble("trine"))).valid
    True
    """
    if exact:
        return _verified_exactly(as_solution(solution), Budget(checked_seconds(time_limit)))
    problems = []
    effects = as_solution(solution).strategy.effects
    error = max(
        np.abs(effects.sum(axis=0) - np.eye(effects.shape[1])).max(),
        -np.linalg.eigvalsh(effects).min(),
    )
    upper = solution.strategy.expected_cost(solution.ensemble, solution.costs)
    if error > POVM_TOLERANCE:
        problems.append(f"The effects miss being a POVM by {error:.3g}.")
        upper = math.inf
    elif _exceeds(upper, solution.upper) or _exceeds(solution.upper, upper):
        problems.append(f"The strategy costs {upper!r}, not the {solution.upper!r} claimed.")

    if _exceeds(np.abs(solution.dual - dagger(solution.dual)).max(), 0):
        problems.append("The dual is not Hermitian.")
    budget = Budget(checked_seconds(time_limit))
    lower = _fresh_lower(solution, budget)
    if _exceeds(solution.lower, lower):
        reason = "was proven within the time limit" if budget.expired else "follows from the dual"
        problems.append(f"The lower bound claimed is {solution.lower!r}; only {lower!r} {reason}.")
    if not is_closed(upper, lower, solution.tol):
        problems.append("The strategy beats the lower bound, so it has a tiny chance of failure.")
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


def _fresh_lower(solution: Solution, budget: Budget) -> float:
    with single_threaded_blas():
        assembly = Assembly(solution.ensemble, solution.costs, solution.tol, 0, budget)
        if not solution.certified:
            # A bound that came from a relaxation needs no search, and may be beyond one.
            for solver in assembly.solvers:
                solver.prover.relax(budget)
        if solution.certified or _exceeds(solution.lower, assembly.lower):
            assembly.prove(solution.dual, 0.0, budget, infinite=solution.lower == math.inf)
    return assembly.lower


def _exceeds(value: float, bound: float) -> bool:
    """Whether value > bound by more than two machines' rounding could explain."""
    return value != bound and not value - bound <= AGREEMENT * max(1, min(abs(value), abs(bound)))
