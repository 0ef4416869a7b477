"""From the shared flags to a problem, and to its solution."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

import qguess
from qguess.cli.costs import parse_costs
from qguess.cli.ensembles import flagged_ensemble, one_copy, used_flags
from qguess.cli.flags import ProblemFlags, SolverFlags
from qguess.cli.progress import bracket_reporter, progress_line
from qguess.errors import InputError, notify

if TYPE_CHECKING:
    from qguess import Costs, Ensemble, Solution, Verification
    from qguess.solver.solve import Method


@dataclass(frozen=True)
class Problem:
    """What the command line asks about, with the solution of --solution if there is one."""

    ensemble: Ensemble
    costs: Costs
    saved: Solution | None = None

    def solve(
        self, flags: SolverFlags, *, outcomes: int | None = None, projective: bool = False
    ) -> Solution:
        """Solve while showing the bracket, and explain an answer that is no finite optimum."""
        with progress_line("Solving") as report:
            solution = qguess.solve(
                self.ensemble,
                self.costs,
                cast("Method", flags.method),
                flags.tol,
                flags.time_limit,
                flags.seed,
                progress=bracket_reporter(report),
                outcomes=outcomes,
                projective=projective,
            )
        if not solution.certified and solution.stop_reason != "projective":
            from qguess.numerics.rounding import bracket_text

            bracket = bracket_text(solution.lower, solution.upper)
            notify(f"The optimum is not certified, only bracketed in {bracket}: {solution.status}.")
        if solution.value == math.inf:
            notify("Bob can run out of guesses, and that costs infinity. Price it: --fail-cost C.")
        return solution

    def proven_solution(self, time_limit: float, projective: bool = False) -> tuple[Solution, bool]:
        """A solution to build on, with bounds proven now, and whether a saved one's claims held."""
        if self.saved is None:
            solution = self.solve(SolverFlags(time_limit=time_limit), projective=projective)
            if was_interrupted(solution):
                raise KeyboardInterrupt
            return solution, True
        proof = verify_with_progress(self.saved, time_limit)
        for fault in proof.problems:
            notify(f"The saved solution fails its check. {fault}")
        fresh = replace(self.saved, lower=proof.lower, upper=proof.upper, status="proven afresh")
        return fresh, proof.valid


def problem_of(single: Ensemble, flags: ProblemFlags) -> Problem:
    """The problem on the built copies of `single`."""
    ensemble = single.copies(flags.copies)
    costs = parse_costs(len(ensemble), flags.costs, flags.max_guesses, flags.fail_cost)
    return Problem(ensemble, costs)


def load_problem(name: str | None, flags: ProblemFlags, solution: Path | None = None) -> Problem:
    """The problem of ENSEMBLE or of --solution. If both are given, they must agree."""
    prices = (flags.costs, flags.max_guesses, flags.fail_cost)
    if solution is None:
        if name is None:
            raise InputError("Give an ENSEMBLE, such as bb84, or a saved --solution FILE.")
        return problem_of(one_copy(name, flags), flags)

    saved = qguess.load_solution(solution)
    if name is None and (unused := used_flags(flags)):
        raise InputError(
            f"{solution} is the solution for its own ensemble, so leave {unused[0]} out."
        )
    if name is not None:
        given, own = flagged_ensemble(name, flags).weighted_states, saved.ensemble.weighted_states
        if given.shape != own.shape or abs(given - own).max() > 1e-9:
            raise InputError(
                f"{solution} is the solution for another ensemble. It holds its own, "
                "so leave ENSEMBLE and its flags out."
            )
    if prices != (None,) * 3 and parse_costs(len(saved.ensemble), *prices) != saved.costs:
        raise InputError(
            f"{solution} is the solution for {saved.costs}, not for the costs given. "
            "Leave the cost flags out."
        )
    return Problem(saved.ensemble, saved.costs, saved)


def verify_with_progress(solution: Solution, time_limit: float) -> Verification:
    with progress_line("Verifying"):
        return qguess.verify(solution, time_limit=time_limit)


def was_interrupted(solution: Solution) -> bool:
    """The solver answers Ctrl-C with its best bracket. No long work should follow that."""
    return solution.stop_reason == "interrupted"
