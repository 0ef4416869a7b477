"""The proof that the guesswork is infinite: a lower bound on the least chance of failure.

That is a problem with finite costs, so no decision of rank enters it. Each secret that can occur
gets the same weight, since one with a tiny prior must not fail either.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from qguess.problem import Ensemble
from qguess.runtime.budget import Budget
from qguess.solver.assembly import Assembly
from qguess.solver.objective import Objective
from qguess.solver.proof.search.base import Proof
from qguess.strategies.base import IMPOSSIBLE

# Only the order of magnitude matters.
RELATIVE_WIDTH = 0.1


class _Proven(Exception):
    """Ends the work as soon as the bound is high enough."""


class FailureChance(Assembly):
    """The mean chance of failure, in units of the largest one that counts as zero."""

    def __init__(self, ensemble: Ensemble, guesses: int, seed: int, budget: Budget) -> None:
        states = ensemble.states[ensemble.priors > 0]
        states /= len(states)
        costs = np.where(np.arange(len(states)) < guesses, 0.0, 1 / IMPOSSIBLE)
        super().__init__(Objective(states, costs, guesses), RELATIVE_WIDTH, seed, budget)

    @property
    def is_proven(self) -> bool:
        """Whether every strategy has a secret on which its chance of failure counts."""
        return self.claim > 1

    def relax(self, budget: Budget) -> None:
        """Begin with the states' least eigenvalues, which settle it if too many have full rank."""
        for solver in self.solvers:
            objective = solver.prover.objective
            least = np.zeros(objective.size)
            for secret, state in enumerate(objective.weighted):
                if not budget.expired:
                    least[secret] = np.linalg.eigvalsh(state)[0]
            dual = objective.price(least[None])[0] * np.eye(objective.dimension)
            solver.prover.keep(Proof(dual, objective.rounding(dual), "least eigenvalues"))
        if not self.is_proven:
            super().relax(budget)

    def try_to_prove(self, budget: Budget) -> None:
        def stop_when_proven() -> None:
            if self.is_proven:
                raise _Proven

        with suppress(_Proven):
            self.run(budget, stop_when_proven)
