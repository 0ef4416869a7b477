"""What is to be guessed, and what guesses cost."""

from qguess.problem.costs import Costs, CostsLike, resolve_costs
from qguess.problem.ensemble import Ensemble

__all__ = ["Costs", "CostsLike", "Ensemble", "resolve_costs"]
