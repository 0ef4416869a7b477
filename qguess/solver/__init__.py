"""The optimal strategy, with a proof of its optimality."""

from qguess.solver.precision import PreciseValue, refine
from qguess.solver.solution import Solution
from qguess.solver.solve import solve
from qguess.solver.verification import Verification, verify

__all__ = ["PreciseValue", "Solution", "Verification", "refine", "solve", "verify"]
