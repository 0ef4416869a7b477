"""The optimal strategy, with a proof of its optimality."""

from qguess.solver.solution import Solution
from qguess.solver.solve import solve
from qguess.solver.verification import Verification, verify

__all__ = ["Solution", "Verification", "solve", "verify"]
