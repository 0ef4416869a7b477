"""What one of the paper's methods receives, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qguess.numerics.arrays import Matrices, Matrix, Orders
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective


@dataclass(frozen=True)
class Task:
    """A problem for a method to solve.

    `allowed` is set when failure is possible and costs infinity. It maps an order, of which the
    first ``objective.guesses`` entries count, to an orthonormal basis (d, r) of the subspace to
    which that order's effect is confined. r may be 0.
    """

    objective: Objective
    tol: float
    rng: np.random.Generator
    budget: Budget
    outcomes: int | None = None
    allowed: Callable[[Sequence[int]], Matrix] | None = None


@dataclass(frozen=True)
class Candidate:
    """A method's answer. Nothing in it is trusted: `solve` repairs, evaluates and proves it."""

    orders: Orders
    effects: Matrices
    dual: Matrix
    status: str = ""
