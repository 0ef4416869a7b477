"""The optimal strategy, with a proof of its optimality."""

from qguess.solver.solution import Solution

__all__ = ["Solution"]
