"""The guesswork of small, exactly given ensembles to any number of digits."""

from qguess.solver.precision.refinement import check_refinable, refine
from qguess.solver.precision.value import PreciseValue

__all__ = ["PreciseValue", "check_refinable", "refine"]
