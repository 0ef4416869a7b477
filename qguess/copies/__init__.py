"""The guesswork of many independent secrets, without building their product."""

from qguess.copies.result import ManyCopies
from qguess.copies.solve import MAX_UNBUILT_COPIES, can_build, has_plain_costs, solve_copies

__all__ = ["MAX_UNBUILT_COPIES", "ManyCopies", "can_build", "has_plain_costs", "solve_copies"]
